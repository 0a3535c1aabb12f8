"""The `look` flow, and the correction of a look."""

import datetime as dt
from collections.abc import Mapping, Sequence
from pathlib import Path

from flows.reports import Outcome, finish_reports
from flows.steps import step
from schemas.errors import Refusal
from schemas.ledger import Corrected
from tasks.audit.rerun import rerun_analysis
from tasks.cut.data_cut import cut_data
from tasks.cut.outcomes import count_progress
from tasks.ingest import take_snapshots
from tasks.looks import rules
from tasks.looks.amendments import require_accepted
from tasks.looks.corrections import carry_corrections
from tasks.looks.due import next_triggers
from tasks.looks.inputs import fingerprints, validate_exports
from tasks.looks.plan_file import read_plan
from tasks.looks.recording import record_correction, record_look
from tasks.looks.stage import analyse_stage
from tasks.record.store import Writer, writing
from tasks.record.verify import require_whole_ledger
from tasks.report import gather_assets


def take_look(
    folder: Path,
    cutoff: dt.date,
    *,
    final: bool = False,
    reason: str | None = None,
    if_due: bool = False,
    settled: Mapping[str, str] | None = None,
) -> Outcome:
    """With `if_due`, a look that is not due or not possible yet is no error: the outcome says why.

    `settled` holds the fingerprints of the exports that a tick saw at rest.
    """
    with writing(folder) as record:
        try:
            message, stage = _look(record, cutoff, final, reason, if_due, settled)
        except rules.NoLook as why_not:
            if not if_due:
                raise
            message, stage = f"No look is due. {why_not.cause}", None
        return finish_reports(record, message, stage=stage)


def _look(
    record: Writer, cutoff: dt.date, final: bool, reason: str | None, if_due: bool, settled: Mapping[str, str] | None
) -> tuple[str, int | None]:
    folder, history = record.folder, record.history
    last, stage = history.looks[-1] if history.looks else None, len(history.looks) + 1

    require_whole_ledger(record)
    plan_file = step(read_plan, folder)
    plan = plan_file.plan
    step(require_accepted, record, plan)
    snapshots = step(take_snapshots, folder, plan)
    if settled is not None and fingerprints(snapshots) != settled:
        raise rules.NoLook("An export changed during this tick.", "")
    if repeat := rules.find_repeat(record, plan, fingerprints(snapshots), cutoff, final=final):
        return (
            f"Stage {repeat} was already taken at {cutoff} with these data and this plan. Nothing was spent.",
            None,
        )
    rules.require_open_cutoff(history, cutoff)

    inputs = step(validate_exports, folder, plan_file, snapshots)
    cut = step(cut_data, inputs.data, plan, cutoff)
    outcomes = step(count_progress, cut, plan)
    rules.require_past_cutoff(plan, inputs.data, outcomes, cutoff, final=final)
    if if_due:
        rules.require_due(plan, last, outcomes, cutoff)
    rules.require_new_outcomes(plan, last, outcomes, cutoff)
    if final:
        rules.require_reason_to_end(plan, outcomes, cutoff, reason)
    # A broken template or commentary should stop the look before it spends anything.
    step(gather_assets, folder, plan, stage)

    carried = step(carry_corrections, record) if history.outdated() else []
    results = step(analyse_stage, record, record.history, stage, inputs, cut, final_requested=final)
    look = step(record_look, record, inputs, results, final_requested=final, reason=reason)
    ahead = "This look is final." if look.final else next_triggers(plan, look).describe(plan)
    return (
        f"Recorded stage {stage} at {cutoff}: {outcomes:,} {plan.progress.counted}. {ahead}{_carried(carried)}",
        stage,
    )


def correct_look(folder: Path, stage: int, reason: str, open_wording: str | None) -> Outcome:
    """Analyse the present files at a past stage's cut-off, against the bound which that stage spent."""
    with writing(folder) as record:
        recorded = _correct(record, record.history.resolve_stage(stage), reason, open_wording)
        message = f"Stage {stage} was already corrected with these data and this plan."
        if recorded:
            message = f"Recorded a corrected analysis of stage {stage} beside the original. No alpha was spent."
        message += _carried(step(carry_corrections, record))
        return finish_reports(record, message, stage=stage if recorded else None)


def _correct(record: Writer, stage: int, reason: str, open_wording: str | None) -> bool:
    """False if this very correction is on the record already."""
    folder, analysis = record.folder, record.history.current_analysis(stage)
    past = analysis.event
    plan_file = step(read_plan, folder)
    step(require_accepted, record, plan_file.plan)
    snapshots = step(take_snapshots, folder, plan_file.plan)
    same = rules.is_same_analysis(record, past, plan_file.plan, fingerprints(snapshots))
    if same and stage not in record.history.outdated() and not step(rerun_analysis, record, analysis).faults:
        if isinstance(past, Corrected):
            return False
        raise Refusal(
            f"The data and the plan are those that stage {stage} used, so there is nothing to correct. "
            "Put the corrected export in place first."
        )
    inputs = step(validate_exports, folder, plan_file, snapshots)
    cut = step(cut_data, inputs.data, inputs.plan, past.cutoff)
    step(gather_assets, folder, inputs.plan, stage)
    # A stage builds on those before it, so they must be up to date.
    step(carry_corrections, record, before=stage)
    results = step(analyse_stage, record, record.history, stage, inputs, cut)
    step(record_correction, record, inputs, results, reason=reason, open_wording=open_wording)
    return True


def _carried(stages: Sequence[int]) -> str:
    return "".join(f" Stage {stage} was analysed again in the light of the correction." for stage in stages)
