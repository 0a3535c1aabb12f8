"""All the numbers of one stage. A look, a correction and a rerun all come through here."""

from collections.abc import Sequence

from schemas.ledger import Looked
from schemas.meeting import Meeting
from schemas.plan import Plan
from schemas.results import FinalCause, StageResults
from schemas.results.primary import PrimaryResult
from schemas.trial_data import Cut
from tasks.analysis.descriptive import describe_by_arm
from tasks.analysis.descriptive.by_arm import with_primary_outcome
from tasks.analysis.primary import estimate_primary
from tasks.analysis.primary.monitoring import bounds_in_doubt, judge, rejudge
from tasks.analysis.secondary import run_analyses
from tasks.cut.data_cut import cut_data
from tasks.cut.outcomes import count_progress
from tasks.looks.inputs import Inputs, restore_inputs
from tasks.looks.meeting import describe_meeting
from tasks.looks.plan_file import stored_plan
from tasks.looks.rules import ends_early, has_run_dry, reaches_final_date
from tasks.record.history import History
from tasks.record.results import past_looks, stored_stage
from tasks.record.store import Record


def analyse_stage(
    record: Record, history: History, stage: int, inputs: Inputs, cut: Cut, *, final_requested: bool = False
) -> StageResults:
    """Analyse `stage` knowing only `history`. If that already holds the stage, this is a correction."""
    plan, meeting = inputs.plan, Meeting("stage", stage)
    past = past_looks(record, history, stage)
    # A correction keeps the bounds as spent, and says truly whether one was crossed.
    earlier = [look.corrected or look.primary for look in past]
    taken = history.of(Looked, meeting)
    first = stored_stage(record, taken[0].event) if taken else None
    cause: FinalCause | None = (
        "final_date" if reaches_final_date(plan, cut.cutoff) else "requested" if final_requested else None
    )
    dry = "ran_dry" in first.warnings if first else has_run_dry(history, count_progress(cut, plan))
    by_arm, judged = describe_by_arm(cut, plan), (cut, plan)
    if dry:
        # The previous look's data are judged again, and this look takes its place among the earlier ones.
        previous = history.current_analysis(Meeting("stage", stage - 1)).event
        then = restore_inputs(record, previous)
        judged, earlier = (cut_data(then.data, then.plan, previous.cutoff), then.plan), earlier[:-1]
        by_arm = with_primary_outcome(by_arm, describe_by_arm(*judged), plan)

    primary, final = assess(plan, judged, earlier, first, final=cause is not None)
    if first:
        cause, warnings = first.final_cause, first.warnings
    else:
        cause = cause or ("information" if final else None)
        flags = {
            "early_ending": final_requested and ends_early(plan, primary.progress, cut.cutoff),
            "maximum_changed": _maximum_changed(record, history, plan),
            "ran_dry": dry,
        }
        warnings = tuple(code for code, raised in flags.items() if raised)
    return StageResults(
        **describe_meeting(record, history, meeting, inputs, cut),
        by_arm=by_arm,
        final=cause is not None,
        final_cause=cause,
        warnings=warnings,
        primary=primary,
        original=first.primary if first else None,
        history=past,
        analyses=run_analyses(cut, plan),
    )


def assess(
    plan: Plan, data: tuple[Cut, Plan], earlier: Sequence[PrimaryResult], first: StageResults | None, *, final: bool
) -> tuple[PrimaryResult, bool]:
    """The primary result, and whether the look is final. `first` is the stage as first recorded, in a correction."""

    def attempt(bounds: Sequence[float] = ()) -> tuple[PrimaryResult, bool]:
        effect = estimate_primary(*data, bounds)
        if first:
            return rejudge(plan, effect, earlier, first.primary, final=first.final), first.final
        return judge(plan, effect, earlier, final=final)

    found = attempt()
    return attempt(bounds) if (bounds := bounds_in_doubt(found[0])) else found


def _maximum_changed(record: Record, history: History, plan: Plan) -> bool:
    """A moved `final_date` counts too: it sets how large the trial can grow."""
    plans = [plan, *(stored_plan(record, held.plan).plan for held in history.meetings)]
    return len({(p.design.max_count, p.design.max_information, p.design.final_date) for p in plans}) > 1
