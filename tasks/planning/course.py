"""From `[design.assumptions]` to the course of a trial that waits for events."""

import math
from dataclasses import replace

from schemas.errors import Refusal
from schemas.plan import Plan
from schemas.plan.kinds import kind_of
from schemas.plan.times import DAYS, TimeUnit
from stats_core.competing.planning import CompetingCourse, GrayProspect, hazards_from
from stats_core.recurrent.planning import RateProspect, RecurrentCourse
from stats_core.survival.course import Course, hazard_from
from stats_core.survival.planning import EventProspect
from tasks.planning.covariates import assumed_gain

_MISSING_COURSE = (
    "Add [design.assumptions] to plan.toml with `hazard_ratio`, `accrual` (how long entry lasts), and `control_median` "
    "or `control_risk` (the share of controls with the event in a year)."
)
_MISSING_RATES = (
    "Add [design.assumptions] to plan.toml with `rate_ratio`, `control_rate` (events a subject and year), `dispersion` "
    "(how much subjects' own rates differ) and `accrual` (how long entry lasts)."
)


def missing_course(plan: Plan) -> str:
    return _MISSING_RATES if plan.primary.recurrent else _MISSING_COURSE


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
    hazards += [assumed.control_rate / year] if assumed.control_rate else []
    ratios = (assumed.rate_ratio,) if assumed.rate_ratio else assumed.hazard_ratio
    course = Course(
        subjects=design.max_subjects,
        accrual=assumed.accrual,
        hazards=tuple(hazards),
        ratios=ratios * (len(hazards) // len(ratios)),
        treated_share=1 - assumed.control_share,
        loss=hazard_from(assumed.loss, year) + 0.0,
        delay=assumed.delay,
        horizon=max(own.horizon * own.unit_days / days if own.horizon else math.inf for own in times),
    )
    prospect = _prospect(plan, course, year)
    effect = prospect.effect(design.max_count)
    if prospect.direction * math.log(effect / design.null_value) < 1e-9:
        key = "rate_ratio" if assumed.rate_ratio else "hazard_ratio"
        raise Refusal(
            f"plan.toml, design.assumptions: they give a ratio of {effect:.4g} at the last look, which is no better "
            f"than the null value {design.null_value:g}. `{key}` is treated over control; check it, `delay`, "
            "and the endpoint's `better`."
        )
    return prospect


def _prospect(plan: Plan, course: Course, year: float) -> EventProspect:
    design, assumed, ending = plan.design, plan.design.assumptions, ending_hazard(plan, year)
    assert assumed is not None
    asked = design.test, design.null_value, plan.endpoints[kind_of(plan).times[0]].better or "higher"
    if design.test == "rate":
        return RateProspect(RecurrentCourse(**vars(course), dispersion=assumed.dispersion or 0.0, death=ending), *asked)
    if assumed.competing_risk:
        course = replace(course, hazards=hazards_from(assumed.control_risk[0], assumed.competing_risk, year)[:1])
    if design.test == "gray":
        return GrayProspect(CompetingCourse(**vars(course), competing=ending), *asked)
    # To the log-rank test, a competing event is one more way to be lost.
    return EventProspect(replace(course, loss=course.loss + ending), *asked, assumed_gain(plan))


def ending_hazard(plan: Plan, year: float) -> float:
    """That of the controls' competing event, or of the death that ends recurrent events. `year` sets the unit."""
    assumed = plan.design.assumptions
    if not (assumed and assumed.competing_risk):
        return 0.0
    if plan.primary.recurrent:
        return hazard_from(assumed.competing_risk, year)
    return hazards_from(assumed.control_risk[0], assumed.competing_risk, year)[1]
