"""All the numbers of one stage. A look, a correction and a rerun all come through here."""

from collections.abc import Callable, Sequence

from schemas.ledger import Looked
from schemas.meeting import Meeting
from schemas.plan import Plan
from schemas.results import FinalCause, StageResults
from schemas.results.hypotheses import HypothesisResult
from schemas.results.primary import PrimaryEffect, PrimaryResult
from schemas.trial_data import Cut
from tasks.analysis.crosschecks import run_crosschecks
from tasks.analysis.descriptive import describe_by_arm
from tasks.analysis.descriptive.by_arm import with_primary_first
from tasks.analysis.primary import estimate_primary
from tasks.analysis.primary.correlation import estimates_correlation, look_correlation
from tasks.analysis.primary.dry_ending import judge_dry_ending, same_primary_data
from tasks.analysis.primary.monitoring import bounds_in_doubt, judge, rejudge
from tasks.analysis.primary.overrun import judge_overrun
from tasks.analysis.secondary import run_analyses
from tasks.cut.data_cut import cut_data
from tasks.cut.outcomes import count_tested
from tasks.looks.hypotheses import analyse_hypotheses, first_result
from tasks.looks.inputs import Inputs, restore_to_compare
from tasks.looks.meeting import describe_meeting
from tasks.looks.plan_file import stored_plan
from tasks.looks.rules import ends_early, has_run_dry, reaches_final_date
from tasks.record.history import History
from tasks.record.results import past_looks, stored_stage
from tasks.record.store import Record


def analyse_stage(
    record: Record,
    history: History,
    stage: int,
    inputs: Inputs,
    cut: Cut,
    *,
    final_requested: bool = False,
    overrun: bool = False,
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
    if overrun or (first and first.final_cause == "overrun"):
        cause = "overrun"
    counts = count_tested(cut, plan)
    dry = "ran_dry" in first.warnings if first else bool(cause) and has_run_dry(plan, history, counts)
    by_arm = describe_by_arm(cut, plan)
    hypotheses: dict[str, HypothesisResult] = {}
    if plan.hypotheses:
        hypotheses, final = analyse_hypotheses(record, history, stage, (cut, plan), cause)
        primary = first_result(plan, hypotheses)
    elif cause == "overrun":
        primary, final = judge_overrun(plan.design, estimate_primary(cut, plan), earlier), True
    elif dry:
        same = same_primary_data(_last_look(record, history, stage, inputs), (cut, plan))
        original = first.primary if first else None
        primary, final = _settled(
            (cut, plan), lambda effect: (judge_dry_ending(plan, effect, earlier, original, same_data=same), True)
        )
        by_arm = with_primary_first(by_arm, plan)
    else:
        erratum = bool(taken) and any(entry.seq > taken[0].seq for entry in history.errata)
        linked = estimates_correlation(plan) and earlier and not first
        rho = look_correlation(_last_look(record, history, stage, inputs), (cut, plan)) if linked else None
        primary, final = assess(plan, (cut, plan), earlier, first, final=cause is not None, erratum=erratum, rho=rho)
    if first:
        cause, warnings = first.final_cause, first.warnings
    else:
        cause = cause or ("information" if final else None)
        flags = {
            "early_ending": final_requested and ends_early(plan, counts, cut.cutoff),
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
        hypotheses=hypotheses,
        crosschecks=run_crosschecks(cut, plan),
        original=first.primary if first else None,
        history=past,
        analyses=run_analyses(cut, plan),
    )


def _last_look(record: Record, history: History, stage: int, inputs: Inputs) -> tuple[Cut, Plan]:
    """The data of the stage before, as last corrected."""
    previous = history.current_analysis(Meeting("stage", stage - 1)).event
    then = restore_to_compare(record, previous, at_hand=inputs)
    return cut_data(then.data, then.plan, previous.cutoff), then.plan


def assess(
    plan: Plan,
    data: tuple[Cut, Plan],
    earlier: Sequence[PrimaryResult],
    first: StageResults | None,
    *,
    final: bool,
    erratum: bool = False,
    rho: float | None = None,
) -> tuple[PrimaryResult, bool]:
    """The primary result, and whether the look is final. `first` is the stage as first recorded, in a correction."""

    def judged(effect: PrimaryEffect) -> tuple[PrimaryResult, bool]:
        if first:
            return rejudge(plan, effect, earlier, first.primary, final=first.final, erratum=erratum), first.final
        return judge(plan, effect, earlier, final=final, rho=rho)

    return _settled(data, judged)


def _settled(
    data: tuple[Cut, Plan], judged: Callable[[PrimaryEffect], tuple[PrimaryResult, bool]]
) -> tuple[PrimaryResult, bool]:
    """The judgement of the data's effect, with more random draws if the first leave a crossing in doubt."""
    found = judged(estimate_primary(*data))
    return judged(estimate_primary(*data, bounds)) if (bounds := bounds_in_doubt(found[0])) else found


def _maximum_changed(record: Record, history: History, plan: Plan) -> bool:
    """A moved `final_date` counts too: it sets how large the trial can grow."""
    plans = [plan, *(stored_plan(record, held.plan).plan for held in history.meetings)]
    return any(_size(own) != _size(plan) for own in plans)


def _size(plan: Plan) -> tuple[object, ...]:
    design = plan.design
    maxima = {name: own.max_count for name, own in plan.hypotheses.items()}
    return design.last_counts, maxima, design.max_information, design.final_date
