"""The chances of crossing bounds, by a recursive integral from look to look.

The statistics Z₁, Z₂, … are standard normal, and Zₖ = ρZₖ₋₁ + σε with ρ² = Iₖ₋₁/Iₖ and σ² = 1 − ρ². A drift is
handled by shifting the bounds. Sums avoid BLAS, whose last bits depend on its number of threads. Arrays of looks
may have a second axis, of trials, so that a simulation runs the very code that a real look does.
"""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.special import ndtr, ndtri

from stats_core.arrays import Floats

# Less growth than this, relative to the information, counts as none: the grid would need too many nodes.
LEAST_GROWTH = 1e-6
# Less alpha than this is lost to underflow, and gives no bound.
LEAST_ALPHA = 1e-300

# Gauss-Legendre panels, each `_PANEL` times as wide as the narrowest feature of the integrand.
_ORDER, _PANEL = 16, 7.0
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(_ORDER)
_NODES, _WEIGHTS = (_NODES + 1) / 2, _WEIGHTS / 2
# Standard deviations covered: where there is no bound, up to a bound, and by one step's kernel.
_OPEN_REACH, _BOUND_REACH, _KERNEL_REACH = 7.5, 38.0, 8.5
_ROOT_TWO_PI = math.sqrt(2 * math.pi)


@dataclass(frozen=True)
class Paths:
    """The paths that reach a look without crossing, as masses on a grid of the statistic of the look before.

    Leading axes, if any, hold separate trials; the last axis of `centres` and `masses` is the grid.
    """

    information: Any
    # The mean of this look's statistic from each node, and its standard deviation.
    centres: Floats
    sigma: Any
    masses: Floats
    # The step before this one was `rho`, from a grid of equal panels that starts at `low`.
    rho: Any = 0.0
    low: Any = 0.0
    panel: Any = 1.0

    @classmethod
    def start(cls, information: ArrayLike) -> "Paths":
        one = np.ones(np.shape(information))
        return cls(np.asarray(information, dtype=float)[()], 0 * one[..., None], one[()], one[..., None])

    def above(self, bound: ArrayLike) -> Any:
        """P(no earlier crossing, Z ≥ bound)."""
        return (self.masses * ndtr((self.centres - _column(bound)) / _column(self.sigma))).sum(-1)

    def below(self, bound: ArrayLike) -> Any:
        """P(no earlier crossing, Z ≤ bound)."""
        return (self.masses * ndtr((_column(bound) - self.centres) / _column(self.sigma))).sum(-1)

    def upper_bound(self, probability: ArrayLike) -> Any:
        """The bound that `above` gives this probability: ∞ for none, and −∞ if the paths left do not have so much."""
        return _solve(self.centres, self.sigma, self.masses, probability)

    def lower_bound(self, probability: ArrayLike) -> Any:
        return -_solve(-self.centres, self.sigma, self.masses, probability)

    def onward(self, lower: Any, upper: Any, information: Any) -> "Paths":
        """Stop the paths outside (lower, upper), and take the rest to a look with this information."""
        rho = np.sqrt(self.information / information)
        sigma = np.sqrt((information - self.information) / information)
        low = np.where(lower == -np.inf, -_OPEN_REACH, np.minimum(np.maximum(lower, -_BOUND_REACH), _BOUND_REACH))
        high = np.maximum(low, np.where(upper == np.inf, _OPEN_REACH, np.minimum(upper, _BOUND_REACH)))
        # The density varies on the scale of the last step, and the kernel on that of the next.
        features = (high - low) * np.hypot(1 / self.sigma, rho / sigma)
        count = max(1, math.ceil(features.max() / _PANEL))
        panel = (high - low) / count
        nodes = _column(low) + _column(panel) * (np.arange(count)[:, None] + _NODES).ravel()
        masses = self._density(nodes).reshape(*nodes.shape[:-1], count, _ORDER) * _WEIGHTS
        masses = masses.reshape(nodes.shape) * _column(panel)
        return Paths(information, _column(rho) * nodes, sigma, masses, rho, low, panel)

    def _density(self, z: Floats) -> Floats:
        scale = _column(math.sqrt(0.5) / self.sigma)
        centres, masses = (self.centres * scale)[..., None, :], self.masses[..., None, :]
        if self.centres.shape[-1] > 10 * _ORDER and (window := self._window(z)) is not None:
            centres, masses = np.take_along_axis(centres, window, -1), np.take_along_axis(masses, window, -1)
        kernel = (z * scale)[..., None] - centres
        np.square(kernel, out=kernel)
        np.exp(np.negative(kernel, out=kernel), out=kernel)
        return np.einsum("...ij,...ij->...i", kernel, masses) / _column(self.sigma * _ROOT_TWO_PI)

    def _window(self, z: Floats) -> NDArray[np.intp] | None:
        """After a short step, the few nodes that can lead to each z: looking back, they are normal about ρz."""
        panels = self.centres.shape[-1] // _ORDER
        panel = np.maximum(self.panel, 1e-12)
        span = math.ceil(np.max(2 * _KERNEL_REACH * self.sigma / panel)) + 1
        if 2 * span > panels:
            return None
        first = (_column(self.rho) * z - _column(self.low + _KERNEL_REACH * self.sigma)) / _column(panel)
        return np.clip(first, 0, panels - span).astype(np.intp)[..., None] * _ORDER + np.arange(span * _ORDER)


def _column(values: ArrayLike) -> Floats:
    return np.asarray(values)[..., None]


def _solve(centres: Floats, sigma: Any, masses: Floats, probability: Any) -> Any:
    """Solve Σ mass·Φ((centre − c)/σ) = probability by Newton's method on the probit scale, within a bracket."""
    total = masses.sum(-1)
    spends = probability > LEAST_ALPHA
    possible = spends & (probability < total * (1 - 1e-13))
    with np.errstate(all="ignore"):
        target = ndtri(np.where(possible, probability / total, 0.5))
        # The sum lies between the tails from the two extreme nodes, and below the tail of all paths.
        left = centres.min(-1) - sigma * target
        right = np.minimum(centres.max(-1) - sigma * target, -ndtri(probability))
        bound = right = np.maximum(left, right)
        scaled, shares = centres / _column(sigma), masses / _column(total)
        for _ in range(200):
            gaps = scaled - _column(bound / sigma)
            probit = ndtri((shares * ndtr(gaps)).sum(-1))
            slope = (shares * np.exp(-0.5 * gaps * gaps)).sum(-1) * np.exp(0.5 * probit * probit)
            step = sigma * (probit - target) / slope
            left, right = np.where(probit > target, bound, left), np.where(probit > target, right, bound)
            # Convergence is quadratic, so the error after a step this small is at rounding level.
            close = abs(step) < 1e-7 * sigma
            bound = np.where(close | ((left < bound + step) & (bound + step < right)), bound + step, (left + right) / 2)
            if (close | (right - left < 1e-13) | ~possible).all():
                break
    return np.where(possible, bound, np.where(spends, -np.inf, np.inf))[()]


def in_any_trial(flags: NDArray[np.bool_]) -> NDArray[np.bool_]:
    """One flag a look, from flags with looks on the first axis and trials on any further one."""
    return np.asarray(flags.reshape(len(flags), -1).any(1))


def crossing_chances(information: Floats, lower: Floats, upper: Floats, means: Floats) -> tuple[Floats, Floats]:
    """The chances of first leaving (lower, upper) at each look, downward and upward, when the Zₖ have these means."""
    lower, upper = np.minimum(lower, upper) - means, upper - means
    below, above = np.zeros(upper.shape), np.zeros(upper.shape)
    paths, last = None, 0
    for k in np.flatnonzero(in_any_trial((lower > -np.inf) | (upper < np.inf))):
        paths = paths.onward(lower[last], upper[last], information[k]) if paths else Paths.start(information[k])
        below[k], above[k], last = paths.below(lower[k]), paths.above(upper[k]), int(k)
    return below, above
