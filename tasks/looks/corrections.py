"""Analysing a past meeting again, and carrying a correction through the stages after it."""

from schemas.ledger import Analysed, Looked
from schemas.meeting import Meeting, OfMeeting
from schemas.plan import Plan
from schemas.report_version import Superseded
from schemas.results import MeetingResults
from schemas.trial_data import Cut
from tasks.analysis.descriptive.arm_changes import keeps_old_arms
from tasks.analysis.descriptive.data_changes import keeps_old_rows
from tasks.cut.data_cut import cut_data
from tasks.looks.inputs import Inputs, fingerprints, restore_inputs, restore_to_compare
from tasks.looks.meeting import analyse_review
from tasks.looks.recording import record_correction
from tasks.looks.stage import analyse_stage
from tasks.record.history import History
from tasks.record.store import Record, Writer
from tasks.record.superseded import replaced_files


def analyse_again(record: Record, history: History, past: Analysed, inputs: Inputs) -> MeetingResults:
    """That meeting from `inputs`, knowing only `history`."""
    cut, number = cut_data(inputs.data, inputs.plan, past.cutoff), past.meeting.number
    if past.review:
        return analyse_review(record, history, number, inputs, cut)
    requested, overrun = (past.final_requested, past.overrun) if isinstance(past, Looked) else (False, False)
    return analyse_stage(record, history, number, inputs, cut, final_requested=requested, overrun=overrun)


def find_lacking(record: Record, past: Analysed, corrected: Inputs) -> list[Superseded]:
    """The later meetings that read other files than `past` did, and yet hold what `corrected` changes in its data."""
    history, files = record.history, fingerprints(corrected.snapshots)
    replaced = replaced_files(past, files)
    later = [history.current_analysis(held.meeting).event for held in history.meetings_after(past.meeting)]
    # The ledger alone tells of those that read a replaced file, or the corrected ones.
    unclear = [own for own in later if own.fingerprints != files and replaced.isdisjoint(own.fingerprints.values())]
    if not (replaced and unclear):
        return []

    def at_cutoff(inputs: Inputs) -> tuple[Cut, Plan]:
        return cut_data(inputs.data, inputs.plan, past.cutoff), inputs.plan

    old, new = at_cutoff(restore_to_compare(record, past)), at_cutoff(corrected)
    found, by = [], OfMeeting(**past.meeting.keys)
    for own in unclear:
        theirs = at_cutoff(restore_to_compare(record, own))
        rows = keeps_old_rows(*((cut.blind, plan) for cut, plan in (old, new, theirs)))
        if rows or keeps_old_arms(old[0], new[0], theirs[0]):
            found.append(Superseded(**own.meeting.keys, corrected=by, arms_only=not rows))
    return found


def carry_corrections(record: Writer, *, before: int | None = None) -> list[int]:
    """Analyse each outdated stage again on its own data, and return those stages.

    It is done whether or not anything changes, since to skip it would tell that nothing was crossed.
    """
    outdated = {stage: cause for stage, cause in record.history.outdated().items() if before is None or stage < before}
    for stage, cause in sorted(outdated.items()):
        history, corrected = record.history, cause.follows or cause.stage
        past = history.current_analysis(Meeting("stage", stage)).event
        inputs = restore_inputs(record, past)
        results = analyse_again(record, history, past, inputs)
        reason = f"Follows the correction of stage {corrected}. This stage’s own data are unchanged."
        record_correction(record, inputs, results, reason=reason, open_wording=cause.open_wording, follows=corrected)
    return sorted(outdated)
