"""From `[design.assumptions]` to the course of a trial that waits for events."""

import math

from schemas.errors import Refusal
from schemas.plan import Plan
from schemas.plan.kinds import kind_of
from schemas.plan.times import DAYS, TimeUnit
from stats_core.survival.course import Course, hazard_from
from stats_core.survival.planning import EventProspect
from tasks.planning.covariates import assumed_gain

MISSING_COURSE = (
    "Add [design.assumptions] to plan.toml with `hazard_ratio`, `accrual` (how long entry lasts), and `control_median` "
    "or `control_risk` (the share of controls with the event in a year)."
)


def planning_unit(plan: Plan) -> TimeUnit:
    assumed = plan.design.assumptions
    return (assumed and assumed.time_unit) or plan.endpoints[kind_of(plan).times[0]].time_unit


def assumed_course(plan: Plan) -> EventProspect | None:
    """None unless the plan assumes one. Refuses a course that no trial could be planned on."""
    design, assumed = plan.design, plan.design.assumptions
    if not (assumed and assumed.accrual):
        return None
    times, days = [plan.endpoints[name] for name in kind_of(plan).times], DAYS[planning_unit(plan)]
    year = DAYS["years"] / days
    hazards = [hazard_from(0.5, median) for median in assumed.control_median]
    hazards += [hazard_from(risk, year) for risk in assumed.control_risk]
    course = Course(
        subjects=design.max_subjects,
        accrual=assumed.accrual,
        hazards=tuple(hazards),
        ratios=assumed.hazard_ratio * (len(hazards) // len(assumed.hazard_ratio)),
        treated_share=1 - assumed.control_share,
        loss=hazard_from(assumed.loss, year) + 0.0,
        delay=assumed.delay,
        horizon=max(own.horizon * own.unit_days / days if own.horizon else math.inf for own in times),
    )
    prospect = EventProspect(course, design.test, design.null_value, times[0].better or "higher", assumed_gain(plan))
    effect = prospect.effect(design.max_count)
    if prospect.direction * math.log(effect / design.null_value) < 1e-9:
        raise Refusal(
            f"plan.toml, design.assumptions: they give a ratio of {effect:.4g} at the last look, which is no better "
            f"than the null value {design.null_value:g}. `hazard_ratio` is treated over control; check it, `delay`, "
            "and the endpoint's `better`."
        )
    return prospect
