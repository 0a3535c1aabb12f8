"""What a trial that waits for events can expect: its power, the events and subjects it needs, and its dates."""

import datetime as dt
import math
from collections.abc import Iterator, Sequence
from functools import cache, partial

import numpy as np
from numpy.typing import ArrayLike

from schemas.errors import Refusal
from schemas.plan import Plan
from schemas.plan.kinds import kind_of
from schemas.plan.times import DAYS
from schemas.results.design import CurvePoint, DesignWarning, Moment, Outlook, Size
from stats_core.arrays import Floats
from stats_core.sequential.futility import mirrored
from stats_core.sequential.looks import Look
from stats_core.simulation import Simulation
from stats_core.survival.course import Course
from stats_core.survival.planning import EventProspect
from tasks.planning.course import planning_unit
from tasks.planning.rules import event_rules, finite, planned_looks
from tasks.planning.simulated import OFF, as_stopping, simulated_powers
from tasks.planning.simulated_events import least_events, simulate_if_in_doubt
from tasks.planning.stopping import limits, stopping_chances

# Each point is worked out for a trial of its own, which for the win ratio takes simulations.
_CURVE_POINTS = 11
_FARTHEST_DAYS = 36_500


def event_outlook(plan: Plan, prospect: EventProspect) -> Outlook:
    design = plan.design
    duration = design.assumptions.duration if design.assumptions else None
    counts, fractions = design.planned_looks, np.array(design.planned_looks) / design.max_count
    looks = planned_looks(event_rules(design, prospect, counts))
    lower, upper = limits(looks)
    try:
        events = math.ceil(prospect.events_for(design.power, fractions, upper, design.sided, lower, duration) - 1e-9)
    except ValueError as error:
        raise Refusal(f"plan.toml, design.assumptions: {error}") from None
    simulated = cache(partial(simulate_if_in_doubt, design))

    def resized(events: int) -> tuple[EventProspect, tuple[int, ...]]:
        rounded = np.unique(np.ceil(fractions * events - 1e-9)).astype(int)
        return prospect.lasting(duration, events), tuple(rounded.tolist())

    def simulated_power(events: int) -> float | None:
        found = simulated(*resized(events))
        return simulated_powers(design, found)[0] if found else None

    events = least_events(simulated_power, design.power, events)
    runs = simulated(prospect, counts)
    planned = _size(plan, prospect, counts, looks, runs)
    off = abs(planned.power - _power(prospect, counts, lower, upper)) > OFF
    reach = 1.5 * max(events / counts[-1], 1)
    return Outlook(
        effect=prospect.effect(counts[-1]),
        stopping=as_stopping(design, runs) if runs else stopping_chances(looks, partial(prospect.chances, counts)),
        planned=planned,
        required=_size(plan, *resized(events), looks, simulated(*resized(events)), fractions * events),
        power_by_effect=() if off else tuple(_power_by_effect(prospect, counts, looks, math.sqrt(1.5 * reach))),
        power_by_size=() if off else tuple(_power_by_size(prospect, counts, looks, reach)),
    )


def _power(prospect: EventProspect, counts: ArrayLike, lower: Floats, upper: Floats) -> float:
    return min(float(prospect.chances(counts, lower, upper)[1].sum()), 1.0)


def _power_by_effect(
    prospect: EventProspect, counts: Sequence[int], looks: Sequence[Look], reach: float
) -> Iterator[CurvePoint]:
    """From the null value to `reach` times the assumed effect."""
    for multiple in np.union1d(np.linspace(0, reach, _CURVE_POINTS), [1.0]).tolist():
        moved = prospect.with_effect_times(multiple, counts[-1])
        yield CurvePoint(effect=moved.effect(counts[-1]), n=counts[-1], power=_power(moved, counts, *limits(looks)))


def _power_by_size(
    prospect: EventProspect, counts: Sequence[int], looks: Sequence[Look], reach: float
) -> Iterator[CurvePoint]:
    """Up to `reach` times the planned events, from the planned subjects."""
    sizes = np.union1d(np.ceil(np.linspace(0.2, reach, _CURVE_POINTS) * counts[-1]), [counts[-1]])
    for n in sizes.astype(int).tolist():
        power = _power(prospect, np.multiply(counts, n) / counts[-1], *limits(looks))
        yield CurvePoint(effect=prospect.effect(n), n=n, power=power)


def event_warnings(plan: Plan, outlook: Outlook) -> Iterator[DesignWarning]:
    kind = kind_of(plan)
    if not outlook.power_by_effect:
        yield "formula_off"
    if outlook.planned.power < plan.design.power - 0.005:
        yield "underpowered"
    if any(size.timeline[-1].time is None for size in (outlook.planned, outlook.required)):
        yield "out_of_reach"
    if kind.times != kind.sources or plan.primary.thresholds:
        yield "components"
    if plan.primary.ending_columns and plan.design.assumptions and plan.design.assumptions.competing_risk is None:
        yield "no_competing_risk"
    if plan.primary.strata:
        yield "units"


def _size(
    plan: Plan,
    prospect: EventProspect,
    counts: Sequence[int],
    looks: Sequence[Look],
    runs: Simulation | None,
    exact: Floats | None = None,
) -> Size:
    """`exact` are the counts before rounding, which may have merged two looks."""
    (lower, upper), course, at = limits(looks), prospect.course, counts if exact is None else exact
    if runs:
        power, overruled = simulated_powers(plan.design, runs)
    else:
        power, overruled = (_power(prospect, at, floor, upper) for floor in (lower, mirrored(upper, plan.design.sided)))
    treated = round(course.subjects * course.treated_share)
    return Size(
        n=course.subjects,
        n_control=course.subjects - treated,
        n_treatment=treated,
        looks=tuple(counts),
        power=power,
        power_if_overruled=overruled,
        max_information=prospect.information(counts[-1]),
        simulated=runs is not None,
        events=counts[-1],
        timeline=tuple(_moment(plan, course, count) for count in counts),
    )


def _moment(plan: Plan, course: Course, events: int) -> Moment:
    time, start = course.date_of(events), plan.design.assumptions and plan.design.assumptions.start
    days = time * DAYS[planning_unit(plan)]
    date = start + dt.timedelta(round(days)) if start and days < _FARTHEST_DAYS else None
    return Moment(time=finite(time), date=date, entered=course.entered_by(time))
