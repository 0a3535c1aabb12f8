"""The `review` flow: a meeting on safety, which compares no efficacy and spends nothing."""

import datetime as dt
from collections.abc import Mapping
from pathlib import Path

from flows.exports import open_exports
from flows.reports import CommandResult, finish_erratum, finish_reports
from flows.steps import step
from schemas.meeting import Meeting
from tasks.cut.data_cut import cut_data
from tasks.looks import rules
from tasks.looks.direction import vet_direction
from tasks.looks.due import next_review
from tasks.looks.filters import vet_filters
from tasks.looks.inputs import fingerprints, validate_exports
from tasks.looks.meeting import analyse_review
from tasks.looks.queries import vet_queries
from tasks.looks.recording import record_review
from tasks.planning.rules import vet_assumptions
from tasks.record.store import Writer, writing
from tasks.report import gather_assets


def hold_review(
    folder: Path, cutoff: dt.date, *, if_due: bool = False, settled: Mapping[str, str] | None = None
) -> CommandResult:
    """`if_due` and `settled` are as for a look."""
    with writing(folder) as record:
        try:
            message, meeting = _review(record, cutoff, if_due, settled)
        except rules.NoLook as why_not:
            if not if_due:
                raise
            message, meeting = why_not.cause, None
        return finish_reports(record, message, meeting=meeting)


def _review(
    record: Writer, cutoff: dt.date, if_due: bool, settled: Mapping[str, str] | None
) -> tuple[str, Meeting | None]:
    finish_erratum(record)
    folder, history = record.folder, record.history
    meeting = Meeting("review", len(history.reviews) + 1)

    plan_file, snapshots = open_exports(record, settled)
    plan = plan_file.plan
    if repeat := rules.find_repeat(record, plan, fingerprints(snapshots), cutoff, "review"):
        return f"{repeat.meeting.title} was already held at {cutoff} with these data and this plan.", None
    rules.require_open_cutoff(history, cutoff, "review")
    rules.require_no_future(cutoff)
    # This meeting fixes the plan, so it must be one that a look can use.
    vet_assumptions(plan)

    # Only the first review's date rests on the data, so a later one that is not due need not read them.
    if if_due and history.meetings:
        _require_due(next_review(plan, history), cutoff)
    inputs = step(validate_exports, folder, plan_file, snapshots)
    step(vet_direction, folder, inputs.data, plan)
    cut = step(cut_data, inputs.data, plan, cutoff)
    step(vet_filters, folder, inputs, cut)
    if cut.subjects.empty:
        raise rules.NoLook(f"Nobody had been randomised by {cutoff}.", "Give a later cut-off.")
    if if_due and not history.meetings:
        _require_due(next_review(plan, history, cut.first_randomised), cutoff)
    step(vet_queries, folder, inputs.data.queries, cutoff, review=not plan.report.outcomes_at_reviews)
    step(gather_assets, folder, plan, meeting)

    results = step(analyse_review, record, history, meeting.number, inputs, cut)
    step(record_review, record, inputs, results)
    return f"Recorded {meeting} at {cutoff}: {len(cut.subjects):,} subjects randomised. No alpha was spent.", meeting


def _require_due(due: dt.date | None, cutoff: dt.date) -> None:
    if not (due and due <= cutoff):
        raise rules.NoLook(f"The next review is due at {due}." if due else "No review is due.", "")
