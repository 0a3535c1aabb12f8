"""All the numbers of one stage. A look, a correction and a rerun all come through here."""

from collections.abc import Sequence

from schemas.ledger import Looked
from schemas.results import FinalCause, StageResults
from schemas.results.changes import Changes
from schemas.results.primary import PrimaryResult
from schemas.trial_data import Cut
from tasks.analysis.descriptive import describe_by_arm, describe_pooled
from tasks.analysis.descriptive.data_changes import count_arm_changes, count_changes
from tasks.analysis.primary import estimate_primary
from tasks.analysis.primary.monitoring import bounds_in_doubt, judge, rejudge
from tasks.analysis.secondary import run_analyses
from tasks.cut.data_cut import cut_data
from tasks.looks.inputs import Inputs, restore_inputs
from tasks.looks.plan_file import stored_plan
from tasks.looks.rules import ends_early, reaches_final_date
from tasks.record.history import History
from tasks.record.results import past_looks, stored_results
from tasks.record.store import Record


def analyse_stage(
    record: Record, history: History, stage: int, inputs: Inputs, cut: Cut, *, final_requested: bool = False
) -> StageResults:
    """Analyse `stage` knowing only `history`. If that already holds the stage, this is a correction."""
    plan = inputs.plan
    past = past_looks(record, history, stage)
    # A correction keeps the bounds as spent, and says truly whether one was crossed.
    earlier = [look.corrected or look.primary for look in past]
    taken = history.of(Looked, stage)
    first = stored_results(record, taken[0].event) if taken else None
    cause: FinalCause | None = (
        "final_date" if reaches_final_date(plan, cut.cutoff) else "requested" if final_requested else None
    )

    def assess(bounds: Sequence[float] = ()) -> tuple[PrimaryResult, bool]:
        effect = estimate_primary(cut, plan, bounds)
        if first:
            return rejudge(plan, effect, earlier, first.primary, final=first.final), first.final
        return judge(plan, effect, earlier, final=cause is not None)

    primary, final = assess()
    if bounds := bounds_in_doubt(primary):
        primary, final = assess(bounds)
    if first:
        original, cause, warnings = first.primary, first.final_cause, first.warnings
    else:
        original, cause = None, cause or ("information" if final else None)
        flags = {
            "early_ending": final_requested and ends_early(plan, primary.progress, cut.cutoff),
            "maximum_changed": _maximum_changed(record, history, inputs),
        }
        warnings = tuple(code for code, raised in flags.items() if raised)

    changes, arms_changed = _changes(record, history, stage, inputs)
    return StageResults(
        stage=stage,
        cutoff=cut.cutoff,
        final=cause is not None,
        final_cause=cause,
        warnings=warnings,
        primary=primary,
        original=original,
        history=past,
        analyses=run_analyses(cut, plan),
        pooled=describe_pooled(cut, plan, past[-1].cutoff if past else None),
        by_arm=describe_by_arm(cut, plan),
        changes=changes,
        arms_changed=arms_changed,
    )


def _maximum_changed(record: Record, history: History, inputs: Inputs) -> bool:
    """A moved `final_date` counts too: it sets how large the trial can grow."""
    plans = [inputs.plan, *(stored_plan(record, look.plan).plan for look in history.looks)]
    return len({(p.design.max_count, p.design.max_information, p.design.final_date) for p in plans}) > 1


def _changes(record: Record, history: History, stage: int, inputs: Inputs) -> tuple[Changes | None, int | None]:
    if stage == 1:
        return None, None
    previous = history.current_analysis(stage - 1).event
    then = restore_inputs(record, previous, at_hand=inputs)
    before = cut_data(then.data, then.plan, previous.cutoff)
    after = before if then is inputs else cut_data(inputs.data, inputs.plan, previous.cutoff)
    return count_changes(before, after, previous.stage), count_arm_changes(before, after)
