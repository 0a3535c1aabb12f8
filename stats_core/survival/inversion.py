"""From a test of a ratio to the ratio's limits."""

import math
from collections.abc import Callable
from functools import cache

from scipy.optimize import brentq

# A ratio beyond e^±60 counts as 0 or infinite.
_FARTHEST = 60.0


def ratio_where(rising: Callable[[float], float], target: float, null: float, guess: float, step: float) -> float:
    """The ratio at which a function of it, rising on the whole, reaches `target`; 0 or infinite if it never does.

    On sparse data a statistic can fall back here and there. The search keeps to the side of `null` that the value at
    `null` points to, so an interval and the test of `null` cannot disagree. `guess` and `step` are on the log scale.
    """
    start = math.log(null)
    excess = cache(lambda x: rising(null if x == start else math.exp(x)) - target)
    if excess(start) == 0:
        return null
    side = 1.0 if excess(start) < 0 else -1.0
    near = guess if (guess - start) * side > 0 and abs(guess) < _FARTHEST else start
    direction = 1.0 if excess(near) < 0 else -1.0
    while True:
        far = near + direction * step
        far = far if (far - start) * side > 0 else start
        if abs(far) > _FARTHEST:
            far = math.copysign(_FARTHEST, far)
        if excess(far) * direction >= 0:
            return math.exp(brentq(excess, near, far, xtol=1e-11))
        if abs(far) == _FARTHEST:
            return math.inf if direction > 0 else 0.0
        near, step = far, 2 * step


def finite(value: float) -> float | None:
    return value if math.isfinite(value) else None
