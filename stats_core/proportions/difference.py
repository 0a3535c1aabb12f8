"""The difference between two proportions."""

from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import ArrayLike

from stats_core._checks import as_sample, between, one_of
from stats_core._inference import ALTERNATIVES, pvalue, quantile
from stats_core._printing import Readable
from stats_core.covariates.adjusted import as_columns_by_arm
from stats_core.covariates.result import CovariateAdjustment, notes_on
from stats_core.proportions.adjusted import adjust_risks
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
    covariates : CovariateAdjustment or None
        With covariates: whether they were `applied`, the `variance_ratio`, and the unadjusted estimate and z.
        `control` and `treatment` are never adjusted.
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
    covariates: CovariateAdjustment | None = field(default=None, repr=False, kw_only=True)

    def _notes(self) -> list[str]:
        return notes_on(self.covariates)


def risk_difference(
    control: ArrayLike,
    treatment: ArrayLike,
    *,
    null: float = 0.0,
    alternative: str = "two-sided",
    confidence: float = 0.95,
    covariates: tuple[ArrayLike, ArrayLike] | None = None,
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
    covariates : pair of array_like, optional
        Baseline values of the controls, and of the treated: a row a subject and a column a covariate, with NaN for a
        missing one. Estimate, test and interval are then adjusted for them, unless the data are too few.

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
    result = RiskDifferenceResult(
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
    if covariates is None:
        return result
    ones, treated = np.concatenate([control, treatment]) == 1, np.repeat([False, True], [n1, n2])
    found = adjust_risks(table, null, ones, treated, None, as_columns_by_arm(covariates, (n1, n2)))
    if found.reason:
        return replace(result, covariates=found.summary)
    p = float(pvalue(found.z, None, alternative))
    return replace(
        result, estimate=found.estimate, statistic=found.z, pvalue=p, ci=found.interval(z), covariates=found.summary
    )


def _ones(name: str, values: ArrayLike) -> tuple[int, int]:
    sample = as_sample(name, values, at_least=1)
    if not np.isin(sample, (0, 1)).all():
        raise ValueError(f"`{name}` must hold only zeros and ones, or booleans.")
    return int(sample.sum()), len(sample)
