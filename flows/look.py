"""The `look` flow."""

import datetime as dt
from collections.abc import Mapping
from pathlib import Path

from flows.correct import describe_carried
from flows.exports import open_exports
from flows.reports import CommandResult, finish_erratum, finish_reports
from flows.steps import step
from schemas.errors import Refusal
from schemas.ledger import Analysed
from schemas.meeting import Meeting
from tasks.cut.data_cut import cut_data
from tasks.cut.outcomes import count_tested
from tasks.looks import rules
from tasks.looks.corrections import carry_corrections
from tasks.looks.direction import vet_direction
from tasks.looks.due import in_words, may_tell_count, next_triggers
from tasks.looks.filters import vet_filters
from tasks.looks.inputs import fingerprints, validate_exports
from tasks.looks.queries import vet_queries
from tasks.looks.recording import record_look
from tasks.looks.stage import analyse_stage
from tasks.record.store import Writer, writing
from tasks.report import gather_assets


def take_look(
    folder: Path,
    cutoff: dt.date,
    *,
    final: bool = False,
    reason: str | None = None,
    if_due: bool = False,
    overrun: bool = False,
    settled: Mapping[str, str] | None = None,
) -> CommandResult:
    """With `if_due`, a look that is not due or not possible yet is no error: the outcome says why.

    `settled` holds the fingerprints of the exports that a tick saw at rest.
    """
    with writing(folder) as record:
        try:
            message, meeting = _look(record, cutoff, final, reason, if_due, overrun, settled)
        except rules.NoLook as why_not:
            if not if_due:
                raise
            message, meeting = f"No look is due. {why_not.cause}", None
        return finish_reports(record, message, meeting=meeting)


def _look(
    record: Writer,
    cutoff: dt.date,
    final: bool,
    reason: str | None,
    if_due: bool,
    overrun: bool,
    settled: Mapping[str, str] | None,
) -> tuple[str, Meeting | None]:
    finish_erratum(record)
    folder, history = record.folder, record.history
    last, meeting = history.looks[-1] if history.looks else None, Meeting("stage", len(history.looks) + 1)

    plan_file, snapshots = open_exports(record, settled)
    plan = plan_file.plan
    repeat = rules.find_repeat(record, plan, fingerprints(snapshots), cutoff)
    if repeat and (_is_overrun(record, repeat) if overrun else repeat.final or not final):
        return (
            f"{repeat.meeting.title} was already taken at {cutoff} with these data and this plan. Nothing was spent.",
            None,
        )
    if repeat and not overrun and (history.ended or cutoff < history.meetings[-1].cutoff):
        raise Refusal(f"{repeat.meeting.title} has been followed by another meeting, and cannot be made final.")
    # The last look's own cut-off may serve again, to end the trial on its data.
    if not (repeat or overrun):
        rules.require_open_cutoff(history, cutoff)

    inputs = step(validate_exports, folder, plan_file, snapshots)
    step(vet_direction, folder, inputs.data, plan)
    cut = step(cut_data, inputs.data, plan, cutoff)
    step(vet_filters, folder, inputs, cut)
    counts = step(count_tested, cut, plan)
    if overrun:
        rules.require_a_stop(plan, history, counts, cutoff)
        rules.require_no_future(cutoff)
    rules.require_past_cutoff(plan, inputs.data, counts, cutoff, final=final)
    if if_due:
        rules.require_due(plan, last, counts, cutoff)
    rules.require_new_outcomes(plan, history, counts, cutoff, final=final)
    if final:
        rules.require_reason_to_end(plan, history, counts, cutoff, reason)
    step(vet_queries, folder, inputs.data.queries, cutoff)
    # A broken template or commentary should stop the look before it spends anything.
    step(gather_assets, folder, plan, meeting)

    carried = step(carry_corrections, record) if history.outdated() else []
    results = step(
        analyse_stage, record, record.history, meeting.number, inputs, cut, final_requested=final, overrun=overrun
    )
    look = step(record_look, record, inputs, results, final_requested=final, reason=reason)
    ahead = "This look is final." if look.final else next_triggers(plan, look).describe(plan)
    if overrun:
        ahead = "It reports the outcomes that came after the stop, and spends nothing. The trial has ended."
    counted = f": {in_words(plan, counts)}" * may_tell_count(plan)
    if counted and rules.has_run_dry(plan, history, counts):
        ahead += f" The count has not risen since stage {meeting.number - 1}; the newest data are judged all the same."
    return f"Recorded {meeting} at {cutoff}{counted}. {ahead}{describe_carried(carried)}", meeting


def _is_overrun(record: Writer, past: Analysed) -> bool:
    return record.history.looks[past.meeting.number - 1].overrun
