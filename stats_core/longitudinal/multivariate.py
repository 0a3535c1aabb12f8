"""Two or more groups over several visits, none of them missed."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from stats_core._levels import mid_ranks
from stats_core._printing import Readable
from stats_core._simultaneous import cross_products
from stats_core.arrays import Floats
from stats_core.longitudinal.visits import by_visit, require_invertible


@dataclass(frozen=True, repr=False, eq=False)
class MultivariateResult(Readable):
    """A χ² test. `means` is groups × visits: the mean rank, or the share at or below the median."""

    statistic: float
    df: int
    pvalue: float
    n: tuple[int, ...]
    means: Floats


def multivariate_rank_sum(*groups: ArrayLike) -> MultivariateResult:
    """The multivariate Kruskal-Wallis test: do the groups' mean ranks differ at any visit?

    Parameters
    ----------
    *groups : array_like
        Two or more, each subjects × visits and complete.

    Returns
    -------
    MultivariateResult
        `statistic`, χ² on `df` = visits × (groups − 1), and `pvalue`.

    References
    ----------
    .. [1] Puri and Sen (1971), as set out in lecture notes on nonparametric methods for repeated measures.

    Examples
    --------
    With one visit it is the Kruskal-Wallis statistic, here 27/7, times n/(n − 1):

    >>> round(multivariate_rank_sum([1, 2, 3], [4, 5, 6]).statistic, 3)
    4.629
    """
    return _test(groups, mid_ranks)


def multivariate_median(*groups: ArrayLike) -> MultivariateResult:
    """The multivariate median test: do the groups' shares with a mid-rank of at most n/2 differ at any visit?

    Parameters
    ----------
    *groups : array_like
        Two or more, each subjects × visits and complete.

    Returns
    -------
    MultivariateResult
        `statistic`, χ² on `df` = visits × (groups − 1), and `pvalue`.

    References
    ----------
    .. [1] Puri and Sen (1971), as set out in lecture notes on nonparametric methods for repeated measures.

    Examples
    --------
    >>> result = multivariate_median([[1, 2], [2, 6], [3, 1]], [[4, 3], [5, 5], [6, 4]])
    >>> round(result.statistic, 3), result.df
    (6.0, 2)
    """
    return _test(groups, _in_lower_half)


def _in_lower_half(values: Floats) -> Floats:
    """1 where the mid-rank is at most n/2. Only the values tied at that rank are in doubt, so no sort is needed."""
    middle = np.partition(values, len(values) // 2 - 1)[len(values) // 2 - 1]
    below, through = values < middle, values <= middle
    return (through if below.sum() + through.sum() + 1 <= len(values) else below).astype(float)


def _test(groups: tuple[ArrayLike, ...], score: Callable[[Floats], Floats]) -> MultivariateResult:
    if len(groups) < 2:
        raise ValueError(f"`groups` must be two or more arguments, not {len(groups)}.")
    arrays = by_visit({f"groups[{index}]": group for index, group in enumerate(groups)}, nan=False)
    sizes = np.array([array.shape[1] for array in arrays])
    # Scored and centred in place: at a million values, fresh memory costs as much as the sorting.
    scores = np.concatenate(arrays, axis=1, out=np.empty((len(arrays[0]), sizes.sum())))
    for values in scores:
        values[:] = score(values)
    means = np.add.reduceat(scores, np.cumsum(sizes) - sizes, axis=1) / sizes
    overall = scores.mean(axis=1, keepdims=True)
    scores -= overall
    covariance = cross_products(scores) / sizes.sum()
    require_invertible(covariance, "`groups`")

    statistic = float((sizes * (means - overall) * np.linalg.solve(covariance, means - overall)).sum())
    df = len(scores) * (len(sizes) - 1)
    return MultivariateResult(statistic, df, float(special.chdtrc(df, statistic)), tuple(sizes.tolist()), means.T)
