"""Boos and Brownie's analysis: every stratum counts the same, and the strata may differ."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from stats_core._printing import Readable
from stats_core.arrays import Floats
from stats_core.strata.pooling import StratifiedResult, pool
from stats_core.strata.table import StrataTable, tabulate


@dataclass(frozen=True, repr=False)
class ChiSquareResult(Readable):
    """A statistic with a χ² reference distribution on `df` degrees of freedom."""

    statistic: float
    df: int
    pvalue: float


@dataclass(frozen=True, repr=False)
class InteractionResult(ChiSquareResult):
    """Cochran's Q. `cautious_pvalue` takes no variance below Wilcoxon's, and so holds its level in small strata."""

    cautious_pvalue: float


@dataclass(frozen=True, repr=False)
class BoosBrownieResult(StratifiedResult):
    """As `StratifiedResult`.

    Attributes
    ----------
    interaction : InteractionResult or None
        The test that all strata have the same effect; None unless the values vary in two strata or more.
    """

    interaction: InteractionResult | None


def boos_brownie(
    values: ArrayLike,
    treated: ArrayLike,
    strata: ArrayLike,
    *,
    test: str = "brunner_munzel",
    alternative: str = "two-sided",
    confidence: float = 0.95,
) -> BoosBrownieResult:
    """The plain mean of the strata's relative effects, and a test that they are equal.

    The interaction test is Cochran's Q with each stratum's Brunner-Munzel variance. It rejects too often when
    strata have fewer than about 50 subjects an arm; its `cautious_pvalue` does not.

    Parameters
    ----------
    values, treated, strata, test, alternative, confidence
        As in `stratified_two_sample`. The last three concern the mean.

    Returns
    -------
    BoosBrownieResult

    References
    ----------
    .. [1] Boos and Brownie (1992), as set out in section 2.4 of Ferim (2009), Adaptive Nonparametric
       Distribution-Free Procedures in Factorial Data Analysis.

    Examples
    --------
    >>> values = [1, 2, 4, 3, 4, 5, 2, 5, 4, 6]
    >>> treated = [0, 0, 0, 1, 1, 1, 0, 0, 1, 1]
    >>> result = boos_brownie(values, treated, ["north"] * 6 + ["south"] * 4)
    >>> round(result.estimate, 3), result.interaction.df
    (0.792, 1)
    """
    table = tabulate(values, treated, strata)
    mean = pool(table, np.ones(len(table.labels)), test=test, alternative=alternative, confidence=confidence)
    return BoosBrownieResult(**vars(mean), interaction=interaction_test(table))


def chi_square(statistic: float, df: int) -> ChiSquareResult:
    return ChiSquareResult(float(statistic), int(df), float(special.chdtrc(df, statistic)))


def cochran_q(estimates: Floats, precision: Floats) -> ChiSquareResult:
    common = (precision * estimates).sum() / precision.sum()
    return chi_square((precision * np.square(estimates - common)).sum(), len(estimates) - 1)


def interaction_test(table: StrataTable) -> InteractionResult | None:
    varies = table.variance > 0
    if varies.sum() < 2:
        return None

    def cochran(variance: Floats) -> ChiSquareResult:
        return cochran_q(table.estimate[varies], 1 / variance[varies])

    # In a small stratum an extreme estimate comes with too small a variance, and the null variance does not.
    cautious = cochran(np.maximum(table.variance, table.wmw))
    return InteractionResult(**vars(cochran(table.variance)), cautious_pvalue=cautious.pvalue)
