"""From an estimated probability and its standard error to a statistic, a p-value and an interval.

Every function takes numbers or arrays of them. `se` is always that of the probability itself; the delta method
carries it to the chosen scale. A `df` of None means the normal distribution.
"""

from collections.abc import Callable
from typing import Any, Literal, NamedTuple, TypeAlias

import numpy as np
from scipy import special

# A float, or an array with one float a trial.
Values: TypeAlias = Any
Alternative = Literal["two-sided", "greater", "less"]
ALTERNATIVES = ("two-sided", "greater", "less")


class Scale(NamedTuple):
    forward: Callable[[Values], Values]
    back: Callable[[Values], Values]
    # The derivative of `forward`.
    slope: Callable[[Values], Values]


SCALES = {
    "identity": Scale(lambda p: p, lambda x: np.clip(x, 0.0, 1.0), lambda p: 1.0),
    "logit": Scale(special.logit, special.expit, lambda p: 1 / (p * (1 - p))),
    "probit": Scale(special.ndtri, special.ndtr, lambda p: np.sqrt(2 * np.pi) * np.exp(special.ndtri(p) ** 2 / 2)),
}


def inward(estimate: Values, pairs: Values) -> Values:
    """An estimate of exactly 0 or 1 moved inward by one pair; any other unchanged."""
    return np.where(estimate <= 0, 1 / pairs, np.where(estimate >= 1, 1 - 1 / pairs, estimate))[()]


def statistic(estimate: Values, se: Values, *, scale: str = "identity", null: float = 0.5) -> Values:
    forward, _, slope = SCALES[scale]
    return (forward(estimate) - forward(null)) / (se * slope(estimate))


def information(estimate: Values, se: Values, *, scale: str = "identity") -> Values:
    """One over the variance of the estimate on `scale`."""
    return 1 / np.square(se * SCALES[scale].slope(estimate))


def pvalue(statistic: Values, df: Values | None = None, alternative: str = "greater") -> Values:
    # Always a lower tail, which keeps its precision far out.
    point = {"greater": -statistic, "less": statistic, "two-sided": -np.abs(statistic)}[alternative]
    tail = special.ndtr(point) if df is None else special.stdtr(df, point)
    return 2 * tail if alternative == "two-sided" else tail


def quantile(tail: Values, df: Values | None = None) -> Values:
    """The point with probability `tail` above it; infinite at 0."""
    point = -special.ndtri(tail) if df is None else np.abs(special.stdtrit(df, tail)) * np.sign(0.5 - tail)
    return np.where(np.asarray(tail) > 0, point, np.inf)[()]


def interval(
    estimate: Values, se: Values, df: Values | None = None, *, tail: Values, scale: str = "identity"
) -> tuple[Values, Values]:
    """Limits within [0, 1] that leave out probability `tail` on each side."""
    forward, back, slope = SCALES[scale]
    half_width = quantile(tail, df) * se * slope(estimate)
    return back(forward(estimate) - half_width), back(forward(estimate) + half_width)
