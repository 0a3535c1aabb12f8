"""A statistic's distribution under relabelling, as the normal score of each value's mid-p."""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtri

from stats_core._inference import Values
from stats_core.arrays import Floats

# Relabellings with the same statistic must count as equal, however their sums were rounded.
TOLERANCE = 1e-9
_LEAST_P = 1e-300
# The scores near which a stored distribution keeps a point: close together where the bounds lie.
_KEPT = np.concatenate([np.arange(0.25, 1.5, 0.25), np.arange(1.5, 4, 0.125), np.arange(4, 6, 0.5), np.arange(6, 14)])
KEPT_SCORES = np.concatenate([[-37.0], -_KEPT[::-1], [0], _KEPT, [37.0]])


@dataclass(frozen=True, eq=False)
class NullDistribution:
    """Rising `statistics`, and for each Φ⁻¹(1 − its mid-p). Straight lines join them, so that the test has an inverse.

    Only a statistic measured from a margin can fall between two of them, or beyond them all.
    """

    statistics: Floats
    scores: Floats

    def score(self, statistic: Values) -> Values:
        return np.interp(statistic, self.statistics, self.scores)

    def critical(self, score: Values) -> Values:
        """The statistic with this score; infinite where no relabelling reaches it."""
        return np.interp(score, self.scores, self.statistics, left=-np.inf, right=np.inf)

    def thinned(self, statistic: float) -> "NullDistribution":
        """Few enough points to store, which give `statistic` the same score."""
        if len(self.scores) <= len(KEPT_SCORES):
            return self
        after = np.searchsorted(self.statistics, statistic)
        kept = np.concatenate([np.searchsorted(self.scores, KEPT_SCORES), [0, after - 1, after, len(self.scores)]])
        kept = np.unique(np.clip(kept, 0, len(self.scores) - 1))
        return NullDistribution(self.statistics[kept], self.scores[kept])


def tabulate(statistics: Floats, log_weights: Floats) -> NullDistribution:
    order = np.argsort(statistics, kind="stable")
    ordered, weights = statistics[order], np.exp(log_weights[order] - log_weights.max())
    starts = np.flatnonzero(np.diff(ordered, prepend=-np.inf) > TOLERANCE * np.maximum(1, np.abs(ordered)))
    masses = np.add.reduceat(weights, starts) / weights.sum()
    # Each tail is summed from its own end, which keeps its precision far out.
    below, above = np.cumsum(masses) - masses / 2, np.cumsum(masses[::-1])[::-1] - masses / 2
    scores = np.where(below < above, 1, -1) * ndtri(np.maximum(np.minimum(below, above), _LEAST_P))
    return NullDistribution(ordered[starts], np.maximum.accumulate(scores) + 0.0)


def large_sample(skewness: float) -> NullDistribution:
    """The normal distribution, corrected for the skewness that unequal arms give a studentised statistic.

    The first term of its expansion is z = T + γ(2T² + 1)/6. The cubic term only keeps that rising.
    """
    t = KEPT_SCORES
    return NullDistribution(t, t + skewness * (2 * t**2 + 1) / 6 + skewness**2 * t**3 / 27)
