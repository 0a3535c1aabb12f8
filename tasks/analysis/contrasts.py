"""With several hypotheses: every arm's harms, and every hypothesis's outcomes, set against the control's."""

from collections.abc import Sequence

from schemas.plan import Plan
from schemas.plan.hypotheses.derived import hypothesis_plan, with_treatment
from schemas.plan.kinds import kind_of
from schemas.results.contrasts import ArmContrast, ArmInPopulation, Contrasts, HypothesisContrast
from schemas.results.hypotheses import DroppedArm
from schemas.trial_data import Cut
from tasks.analysis.crosschecks import crosscheck_deaths, run_crosschecks
from tasks.analysis.descriptive import describe_by_arm
from tasks.analysis.descriptive.comparisons import compare_censoring, risk_differences, special_tests
from tasks.cut.hypotheses import concurrent_with, hypothesis_cut
from tasks.cut.undosed_arms import as_treated


def describe_contrasts(cut: Cut, plan: Plan, dropped: Sequence[DroppedArm] = (), *, outcomes: bool) -> Contrasts | None:
    """None without hypotheses. Without `outcomes` nothing of efficacy is worked out."""
    if not plan.hypotheses:
        return None
    return Contrasts(
        arms={arm: _of_arm(cut, plan, arm, dropped, outcomes) for arm in plan.arms.declared[1:]},
        hypotheses={name: _of_hypothesis(cut, plan, name, dropped, outcomes) for name in plan.hypotheses},
    )


def _of_arm(everyone: Cut, trial: Plan, arm: str, dropped: Sequence[DroppedArm], outcomes: bool) -> ArmContrast:
    cut, plan = concurrent_with(everyone, arm, dropped), with_treatment(trial, arm)
    safety = as_treated(cut, plan)
    return ArmContrast(
        differences=tuple(risk_differences(safety, plan)),
        special_tests=tuple(special_tests(safety, plan)) or None,
        censoring=compare_censoring(cut, plan),
        crosschecks=crosscheck_deaths(cut, plan) if outcomes else None,
        concurrent=() if cut is everyone else describe_by_arm(cut, trial, outcomes=outcomes).arms,
    )


def _of_hypothesis(
    everyone: Cut, trial: Plan, name: str, dropped: Sequence[DroppedArm], outcomes: bool
) -> HypothesisContrast:
    cut, plan = hypothesis_cut(everyone, trial, name, dropped), _of_outcome_alone(hypothesis_plan(trial, name))
    if not cut.subjects["arm"].isin(plan.arms.compared).any():
        return HypothesisContrast()
    found = describe_by_arm(cut, plan, outcomes=outcomes, trial=trial)
    arms = tuple(
        ArmInPopulation(
            arm=own.arm,
            randomised=own.subjects.randomised,
            completeness=own.subjects.completeness,
            outcomes=own.outcomes,
        )
        for own in found.arms
    )
    comparable = outcomes and all(own.completeness[0].observed for own in arms)
    return HypothesisContrast(
        arms=arms,
        missing_bounds=found.missing_bounds,
        censoring=found.censoring,
        crosschecks=run_crosschecks(cut, plan) if comparable else None,
    )


def _of_outcome_alone(plan: Plan) -> Plan:
    """Without what is described once for the whole trial, which would take most of the time."""
    needed = {plan.design.primary, *plan.primary.components, *kind_of(plan).sources}
    unset: dict[str, object] = {"baseline": (), "site": None, "milestones": {}, "last_dose": None}
    return plan.model_copy(
        update={
            "arms": plan.arms.model_copy(update={"other": ()}),
            "endpoints": {name: own for name, own in plan.endpoints.items() if name in needed},
            "subjects": plan.subjects.model_copy(update=unset),
            "safety": None,
            "measurements": (),
        }
    )
