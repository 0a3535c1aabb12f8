"""The mean time free of the event, up to a horizon."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from stats_core._checks import between, one_of
from stats_core._inference import ALTERNATIVES, pvalue, quantile
from stats_core._printing import Readable
from stats_core.arrays import Flags, Floats
from stats_core.survival.arguments import as_arms, as_follow_up
from stats_core.survival.curves import greenwood_terms, is_known_at, kaplan_meier
from stats_core.survival.noise import tie_noise

# With fewer events than this in an arm, its variance is too uncertain to trust.
FEWEST_EVENTS = 5


@dataclass(frozen=True, repr=False)
class RestrictedMeanResult(Readable):
    """Two arms' restricted means. What the data leave undefined is None.

    Attributes
    ----------
    horizon, alternative, confidence
        What was asked.
    mean_control, mean_treatment, se_control, se_treatment : float
        None for an arm whose follow-up ends before the horizon with the curve above 0.
    difference : float
        Treated less control.
    statistic, pvalue, ci
        Of the difference. None also if an arm shows no variance, as with no event before the horizon.
    few_events : bool
        An arm has fewer than 5 events before the horizon, so the interval may be too narrow.
    """

    horizon: float
    alternative: str
    confidence: float
    mean_control: float | None
    mean_treatment: float | None
    se_control: float | None
    se_treatment: float | None
    difference: float | None
    statistic: float | None
    pvalue: float | None
    ci: tuple[float, float] | None
    few_events: bool

    def _notes(self) -> list[str]:
        if self.difference is None:
            return ["an arm's follow-up ends before the horizon; choose an earlier one."]
        return [f"an arm has fewer than {FEWEST_EVENTS} events before the horizon."] if self.few_events else []


def restricted_mean(
    time: ArrayLike,
    event: ArrayLike,
    treated: ArrayLike,
    horizon: float,
    *,
    alternative: str = "two-sided",
    confidence: float = 0.95,
) -> RestrictedMeanResult:
    """Compare the areas under two arms' Kaplan-Meier curves. This does not assume proportional hazards.

    Parameters
    ----------
    time, event, treated, alternative, confidence
        As in `logrank`.
    horizon : float
        Where the areas end, in the unit of `time`. Choose it before seeing the curves.

    Returns
    -------
    RestrictedMeanResult

    Examples
    --------
    >>> result = restricted_mean([2, 4, 6, 12, 5, 9, 12, 12], [1, 1, 1, 0, 1, 1, 0, 0], [0] * 4 + [1] * 4, 10)
    >>> round(result.mean_control, 2), round(result.difference, 2)
    (5.5, 3.0)
    """
    times, events = as_follow_up(time, event)
    arms = as_arms(treated, len(times))
    horizon, confidence = between("horizon", horizon, 0, math.inf), between("confidence", confidence)
    one_of("alternative", alternative, ALTERNATIVES)
    # A time may differ from the horizon by noise too.
    tied = tie_noise(np.append(times, horizon))
    times, end = tied[:-1], float(tied[-1])
    (mean1, se1), (mean2, se2) = (_area(times[arm], events[arm], end) for arm in (~arms, arms))
    difference = None if mean1 is None or mean2 is None else mean2 - mean1
    z = p = ci = None
    if difference is not None and se1 and se2:
        se = math.hypot(se1, se2)
        z, half_width = difference / se, float(quantile((1 - confidence) / 2)) * se
        p, ci = float(pvalue(z, None, alternative)), (difference - half_width, difference + half_width)
    few = min(int((events & arm & (times < end)).sum()) for arm in (~arms, arms)) < FEWEST_EVENTS
    return RestrictedMeanResult(horizon, alternative, confidence, mean1, mean2, se1, se2, difference, z, p, ci, few)


def _area(time: Floats, event: Flags, horizon: float) -> tuple[float | None, float | None]:
    """The area and its standard error: Var = Σ (area from the time on)² d / (R(R − d))."""
    curve = kaplan_meier(time, event)
    if not is_known_at(curve, horizon):
        return None, None
    edges = np.concatenate([[0], np.minimum(curve.times, horizon), [horizon]])
    onward = np.cumsum((np.diff(edges) * np.append(1.0, curve.survival))[::-1])[::-1]
    return float(onward[0]), math.sqrt((onward[1:] ** 2 * greenwood_terms(curve.at_risk, curve.events)).sum())
