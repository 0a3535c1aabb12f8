"""The share who have had the event by each time, when some never can."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from stats_core._checks import between
from stats_core._inference import quantile
from stats_core._printing import Readable
from stats_core.arrays import Floats, Indices
from stats_core.competing.causes import as_causes
from stats_core.survival.curves import greenwood_terms, numbers_at_risk


@dataclass(frozen=True, repr=False)
class CumulativeIncidence(Readable):
    """A curve that is 0 until the first of `times`, and steps up at each. Arrays have one entry an event time.

    Attributes
    ----------
    n, confidence
        The number of subjects, and the level of the limits.
    times, at_risk, events, incidence, se : ndarray
    lower, upper : ndarray
        The pointwise band. Where the curve has reached 1 it runs from the last lower limit to 1.
    last_time : float
        The longest follow-up.
    """

    n: int
    confidence: float
    times: Floats
    at_risk: Indices
    events: Indices
    incidence: Floats
    se: Floats
    lower: Floats
    upper: Floats
    last_time: float


def cumulative_incidence(time: ArrayLike, cause: ArrayLike, *, confidence: float = 0.95) -> CumulativeIncidence:
    """Estimate the share who have had the event over time (Aalen and Johansen 1978), with a log-log band.

    Parameters
    ----------
    time, cause
        As in `gray`, for one group. Exchange 1 and 2 for the curve of the competing event.
    confidence : float
        Level of the band at each time.

    Returns
    -------
    CumulativeIncidence

    Examples
    --------
    Two of these five have the event. A Kaplan-Meier curve that censored the two deaths would reach 0.667.

    >>> cumulative_incidence([1, 2, 3, 4, 5], [2, 2, 1, 1, 0]).incidence.round(3).tolist()
    [0.2, 0.4]
    """
    follow_up, event, competing = as_causes(time, cause)
    tail = (1 - between("confidence", confidence)) / 2
    times, row, d = np.unique(follow_up[event | competing], return_inverse=True, return_counts=True)
    d1, y = np.bincount(row[event[event | competing]], minlength=len(d)), numbers_at_risk(follow_up, times)
    before = np.cumprod(np.append(1.0, 1 - d / y))[:-1]
    f = np.cumsum(before * d1 / y)

    # Σ [G²a + b − 2Gc] with G = F(t) − F, multiplied out so that every time takes running sums only.
    a, b, c = greenwood_terms(y, d), before**2 * d1 * (y - d1) / y.astype(float) ** 3, before * d1 / y / y
    variance = f**2 * a.cumsum() - 2 * f * (a * f + c).cumsum() + (a * f**2 + b + 2 * c * f).cumsum()
    steps = d1 > 0
    f, se = f[steps], np.sqrt(np.maximum(variance[steps], 0))

    free = 1 - f[f < 1 - 1e-12]
    half_width = quantile(tail) * se[: len(free)] / (free * -np.log(free))
    lower, upper = 1 - free ** np.exp(-half_width), 1 - free ** np.exp(half_width)
    if len(free) < len(f):
        # As with a Kaplan-Meier curve that reaches 0.
        f[-1], upper = 1.0, np.append(upper, 1.0)
        lower = np.append(lower, lower[-1] if len(free) else tail ** (1 / y[0]))
    n, last_time = len(follow_up), float(follow_up.max())
    return CumulativeIncidence(n, float(confidence), times[steps], y[steps], d1[steps], f, se, lower, upper, last_time)
