"""From `[design]` to the monitoring rules. Looks, the design report and simulations all come through here."""

import math
from collections.abc import Iterable
from functools import lru_cache

import numpy as np

from schemas.errors import Refusal
from schemas.plan import Plan
from schemas.plan.design import Design
from schemas.plan.hypotheses.derived import tested_plans
from schemas.results.primary import ProjectedLook
from stats_core.arrays import Floats
from stats_core.planning.large_sample import Prospect
from stats_core.sequential.bounds import solve_bounds
from stats_core.sequential.futility import design_drift
from stats_core.sequential.information import Clock
from stats_core.sequential.looks import BetaSpending, Look, LowConditionalPower, Rules, with_bounds
from stats_core.sequential.spending import Spending
from stats_core.survival.planning import EventProspect
from tasks.planning.assumptions import assumed_prospect
from tasks.planning.course import assumed_course


def alpha_spending(design: Design) -> Spending:
    return Spending(design.one_sided_alpha, design.spending, design.parameter)


def monitoring_rules(design: Design, prospect: Prospect | None, planned: float | None = None) -> Rules:
    """`planned` replaces the drift of the planned effect."""
    harm = Spending(design.harm.alpha, design.harm.spending, design.harm.parameter) if design.harm else None
    futility: BetaSpending | LowConditionalPower | None = None
    if beta := _beta_spending(design):
        futility = BetaSpending(beta, detectable_drift(design))
    elif design.futility and design.futility.threshold:
        drift = (planned or planned_drift(design, prospect)) if design.futility.under == "planned" else None
        futility = LowConditionalPower(design.futility.threshold, drift)
    clock = Clock(design.max_count, design.max_information)
    return Rules(clock, design.planned_looks, alpha_spending(design), design.sided, harm, futility)


def event_rules(design: Design, prospect: EventProspect, looks: tuple[int, ...]) -> Rules:
    """The design's rules, had it been planned with these counts of events."""
    varied = design.model_copy(update={"looks": looks, "max_events": looks[-1]})
    return monitoring_rules(varied, None, prospect.drift(looks[-1]))


def detectable_drift(design: Design) -> float:
    """The drift that the planned looks detect with the plan's power, beta spending included."""
    return _drift_at(design.planned_looks, alpha_spending(design), design.sided, design.power, _beta_spending(design))


@lru_cache(maxsize=64)
def _drift_at(looks: tuple[int, ...], spending: Spending, sided: int, power: float, beta: Spending | None) -> float:
    """Hypotheses often share all these, and a look asks more than once."""
    fractions = np.array(looks) / looks[-1]
    return design_drift(fractions, solve_bounds(fractions, spending(fractions), sided), sided, power, beta)


def planned_drift(design: Design, prospect: Prospect | None) -> float:
    if prospect is None:
        return detectable_drift(design)
    return prospect.distance * math.sqrt(design.max_information or prospect.information(design.max_count))


def assumed_drift(plan: Plan) -> float:
    """The mean of the last statistic under the planned effect. Refuses assumptions that no trial could rest on."""
    if course := assumed_course(plan):
        return course.drift(plan.design.max_count)
    return planned_drift(plan.design, assumed_prospect(plan))


def vet_assumptions(plan: Plan) -> None:
    for name, own in zip(plan.hypotheses or [""], tested_plans(plan), strict=True):
        try:
            assumed_drift(own)
        except Refusal as refusal:
            raise Refusal(f"For hypotheses.{name}: " * bool(name) + str(refusal)) from None


def planned_looks(rules: Rules, fractions: Floats | None = None) -> list[Look]:
    """The looks with their bounds, if all are taken as planned."""
    counts, clock = rules.planned, rules.clock
    shares = [count / clock.max_units for count in counts] if fractions is None else fractions.tolist()
    looks = [Look(n, t * clock.maximum, t, final=n == counts[-1]) for n, t in zip(counts, shares, strict=True)]
    return with_bounds(rules, [], looks)


def as_projected(looks: Iterable[Look], first_stage: int) -> tuple[ProjectedLook, ...]:
    return tuple(
        ProjectedLook(
            stage=stage,
            units=look.units,
            information_fraction=look.fraction,
            cumulative_alpha=look.alpha,
            bound=finite(look.bound),
            stage_level=look.stage_level,
            harm_bound=finite(look.harm_bound),
            futility_bound=finite(look.futility_bound),
        )
        for stage, look in enumerate(looks, first_stage)
    )


def finite(value: float) -> float | None:
    """Strict JSON has no infinity."""
    return value if math.isfinite(value) else None


def _beta_spending(design: Design) -> Spending | None:
    rule = design.futility
    return (
        Spending(1 - design.power, rule.spending, rule.parameter) if rule and rule.method == "beta_spending" else None
    )
