"""Intervals and p-values that allow for repeated looks (Jennison and Turnbull 2000, chapters 8 and 9)."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from scipy.optimize import brentq, minimize_scalar
from scipy.special import ndtr, ndtri, stdtr, stdtrit

from stats_core.arrays import Floats
from stats_core.sequential.bounds import solve_bounds
from stats_core.sequential.futility import mirrored, rising_root
from stats_core.sequential.recursion import crossing_chances
from stats_core.sequential.spending import Spending

# The normal quantile of the least tail that floating point holds with room to spare.
_FARTHEST = 36.0


def normal_score(statistic: float, df: float | None) -> float:
    """The normal quantile with the same tail as a statistic on `df` degrees of freedom."""
    if df is None:
        return statistic
    score = -float(ndtri(stdtr(df, -abs(statistic))))
    if score > _FARTHEST:
        # A normal approximation to the t tail, for where the tail underflows.
        score = max(_FARTHEST, math.sqrt((df - 0.5) * math.log1p(statistic**2 / df)))
    return math.copysign(score, statistic)


def t_quantile(score: float, df: float | None) -> float:
    """The inverse of `normal_score`."""
    if df is None:
        return score
    if abs(score) > _FARTHEST:
        return math.copysign(math.sqrt(df * math.expm1(min(score**2 / (df - 0.5), 600))), score)
    return math.copysign(float(stdtrit(df, ndtr(-abs(score)))), score)


def repeated_pvalue(z: float, information: Floats, fractions: Floats, spending: Spending, sided: int) -> float:
    """The least overall alpha at which the last of these looks would cross. A final look has fraction 1."""
    z = abs(z) if sided == 2 else z

    def excess(score: float) -> float:
        spent = np.maximum.accumulate(replace(spending, total=float(ndtr(-score)))(fractions))
        return min(float(solve_bounds(information, spent, sided)[-1]), z + 50) - z

    # No stage level exceeds alpha, so the answer is at least the plain p-value.
    loosest, strictest = (1e-6 if sided == 2 else -5.0), min(z, _FARTHEST)
    if strictest <= loosest or excess(loosest) >= 0:
        return 1.0
    score = strictest if excess(strictest) <= 0 else brentq(excess, loosest, strictest, xtol=1e-11)
    return sided * float(ndtr(-score))


def repeated_pvalue_on_what_is_left(z: float, fractions: Floats, spending: Spending, sided: int) -> float:
    """The same for a final look whose stage level is the alpha that the looks at `fractions` have left."""
    pvalue = float(ndtr(-min(abs(z) if sided == 2 else z, _FARTHEST)))

    def lacking(total: float) -> float:
        return pvalue - (total - float(replace(spending, total=total)(fractions).max(initial=0.0)))

    # What is left need not rise with alpha all the way: O'Brien-Fleming spending of an alpha of 1 leaves nothing.
    best = minimize_scalar(lacking, bounds=(0, 1 / sided), method="bounded", options={"xatol": 1e-10}).x
    if lacking(best) > 0:
        return 1.0
    return sided * float(brentq(lacking, pvalue, best, xtol=1e-11 * pvalue))


@dataclass(frozen=True)
class Stop:
    """A trial that ends with `z` at the last of these looks, having passed the `earlier` efficacy bounds.

    Outcomes are in the stage-wise ordering: an earlier crossing is more extreme than any later result.
    """

    information: Floats
    earlier: Floats
    sided: int
    z: float

    def tails(self, mean: float = 0.0) -> tuple[float, float]:
        """The chances of an outcome at most, and at least, as favourable, when the last statistic has this mean."""
        lower, upper = np.append(mirrored(self.earlier, self.sided), self.z), np.append(self.earlier, self.z)
        means = mean * np.sqrt(self.information / self.information[-1])
        below, above = crossing_chances(self.information, lower, upper, means)
        return min(float(below.sum()), 1.0), min(float(above.sum()), 1.0)

    def limit(self, null_with: Callable[[float], float], probability: float) -> float:
        """The effect under which an outcome at least as favourable has this probability.

        `null_with` gives the null value against which the last look's data have a normal score.
        """
        if probability > 0.5:
            mean = rising_root(lambda mean: 1 - probability - self.tails(mean)[0], self.z)
        else:
            mean = rising_root(lambda mean: self.tails(mean)[1] - probability, self.z)
        return null_with(self.z - mean)
