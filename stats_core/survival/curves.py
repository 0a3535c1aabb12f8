"""The Kaplan-Meier curve, and what is read off it."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from stats_core._checks import between
from stats_core._inference import quantile
from stats_core._printing import Readable
from stats_core.arrays import Flags, Floats, Indices
from stats_core.survival.arguments import as_follow_up

# A product of many steps that should be ½ may miss it by this much.
_ROUNDING = 1e-10


@dataclass(frozen=True, repr=False)
class KaplanMeier(Readable):
    """A curve that is 1 until the first of `times`, and steps down at each. Arrays have one entry an event time.

    Attributes
    ----------
    n, confidence
        The number of subjects, and the level of the limits.
    times, at_risk, events, survival : ndarray
    lower, upper : ndarray
        The pointwise band. Where the curve has reached 0 it runs from 0 to the last upper limit.
    last_time : float
        The longest follow-up. Beyond it the curve is unknown, unless it has reached 0.
    median : float or None
        When the curve first falls to ½; if it stays at just ½ until another event, half-way to that.
    median_ci : tuple
        When the band's two edges first fall to ½. Each, like the median, is None if that is not reached.
    """

    n: int
    confidence: float
    times: Floats
    at_risk: Indices
    events: Indices
    survival: Floats
    lower: Floats
    upper: Floats
    last_time: float
    median: float | None
    median_ci: tuple[float | None, float | None]


def kaplan_meier(time: ArrayLike, event: ArrayLike, *, confidence: float = 0.95) -> KaplanMeier:
    """Estimate the share still free of the event over time, with Greenwood's band on the log-log scale.

    Parameters
    ----------
    time, event
        As in `logrank`, for one group.
    confidence : float
        Level of the band at each time, and of the median's interval.

    Returns
    -------
    KaplanMeier

    Examples
    --------
    >>> curve = kaplan_meier([2, 3, 5, 7, 8], [1, 0, 1, 1, 0])
    >>> curve.survival.round(3).tolist(), curve.median
    ([0.8, 0.533, 0.267], 7.0)
    """
    follow_up, had_event = as_follow_up(time, event)
    tail = (1 - between("confidence", confidence)) / 2
    times, d = np.unique(follow_up[had_event], return_counts=True)
    r = numbers_at_risk(follow_up, times)
    survival = np.cumprod(1 - d / r, dtype=float)

    s = survival[r > d]
    half_width = quantile(tail) * np.sqrt(np.cumsum(greenwood_terms(r, d))[r > d]) / -np.log(s)
    lower, upper = s ** np.exp(half_width), s ** np.exp(-half_width)
    if len(s) < len(survival):
        # Greenwood's variance ends with the curve. If all fail at once, the binomial gives a limit.
        lower, upper = np.append(lower, 0.0), np.append(upper, upper[-1] if len(s) else 1 - tail ** (1 / r[0]))

    median_ci = _median(times, lower), _median(times, upper)
    last_time, median = float(follow_up.max()), _median(times, survival)
    return KaplanMeier(
        len(follow_up), float(confidence), times, r, d, survival, lower, upper, last_time, median, median_ci
    )


def greenwood_terms(r: Indices, d: Indices) -> Floats:
    """d / (R(R − d)), and 0 where R = d."""
    return np.where(r > d, d / r / np.maximum(r - d, 1), 0.0)


def _median(times: Floats, curve: Floats) -> float | None:
    reached, passed = times[curve <= 0.5 + _ROUNDING], times[curve < 0.5 - _ROUNDING]
    if not len(reached):
        return None
    return float((reached[0] + passed[0]) / 2 if len(passed) else reached[0])


def numbers_at_risk(time: Floats, at: ArrayLike) -> Indices:
    """How many are followed at least until each of these times."""
    return len(time) - np.sort(time).searchsorted(np.asarray(at))


def is_known_at(curve: KaplanMeier, time: float) -> bool:
    return time <= curve.last_time or bool((curve.survival[-1:] == 0).any())


def survival_at(curve: KaplanMeier, time: float) -> tuple[float | None, tuple[float, float] | None]:
    """The curve and its limits. Before the first event there are no limits, and beyond the follow-up no curve."""
    if not is_known_at(curve, time):
        return None, None
    step = int(curve.times.searchsorted(time, side="right")) - 1
    if step < 0:
        return 1.0, None
    return float(curve.survival[step]), (float(curve.lower[step]), float(curve.upper[step]))


def median_follow_up(time: Floats, event: Flags) -> float | None:
    """By the reverse Kaplan-Meier curve, in which censoring is the event and an event censors."""
    time, event = as_follow_up(time, event, empty=True)
    return kaplan_meier(time, ~event).median if len(time) else None
