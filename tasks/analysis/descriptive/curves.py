"""Kaplan-Meier curves, as a report draws them."""

import math

import numpy as np
import pandas as pd

from schemas.plan.times import DAYS, TimeUnit
from schemas.results.ratios import Curve
from stats_core.survival import kaplan_meier
from stats_core.survival.curves import numbers_at_risk

# More steps than a page can show are thinned out evenly.
_MOST_STEPS, _MOST_TICKS = 300, 8
_ROUND_STEPS = {
    "days": (1, 2, 7, 14, 30, 60, 90, 180, 365),
    "weeks": (1, 2, 4, 8, 12, 26, 52),
    "months": (0.5, 1, 2, 3, 6, 12),
    "years": (0.1, 0.25, 0.5, 1),
}


def tick_times(days: pd.Series, unit: TimeUnit) -> list[float]:
    """Round times from 0 at which to count those at risk."""
    longest, steps = float(days.max() if len(days) else 0) / DAYS[unit], _ROUND_STEPS[unit]
    step = next((step for step in steps if longest / step < _MOST_TICKS), None)
    step = step or steps[-1] * math.ceil(longest / steps[-1] / _MOST_TICKS)
    return [round(step * index, 6) for index in range(int(longest / step + 1e-9) + 1)]


def describe_curve(outcomes: pd.DataFrame, unit: TimeUnit, ticks: list[float]) -> Curve | None:
    """From each subject's `value` in days, and whether it is `observed`."""
    if outcomes.empty:
        return None
    days, scale = outcomes["value"].to_numpy(float), DAYS[unit]
    curve = kaplan_meier(days / scale, outcomes["observed"].to_numpy(bool))
    steps = np.column_stack([curve.times, curve.survival, curve.lower, curve.upper])
    return Curve(
        n=curve.n,
        events=int(curve.events.sum()),
        steps=thinned(steps).tolist(),
        last_time=curve.last_time,
        median=curve.median,
        median_ci=curve.median_ci,
        at_risk=at_risk_on(days, unit, ticks),
    )


def thinned(steps: np.ndarray) -> np.ndarray:
    return steps[np.arange(_MOST_STEPS) * (len(steps) - 1) // (_MOST_STEPS - 1)] if len(steps) > _MOST_STEPS else steps


def at_risk_on(days: np.ndarray, unit: TimeUnit, ticks: list[float]) -> tuple[tuple[float, int], ...]:
    return tuple(zip(ticks, numbers_at_risk(days, np.round(np.array(ticks) * DAYS[unit], 6)).tolist(), strict=True))
