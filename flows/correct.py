"""The `correct` flow."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from flows.exports import open_exports
from flows.reports import CommandResult, finish_erratum, finish_reports
from flows.steps import step
from schemas.errors import Refusal
from schemas.ledger import Corrected
from schemas.meeting import Meeting
from tasks.audit.rerun import rerun_analysis
from tasks.cut.data_cut import cut_data
from tasks.looks import rules
from tasks.looks.corrections import analyse_again, carry_corrections, find_lacking
from tasks.looks.direction import vet_direction
from tasks.looks.filters import vet_filters
from tasks.looks.inputs import fingerprints, validate_exports
from tasks.looks.queries import vet_queries
from tasks.looks.recording import record_correction
from tasks.record.store import Writer, writing
from tasks.record.superseded import describe_superseded
from tasks.report import gather_assets


def correct_meeting(folder: Path, meeting: Meeting, reason: str, open_wording: str | None) -> CommandResult:
    """Analyse the present files at a past meeting's cut-off; for a look, against the bound which it spent."""
    with writing(folder) as record:
        recorded = _correct(record, record.history.resolve(meeting), reason, open_wording)
        message = f"{meeting.title} was already corrected with these data and this plan."
        if recorded:
            message = f"Recorded a corrected analysis of {meeting} beside the original. No alpha was spent."
        finish_erratum(record)
        message += describe_carried(step(carry_corrections, record))
        outcome = finish_reports(record, message, meeting=meeting if recorded else None, renew=True)
        return replace(outcome, warnings=(*outcome.warnings, *describe_superseded(record.history)))


def _correct(record: Writer, meeting: Meeting, reason: str, open_wording: str | None) -> bool:
    """False if this very correction is on the record already."""
    analysis = record.history.current_analysis(meeting)
    past = analysis.event
    plan_file, snapshots = open_exports(record)
    same = rules.is_same_analysis(record, past, plan_file.plan, fingerprints(snapshots))
    if same and past.stage not in record.history.outdated() and not step(rerun_analysis, record, analysis).faults:
        if isinstance(past, Corrected):
            return False
        raise Refusal(
            f"The data and the plan are those that {meeting} used, so there is nothing to correct. "
            "Put the corrected export in place first."
        )
    inputs = step(validate_exports, record.folder, plan_file, snapshots)
    step(vet_direction, record.folder, inputs.data, inputs.plan)
    step(vet_filters, record.folder, inputs, cut_data(inputs.data, inputs.plan, past.cutoff))
    safety_only = bool(past.review) and not inputs.plan.report.outcomes_at_reviews
    step(vet_queries, record.folder, inputs.data.queries, past.cutoff, review=safety_only)
    step(gather_assets, record.folder, inputs.plan, meeting)
    # A stage builds on those before it, so they must be up to date.
    finish_erratum(record, before=meeting)
    step(carry_corrections, record, before=past.stage or 0)
    results = step(analyse_again, record, record.history, past, inputs)
    lacking = step(find_lacking, record, past, inputs)
    step(record_correction, record, inputs, results, reason=reason, open_wording=open_wording, lacking=lacking)
    return True


def describe_carried(stages: Sequence[int]) -> str:
    return "".join(f" Stage {stage} was analysed again in the light of the correction." for stage in stages)
