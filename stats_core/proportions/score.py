"""The score test of a difference in proportions, corrected for skewness.

Group 1 is control and group 2 treatment; x of n have the better level. Strata run along the first axis, and any
further axis holds separate trials.
"""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import brentq

from stats_core._inference import Values
from stats_core.arrays import Floats

_EDGE = 1 - 1e-12


@dataclass(frozen=True, eq=False)
class Proportions:
    x1: Floats
    n1: Floats
    x2: Floats
    n2: Floats

    @property
    def weights(self) -> Floats:
        weights = self.n1 * self.n2 / (self.n1 + self.n2)
        return weights / weights.sum(axis=0)

    @property
    def estimate(self) -> Values:
        weights = self.n1 * self.n2 / (self.n1 + self.n2)
        # Dividing last keeps a difference of 1 exact.
        return (weights * (self.x2 / self.n2 - self.x1 / self.n1)).sum(axis=0) / weights.sum(axis=0)

    def spread(self, null: float) -> tuple[Values, Values]:
        """√V and A = μ₃/(6V^1.5), from the proportions that are likeliest under the null value."""
        n1, n2, w = self.n1, self.n2, self.weights
        p1 = self._restricted(null)
        p2 = np.clip(p1 + null, 0, 1)
        q1, q2 = 1 - p1, 1 - p2
        variance = (w**2 * (p1 * q1 / n1 + p2 * q2 / n2) * (n1 + n2) / (n1 + n2 - 1)).sum(axis=0)
        third = (w**3 * (p2 * q2 * (q2 - p2) / n2**2 - p1 * q1 * (q1 - p1) / n1**2)).sum(axis=0)
        return np.sqrt(variance), third / (6 * np.where(variance > 0, variance, 1) ** 1.5)

    def statistic(self, null: float) -> Values:
        """The z that solves u = z + A(z² − 1); 0 where V is."""
        se, a = self.spread(null)
        u = (self.estimate - null) / np.where(se > 0, se, np.inf)
        return 2 * (u + a) / (1 + np.sqrt(np.maximum(1 + 4 * a * (u + a), 0)))

    def estimate_with(self, z: float, null: float) -> float:
        """The estimate that would give the statistic `z`, were V and A as they are."""
        se, a = self.spread(null)
        return float(null + se * (z + a * (z**2 - 1)))

    def null_with(self, z: float) -> float:
        """The null value against which the statistic is `z`; ±1 if there is none."""
        if self.statistic(-_EDGE) <= z:
            return -1.0
        if self.statistic(_EDGE) >= z:
            return 1.0
        return float(brentq(lambda null: self.statistic(null) - z, -_EDGE, _EDGE, xtol=1e-13))

    def _restricted(self, null: float) -> Floats:
        """p₁ at the maximum of the likelihood with p₂ = p₁ + `null`."""
        x1, n1, x2, n2 = self.x1, self.n1, self.x2, self.n2
        if null == 0:
            return (x1 + x2) / (n1 + n2)
        # The cubic's closed form loses half its digits where a proportion is 0 or 1. Halving loses none.
        p1, step = np.full(np.shape(x1), (1 - null) / 2), (1 - abs(null)) / 4
        while step > 1e-17:
            p2 = p1 + null
            p1 = p1 + step * np.sign((x1 - n1 * p1) * p2 * (1 - p2) + (x2 - n2 * p2) * p1 * (1 - p1))
            step /= 2
        return np.clip(p1, max(0, -null), min(1, 1 - null))
