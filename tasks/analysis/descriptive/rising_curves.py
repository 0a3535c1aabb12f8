"""Cumulative incidences and mean numbers of events, as a report draws them. Outcomes are in days."""

import numpy as np
import pandas as pd

from schemas.plan.times import DAYS, TimeUnit
from schemas.results.rising_curves import Incidences, Recurrences, RisingCurve
from stats_core.competing import cumulative_incidence
from stats_core.recurrent import mean_events
from stats_core.recurrent.dispersion import dispersion
from tasks.analysis.descriptive.curves import at_risk_on, thinned
from tasks.cut.histories import causes_of, competing_of, histories_of

_MOST_COUNTED = 5


def incidence_steps(outcomes: pd.DataFrame, confidence: float = 0.95) -> np.ndarray:
    """A row a step: its day, the curve and its limits."""
    curve = cumulative_incidence(outcomes["value"].to_numpy(float), causes_of(outcomes), confidence=confidence)
    return np.column_stack([curve.times, curve.incidence, curve.lower, curve.upper])


def mean_steps(outcomes: pd.DataFrame, confidence: float = 0.95) -> np.ndarray:
    data = histories_of(outcomes)
    curve = mean_events(data.follow_up, data.subject, data.time, died=data.died, confidence=confidence)
    return np.column_stack([curve.times, curve.mean, curve.lower, curve.upper])


def describe_incidences(outcomes: pd.DataFrame, unit: TimeUnit, ticks: list[float]) -> Incidences | None:
    if outcomes.empty:
        return None
    other = outcomes.assign(observed=outcomes["competing"], competing=outcomes["observed"])
    return Incidences(event=_incidence(outcomes, unit, ticks), competing=_incidence(other, unit, ticks))


def describe_recurrences(
    outcomes: pd.DataFrame, deaths: pd.DataFrame | None, unit: TimeUnit, ticks: list[float]
) -> Recurrences | None:
    """`deaths` are the same subjects' outcomes, with `competing` marking the dead."""
    if outcomes.empty:
        return None
    data = histories_of(outcomes)
    counts, found = data.counts, dispersion(data)
    dying = None if deaths is None else deaths.assign(observed=competing_of(deaths), competing=False)
    return Recurrences(
        mean=_curve(outcomes, mean_steps(outcomes), len(data.time), unit, ticks),
        deaths=None if dying is None else _incidence(dying, unit, ticks),
        subjects_by_count=np.bincount(np.minimum(counts, _MOST_COUNTED), minlength=_MOST_COUNTED + 1).tolist(),
        most=int(counts.max()),
        years=float(data.follow_up.sum()) / DAYS["years"],
        dispersion=found.value if found else None,
    )


def _incidence(outcomes: pd.DataFrame, unit: TimeUnit, ticks: list[float]) -> RisingCurve:
    return _curve(outcomes, incidence_steps(outcomes), int(outcomes["observed"].sum()), unit, ticks)


def _curve(outcomes: pd.DataFrame, steps: np.ndarray, events: int, unit: TimeUnit, ticks: list[float]) -> RisingCurve:
    days = outcomes["value"].to_numpy(float)
    return RisingCurve(
        n=len(days),
        events=events,
        steps=(thinned(steps) / [DAYS[unit], 1, 1, 1]).tolist(),
        last_time=float(days.max()) / DAYS[unit],
        at_risk=at_risk_on(days, unit, ticks),
    )
