"""The difference between two proportions."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from stats_core._checks import as_sample, between, one_of
from stats_core._inference import ALTERNATIVES, pvalue, quantile
from stats_core._printing import Readable
from stats_core.proportions.score import Proportions


@dataclass(frozen=True, repr=False)
class RiskDifferenceResult(Readable):
    """A comparison of two proportions.

    Attributes
    ----------
    alternative, null, confidence
        What was asked.
    n_control, n_treatment : int
    control, treatment : float
        Each arm's share of ones.
    estimate : float
        `treatment` less `control`.
    statistic, pvalue : float
        The statistic is on the scale of a standard normal z.
    ci : tuple of float
        Two-sided, whatever the alternative: the null values that the test does not reject.
    """

    alternative: str
    null: float
    confidence: float
    n_control: int
    n_treatment: int
    control: float
    treatment: float
    estimate: float
    statistic: float
    pvalue: float
    ci: tuple[float, float]


def risk_difference(
    control: ArrayLike,
    treatment: ArrayLike,
    *,
    null: float = 0.0,
    alternative: str = "two-sided",
    confidence: float = 0.95,
) -> RiskDifferenceResult:
    """Estimate and test the share of ones under treatment less that under control.

    This is Miettinen and Nurminen's score test with Gart and Nam's correction for skewness. It stays near its level
    with rare outcomes, unequal arms and a margin, and needs no event in either arm.

    Parameters
    ----------
    control, treatment : array_like
        Zeros and ones, or booleans.
    null : float
        The difference under the null hypothesis. If 1 is the better outcome, -0.05 is a margin of five points.
    alternative : {"two-sided", "greater", "less"}
        "greater" means a difference above `null`.
    confidence : float
        Level of the interval.

    Returns
    -------
    RiskDifferenceResult

    Examples
    --------
    >>> result = risk_difference([1] * 48 + [0] * 32, [1] * 56 + [0] * 14)
    >>> round(result.estimate, 3), round(result.statistic, 3), [round(limit, 3) for limit in result.ci]
    (0.2, 2.65, [0.053, 0.34])
    """
    null, confidence = between("null", null, -1, 1), between("confidence", confidence)
    one_of("alternative", alternative, ALTERNATIVES)
    (x1, n1), (x2, n2) = _ones("control", control), _ones("treatment", treatment)
    table = Proportions(*np.array([[x1], [n1], [x2], [n2]], dtype=float))
    statistic, z = float(table.statistic(null)), float(quantile((1 - confidence) / 2))
    return RiskDifferenceResult(
        alternative=alternative,
        null=null,
        confidence=confidence,
        n_control=n1,
        n_treatment=n2,
        control=x1 / n1,
        treatment=x2 / n2,
        estimate=float(table.estimate),
        statistic=statistic,
        pvalue=float(pvalue(statistic, None, alternative)),
        ci=(table.null_with(z), table.null_with(-z)),
    )


def _ones(name: str, values: ArrayLike) -> tuple[int, int]:
    sample = as_sample(name, values, at_least=1)
    if not np.isin(sample, (0, 1)).all():
        raise ValueError(f"`{name}` must hold only zeros and ones, or booleans.")
    return int(sample.sum()), len(sample)
