"""Conditional power and non-binding futility bounds.

Information is in fractions of its maximum here, and `drift` is the mean of the statistic at fraction 1.
"""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from scipy.optimize import brentq
from scipy.special import ndtri

from stats_core.arrays import Floats
from stats_core.sequential.bounds import increments
from stats_core.sequential.recursion import Paths, crossing_chances
from stats_core.sequential.spending import Spending


def rising_root(function: Callable[[float], float], guess: float) -> float:
    """Where a rising function is 0, searched for outward from `guess`."""
    direction = 1.0 if function(guess) < 0 else -1.0
    near, step = guess, 0.5
    while function(near + direction * step) * direction < 0:
        near, step = near + direction * step, 2 * step
        if step > 1e15:
            raise ArithmeticError("The function has no root.")
    return float(brentq(function, near, near + direction * step, xtol=1e-12))


def mirrored(upper: Floats, sided: int) -> Floats:
    """The binding lower bounds that go with these efficacy bounds."""
    return -upper if sided == 2 else np.full(upper.shape, -np.inf)


def conditional_power(z: Any, fraction: Any, later: Floats, upper: Floats, sided: int, drift: Any) -> Any:
    """The chance of crossing an `upper` bound at one of the `later` fractions, from `z` at `fraction`.

    A `drift` of None stands for the effect observed so far.
    """
    drift = z / np.sqrt(fraction) if drift is None else drift
    # What the score gains from now on is a canonical sequence of its own.
    gained = later - fraction
    scale, start = np.sqrt(later / gained), z * np.sqrt(fraction / gained)
    means = start + drift * np.sqrt(gained)
    return np.minimum(crossing_chances(gained, mirrored(upper, sided) * scale, upper * scale, means)[1].sum(0), 1.0)


def conditional_power_bound(
    threshold: float, fraction: float, later: Floats, upper: Floats, sided: int, drift: float | None
) -> float:
    """The statistic at which conditional power is `threshold`."""
    if not np.isfinite(upper).any():
        return -np.inf
    return rising_root(lambda z: conditional_power(z, fraction, later, upper, sided, drift) - threshold, 0.0)


def beta_bounds(fractions: Floats, spent: Floats, upper: Floats, drift: float, fixed: Sequence[float] = ()) -> Floats:
    """Lower bounds that spend the cumulative beta `spent` under `drift`, the first ones being `fixed` already."""
    means, new = drift * np.sqrt(fractions), increments(spent)
    lower = np.full(fractions.shape, -np.inf)
    if fixed:
        lower[: len(fixed)] = fixed
    paths = Paths.start(fractions[0])
    for k in range(len(fractions)):
        if k:
            paths = paths.onward(lower[k - 1] - means[k - 1], upper[k - 1] - means[k - 1], fractions[k])
        if k >= len(fixed):
            bound = np.minimum(paths.lower_bound(new[k]) + means[k], upper[k])
            lower[k] = np.where(bound < np.inf, bound, -np.inf)
    return lower


def design_drift(fractions: Floats, upper: Floats, sided: int, power: float, beta: Spending | None = None) -> float:
    """The drift at which these looks have `power`, the trial stopping at the futility bounds of `beta` if given."""

    def excess(drift: float) -> float:
        lower = beta_bounds(fractions, beta(fractions), upper, drift) if beta else mirrored(upper, sided)
        return float(crossing_chances(fractions, lower, upper, drift * np.sqrt(fractions))[1].sum()) - power

    return rising_root(excess, float(upper.min() + ndtri(power)))
