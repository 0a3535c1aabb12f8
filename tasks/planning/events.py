"""What a trial that waits for events can expect: its power, the events and subjects it needs, and its dates."""

import datetime as dt
import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from schemas.errors import Refusal
from schemas.plan import Plan
from schemas.plan.kinds import kind_of
from schemas.plan.times import DAYS
from schemas.results.design import CurvePoint, DesignWarning, Moment, Outlook, Size
from stats_core.sequential.futility import mirrored
from stats_core.sequential.looks import Look
from stats_core.sequential.recursion import crossing_chances
from stats_core.survival.course import Course
from stats_core.survival.planning import EventProspect
from tasks.planning.course import planning_unit
from tasks.planning.rules import finite, monitoring_rules, planned_looks
from tasks.planning.stopping import limits, stopping_chances

_CURVE_POINTS = 15
_FARTHEST_DAYS = 36_500


def event_outlook(plan: Plan, prospect: EventProspect) -> Outlook:
    design = plan.design
    counts, fractions = design.planned_looks, np.array(design.planned_looks) / design.max_count
    drifts = np.array([prospect.drift(count) for count in counts])
    looks = planned_looks(monitoring_rules(design, None, drifts[-1]))
    lower, upper = limits(looks)
    try:
        events = math.ceil(prospect.events_for(design.power, fractions, upper, design.sided, lower) - 1e-9)
    except ValueError as error:
        raise Refusal(f"plan.toml, design.assumptions: {error}") from None
    last = counts[-1]
    effect, null = prospect.effect(last), design.null_value

    def power(scale: float) -> float:
        """With every drift multiplied by `scale`."""
        return min(float(crossing_chances(fractions, lower, upper, scale * drifts)[1].sum()), 1.0)

    # The curves keep the effect that the planned looks would see, so that they need no course of their own.
    reach = 1.5 * max(events / counts[-1], 1)
    sizes = np.union1d(np.ceil(np.linspace(0.2, reach, _CURVE_POINTS) * counts[-1]), [counts[-1]]).astype(int)
    multiples = np.union1d(np.linspace(0, math.sqrt(1.5 * reach), _CURVE_POINTS), [1.0])
    required = tuple(np.unique(np.ceil(fractions * events - 1e-9)).astype(int).tolist())
    return Outlook(
        effect=effect,
        stopping=stopping_chances(looks, partial(prospect.chances, counts)),
        planned=_size(plan, prospect, counts, looks),
        required=_size(plan, _with_subjects(plan, prospect, events), required, looks, fractions * events),
        power_by_effect=tuple(
            CurvePoint(effect=null * (effect / null) ** m, n=last, power=power(m)) for m in multiples
        ),
        power_by_size=tuple(CurvePoint(effect=effect, n=n, power=power(math.sqrt(n / last))) for n in sizes.tolist()),
    )


def event_warnings(plan: Plan, outlook: Outlook) -> Iterator[DesignWarning]:
    kind = kind_of(plan)
    if outlook.planned.power < plan.design.power - 0.005:
        yield "underpowered"
    if any(size.timeline[-1].time is None for size in (outlook.planned, outlook.required)):
        yield "out_of_reach"
    if kind.times != kind.sources or plan.primary.thresholds:
        yield "components"
    if plan.primary.strata:
        yield "units"


def _with_subjects(plan: Plan, prospect: EventProspect, events: int) -> EventProspect:
    """As many as have these events within the wanted `duration`, or else as many as are planned."""
    duration = plan.design.assumptions and plan.design.assumptions.duration
    if not duration:
        return prospect
    subjects = math.ceil(prospect.course.subjects_for(events, duration))
    return replace(prospect, course=replace(prospect.course, subjects=subjects))


def _size(
    plan: Plan, prospect: EventProspect, counts: Sequence[int], looks: Sequence[Look], exact: np.ndarray | None = None
) -> Size:
    """`exact` are the counts before rounding, which may have merged two looks."""
    (lower, upper), course, at = limits(looks), prospect.course, counts if exact is None else exact
    treated = round(course.subjects * course.treated_share)
    return Size(
        n=course.subjects,
        n_control=course.subjects - treated,
        n_treatment=treated,
        looks=tuple(counts),
        power=min(float(prospect.chances(at, lower, upper)[1].sum()), 1.0),
        power_if_overruled=min(float(prospect.chances(at, mirrored(upper, plan.design.sided), upper)[1].sum()), 1.0),
        max_information=prospect.information(counts[-1]),
        events=counts[-1],
        timeline=tuple(_moment(plan, course, count) for count in counts),
    )


def _moment(plan: Plan, course: Course, events: int) -> Moment:
    time, start = course.date_of(events), plan.design.assumptions and plan.design.assumptions.start
    days = time * DAYS[planning_unit(plan)]
    date = start + dt.timedelta(round(days)) if start and days < _FARTHEST_DAYS else None
    return Moment(time=finite(time), date=date, entered=course.entered_by(time))
