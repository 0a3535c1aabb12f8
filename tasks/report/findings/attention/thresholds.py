"""When a difference is large enough for the list. It takes figures alone, so that a simulation can try it."""

from typing import NamedTuple

import numpy as np
from scipy.special import ndtr, ndtri, stdtrit

from schemas.results.crosschecks import Clustering
from stats_core.proportions.newcombe import newcombe
from stats_core.proportions.score import Proportions
from tasks.report.findings.attention.point import Weight

# Beyond one end of a 95% interval.
TAIL = 0.025
# The chance at a meeting that the headline claims evidence of harm when there is none, shared by all comparisons.
_FALSE_EVIDENCE = 0.01
# The least differences that matter, which a 95% interval must lie beyond: in the share missing, and in censoring.
_MISSING, _CENSORING = 0.02, 1.05
# Conditional power under the trend so far, and under the planned effect.
_LOW_OBSERVED, _LOW_PLANNED = 0.05, 0.25

# The subjects affected, and how many could have been.
Proportion = tuple[int, int]


class Shares(NamedTuple):
    """One arm's count held against another's. Clusters make them worth fewer subjects."""

    own: Proportion
    other: Proportion
    design_effect: float = 1.0
    df: int | None = None

    @classmethod
    def of(cls, own: Proportion, other: Proportion, clustering: Clustering | None, key: str) -> "Shares":
        """What has no design effect of its own takes the largest."""
        if clustering is None:
            return cls(own, other)
        effects = clustering.design_effects
        return cls(own, other, effects.get(key, max(effects.values())), clustering.df)

    def difference(self, tail: float = TAIL) -> tuple[float, tuple[float, float]]:
        return newcombe(*self._worth(self.other), *self._worth(self.own), self._critical(tail))

    def excess(self, tail: float, comparisons: int) -> Weight | None:
        if not (self.own[1] and self.other[1]) or self.difference(tail)[1][0] <= 0:
            return None
        x1, n1, x2, n2 = (np.array([value]) for count in (self.other, self.own) for value in self._worth(count))
        # Far out, only the score test keeps its level on a few events in unequal arms.
        strong = n1 + n2 > 2 and Proportions(x1, n1, x2, n2).statistic(0) >= self._critical(_strong(comparisons))
        return Weight.HARM if strong else Weight.POSSIBLE_HARM

    @property
    def more_missing(self) -> bool:
        return bool(self.own[1] and self.other[1]) and self.difference()[1][0] > _MISSING

    def _worth(self, count: Proportion) -> tuple[float, float]:
        return count[0] / self.design_effect, count[1] / self.design_effect

    def _critical(self, tail: float) -> float:
        return -float(stdtrit(self.df, tail) if self.df else ndtri(tail))


def worse_outcome(z: float, comparisons: int) -> Weight | None:
    """`z` is negative where the arm does worse."""
    p = float(ndtr(z))
    return None if p >= TAIL else Weight.HARM if p <= _strong(comparisons) else Weight.POSSIBLE_HARM


def censored_sooner(lower_limit: float) -> bool:
    return lower_limit > _CENSORING


def is_very_low(observed: float, planned: float) -> bool:
    return observed < _LOW_OBSERVED and planned < _LOW_PLANNED


def _strong(comparisons: int) -> float:
    return _FALSE_EVIDENCE / comparisons
