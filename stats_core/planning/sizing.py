"""The search for the least sample size that has a given power."""

import math
from bisect import bisect_left
from collections.abc import Callable

import numpy as np

from stats_core.arrays import Floats

_LARGEST_STEP, _MOST_SUBJECTS = 20, 10**8


def least_looks(
    power_at: Callable[[tuple[int, ...]], float], target: float, fractions: Floats, control_share: float
) -> tuple[int, ...]:
    """The smallest looks, in these proportions and with whole arms, at which `power_at` reaches the target."""
    block = _whole_step(np.array([control_share])) or 1
    step = _whole_step(np.concatenate([fractions, fractions * control_share])) or block

    fewest = block * math.ceil(2 / min(control_share, 1 - control_share) / block - 1e-6)

    def looks(steps: int) -> tuple[int, ...]:
        # Looks that come too early for two subjects an arm move, and looks that round alike merge.
        counts = block * np.floor(fractions * steps * step / block + 0.5)
        return tuple(map(int, np.unique(np.maximum(counts, fewest))))

    def enough(steps: int) -> bool:
        return power_at(looks(steps)) >= target

    high = 1
    while not enough(high):
        if high * step > _MOST_SUBJECTS:
            raise ValueError(f"`power` cannot be reached with {_MOST_SUBJECTS:,} subjects; assume a larger effect.")
        high *= 2
    return looks(bisect_left(range(high), True, lo=high // 2 + 1, hi=high, key=enough))


def _whole_step(shares: Floats) -> int | None:
    """The least number of subjects of which every share is a whole number, if there is a small one."""
    for step in range(1, _LARGEST_STEP + 1):
        if (abs(shares * step - np.round(shares * step)) < 1e-5).all():
            return step
    return None
