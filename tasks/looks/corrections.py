"""Analysing a past meeting again, and carrying a correction through the stages after it."""

from schemas.ledger import Analysed, Looked
from schemas.meeting import Meeting
from schemas.results import MeetingResults
from tasks.cut.data_cut import cut_data
from tasks.looks.inputs import Inputs, restore_inputs
from tasks.looks.meeting import analyse_review
from tasks.looks.recording import record_correction
from tasks.looks.stage import analyse_stage
from tasks.record.history import History
from tasks.record.store import Record, Writer


def analyse_again(record: Record, history: History, past: Analysed, inputs: Inputs) -> MeetingResults:
    """That meeting from `inputs`, knowing only `history`."""
    cut, number = cut_data(inputs.data, inputs.plan, past.cutoff), past.meeting.number
    if past.review:
        return analyse_review(record, history, number, inputs, cut)
    requested = isinstance(past, Looked) and past.final_requested
    return analyse_stage(record, history, number, inputs, cut, final_requested=requested)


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
