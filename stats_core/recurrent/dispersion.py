"""How much the subjects' own rates differ: the variance of a subject's rate over the square of the mean rate."""

import math
from typing import NamedTuple

import numpy as np

from stats_core.arrays import Flags
from stats_core.recurrent.histories import Histories
from stats_core.survival.curves import numbers_at_risk

# One arm's must be this many times the other's, and the difference this many standard errors.
_FACTOR, _ERRORS = 2, 2
# Below this, subjects differ too little for the level to suffer.
_LEAST = 0.25


class Dispersion(NamedTuple):
    # 0 if events fall on all subjects alike, as in a Poisson process.
    value: float
    se: float


def dispersion(data: Histories) -> Dispersion | None:
    """By moments, each subject's count being set against what its follow-up leads one to expect."""
    if len(data.time) < 2 or len(data.follow_up) < 2:
        return None
    times = np.sort(data.time)
    rate = np.append(0.0, np.cumsum(1 / numbers_at_risk(data.follow_up, times)))
    expected, counts = rate[times.searchsorted(data.follow_up, side="right")], data.counts
    excess, scale = (counts - expected) ** 2 - counts, float((expected**2).sum())
    value = float(excess.sum()) / scale
    # The last term allows for the rate being estimated too.
    terms = excess - value * expected**2 - 2 * value * scale * (counts - expected) / counts.sum()
    return Dispersion(max(value, 0.0), math.sqrt((terms**2).sum()) / scale)


def dispersions_differ(data: Histories, treated: Flags) -> bool:
    """The test then rejects too often. The answer is the same whichever arm is the treatment."""
    one, other = dispersion(data.only(treated)), dispersion(data.only(~treated))
    if not (one and other):
        return False
    low, high = sorted((one.value, other.value))
    return high >= max(_FACTOR * low, _LEAST) and high - low > _ERRORS * math.hypot(one.se, other.se)
