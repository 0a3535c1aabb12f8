"""One-sided repeated p-values, many at once and in about five passes of the recursion: a graph needs dozens a look."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.optimize import brentq
from scipy.special import ndtr, ndtri

from stats_core.arrays import Floats
from stats_core.sequential.batch import solve_many
from stats_core.sequential.inference import repeated_pvalue
from stats_core.sequential.spending import Spending

# Levels are searched as normal scores. Outside these, or after so many steps, the search with a bracket takes over.
_LOOSEST, _STRICTEST, _MOST_STEPS = -5.0, 30.0, 10
_NUDGE = 1e-5


@dataclass(frozen=True)
class Series:
    """A hypothesis's analyses, and the z of the last."""

    z: float
    information: Floats
    times: Floats
    spending: Spending

    def spent(self, score: float) -> Floats:
        return np.maximum.accumulate(replace(self.spending, total=float(ndtr(-score)))(self.times))

    def start(self) -> tuple[float, float]:
        """A stage level is at most all the alpha spent, and seldom much less.

        So the search starts where that is the plain p-value, and with the slope there. NaN if it is nowhere.
        """

        def excess(score: float) -> float:
            return min(-float(ndtri(self.spent(score)[-1])), self.z + 50) - self.z

        if not _LOOSEST < self.z < _STRICTEST or excess(_LOOSEST) >= 0:
            return np.nan, np.nan
        score = brentq(excess, _LOOSEST, self.z + _NUDGE, xtol=1e-6)
        return score, (excess(score + _NUDGE) - excess(score)) / _NUDGE


def least_levels(series: Sequence[Series]) -> list[float]:
    """For each, the least level at which its last analysis crosses, by the secant method."""
    if not series:
        return []
    score, slope = np.transpose([own.start() for own in series])
    step, before, found = np.ones(len(series)), np.zeros(len(series)), np.full(len(series), np.nan)
    for attempt in range(_MOST_STEPS):
        going = np.flatnonzero(np.isnan(found) & (slope > 0) & (score > _LOOSEST) & (score < _STRICTEST))
        if not len(going):
            break
        excess, last = _excess([series[index] for index in going.tolist()], score[going]), step[going]
        with np.errstate(all="ignore"):
            if attempt:
                slope[going] = (excess - before[going]) / last
            step[going], before[going] = -excess / slope[going], excess
        score[going] += step[going]
        # The error that is left goes as the product of the last two steps.
        close = going[(np.abs(step[going] * last) < 1e-11) & (np.abs(excess) < 1e-4) & (slope[going] > 0)]
        found[close] = ndtr(-score[close])
    return [
        repeated_pvalue(own.z, own.information, own.times, own.spending, 1) if np.isnan(level) else level
        for own, level in zip(series, found.tolist(), strict=True)
    ]


def _excess(series: Sequence[Series], scores: Floats) -> Floats:
    """How far each last bound lies above its z. Short series begin with looks that spend nothing."""
    information, spent = np.zeros((2, len(series), max(len(own.times) for own in series)))
    for row, (own, score) in enumerate(zip(series, scores, strict=True)):
        information[row, -len(own.times) :], spent[row, -len(own.times) :] = own.information, own.spent(score)
    return solve_many(information, spent)[:, -1] - [own.z for own in series]
