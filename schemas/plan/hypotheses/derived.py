"""Each hypothesis as a plan with one primary endpoint and two compared arms, which is what the other code takes."""

from typing import Any

from schemas.plan.design import Design
from schemas.plan.hypothesis import Hypothesis
from schemas.plan.kinds import kind_of
from schemas.plan.model import Plan
from schemas.plan.primary_tests import PRIMARY_TESTS


def hypothesis_plan(plan: Plan, name: str) -> Plan:
    """It has all the plan's alpha, and its looks lie where its clock is expected to be. Its population is not in it."""
    own = plan.hypotheses[name]
    derived = with_treatment(_with_primary(plan, name), plan.treatment_of(name))
    return derived.model_copy(update={"design": Design.model_validate(_design(plan, name, own, derived))})


def tested_plans(plan: Plan) -> list[Plan]:
    """Those of the hypotheses, or else the plan itself."""
    return [hypothesis_plan(plan, name) for name in plan.hypotheses] or [plan]


def with_treatment(plan: Plan, arm: str) -> Plan:
    """The plan with this arm as the one that is compared with the control."""
    others = tuple(code for code in plan.arms.declared[1:] if code != arm)
    return plan.model_copy(update={"arms": plan.arms.model_copy(update={"treatment": arm, "other": others})})


def at_level(plan: Plan, level: float) -> Plan:
    """A hypothesis's plan with the alpha that it holds, which like `alpha` is two-sided in a two-sided design."""
    return plan.model_copy(update={"design": plan.design.model_copy(update={"alpha": level})})


def counting_plan(plan: Plan, endpoint: str) -> Plan:
    """One that counts this endpoint over all arms, with the looks that are planned by it."""
    if endpoint == plan.design.primary:
        return plan
    looks = tuple(own.count for own in plan.design.triggers if own.endpoint == endpoint)
    derived = _with_primary(plan, next(name for name in plan.hypotheses if plan.endpoint_of(name) == endpoint))
    maximum: dict[str, Any] = {"max_events": None, "max_subjects": looks[-1]}
    if kind_of(derived).times:
        maximum = {"max_events": looks[-1]}
    return derived.model_copy(update={"design": derived.design.model_copy(update=maximum | {"looks": looks})})


def is_untimed_win_ratio(plan: Plan, name: str) -> bool:
    """No formula takes its assumptions, so they are left out of its own plan. Only `simulate` reads them."""
    return plan.test_of(name) == "win_ratio" and not kind_of(plan, plan.endpoint_of(name)).times


def clock_of(plan: Plan, name: str) -> str:
    own = plan.hypotheses[name]
    return own.clock or (name if own.max_count else next(iter(plan.hypotheses)))


def clock_maximum(plan: Plan, name: str) -> int:
    """Only the first hypothesis of two arms and all subjects may have none of its own. The design's then serves."""
    return plan.hypotheses[clock_of(plan, name)].max_count or plan.design.max_count


def planned_times(plan: Plan, name: str) -> tuple[float | None, ...]:
    """For each planned look, how far the hypothesis's clock is expected to be. None where the plan cannot tell.

    The last is 1, and is at its final analysis.
    """
    design, endpoint = plan.design, plan.endpoint_of(clock_of(plan, name))
    counted = endpoint if endpoint in design.last_counts else design.primary
    times = [own.count / design.last_counts[counted] if own.endpoint == counted else None for own in design.triggers]
    if counted == endpoint:
        return tuple(times)
    # No look counts it, so it goes on to the end.
    return (*(None if time == 1 else time for time in times[:-1]), 1.0)


def _with_primary(plan: Plan, name: str) -> Plan:
    design = plan.design.model_copy(update={"primary": plan.endpoint_of(name), "test": plan.test_of(name)})
    return plan.model_copy(update={"design": design, "hypotheses": {}, "analyses": ()})


def _design(plan: Plan, name: str, own: Hypothesis, derived: Plan) -> dict[str, Any]:
    design, kind = plan.design, kind_of(derived)
    # Without a maximum of its own, only the fractions of these counts mean anything.
    maximum = own.max_count or clock_maximum(plan, name)
    sizes: dict[str, Any] = {"max_subjects": own.max_subjects or max(maximum, 4), "max_events": own.max_events}
    if kind.times:
        share = design.max_subjects * 2 // len(plan.arms.declared)
        least = 4 if derived.primary.recurrent else max(maximum, 4)
        sizes = {"max_subjects": own.max_subjects or max(share, least), "max_events": maximum}
    looks = {max(1, round(time * maximum)) for time in planned_times(plan, name) if time}
    margin = _margin(plan, own, derived)
    assumed = design.assumptions if (derived.design.primary, margin) == (design.primary, design.margin) else None
    assumed = own.assumptions or (assumed if derived.design.measure == design.measure else None)
    return {
        **design.model_dump(include={"alpha", "sided", "seed", "final_date", "power"}),
        **sizes,
        "primary": derived.design.primary,
        "test": derived.design.test,
        "looks": sorted(looks),
        "margin": margin,
        "spending": own.spending or design.spending,
        "parameter": own.parameter if own.spending or own.parameter is not None else design.parameter,
        "harm": own.harm or design.harm,
        "futility": None if kind.uncounted_sources else own.futility or design.futility,
        "assumptions": None if is_untimed_win_ratio(plan, name) else assumed,
    }


def _margin(plan: Plan, own: Hypothesis, derived: Plan) -> float | None:
    """The design's fits only on its own scale, and a hazard ratio only if the events are good or bad alike."""
    test = PRIMARY_TESTS[derived.design.test]
    if own.margin is not None:
        return None if own.margin == 0 or (test.measure.is_ratio and own.margin == 1) else own.margin
    same_way = not derived.primary.is_time or derived.primary.better == plan.primary.better
    return plan.design.margin if test.measure == plan.design.measure and same_way and not test.null_variance else None
