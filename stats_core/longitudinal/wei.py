"""Two groups over several visits, some of them missed."""

from collections.abc import Iterator
from itertools import combinations_with_replacement

import numpy as np
from numpy.typing import ArrayLike, NDArray

from stats_core import _levels
from stats_core._checks import one_of
from stats_core._simultaneous import cross_products
from stats_core.arrays import Floats
from stats_core.concordance.counting import concordance_between, net_below
from stats_core.longitudinal.result import RepeatedMeasuresResult, omnibus
from stats_core.longitudinal.visits import by_visit


def wei_lachin(control: ArrayLike, treatment: ArrayLike) -> RepeatedMeasuresResult:
    """Wei and Lachin's multivariate Wilcoxon test.

    The vector is T/N^1.5, where Tⱼ sums the sign of treatment less control over the pairs observed at visit j. Its
    covariance comes from survival analysis and counts values from the top, so negating the data changes it a little.
    It rejects too often with fewer than about 40 subjects a group.

    Parameters
    ----------
    control, treatment : array_like
        Subjects × visits, with NaN for a missed visit. Whether a visit is missed must not depend on the outcome.

    Returns
    -------
    RepeatedMeasuresResult
        `vector`, `covariance`, the omnibus `statistic` and `pvalue`, and `combine(weights)`.

    Raises
    ------
    ValueError
        If a group has fewer than 2 values at a visit, or the covariance is singular.

    References
    ----------
    .. [1] Wei and Lachin (1984), as set out in lecture notes on nonparametric methods for repeated measures.

    Examples
    --------
    >>> nan = float("nan")
    >>> control = [[1, 2], [3, 1], [4, nan], [6, 5], [2, 4]]
    >>> treatment = [[5, 6], [7, 3], [2, 7], [8, nan], [9, 8]]
    >>> result = wei_lachin(control, treatment)
    >>> (result.vector * 10**1.5).round().tolist(), result.df
    ([16.0, 12.0], 2)
    """
    first, second = by_visit({"control": control, "treatment": treatment}, nan=True)
    size = first.shape[1] + second.shape[1]
    residuals = np.zeros((len(first), size))
    totals = np.empty(len(first))
    for visit, (groups, counts) in enumerate(_tables(first, second)):
        totals[visit] = (counts[1] * net_below(counts[0])).sum()
        at_or_above = counts[:, ::-1].cumsum(axis=1)[:, ::-1]
        for own, (subjects, levels) in enumerate(groups):
            mu = at_or_above[1 - own]
            hazard = counts[own] / np.maximum(at_or_above[own], 1)
            residuals[visit, subjects] = (mu - np.cumsum(mu * hazard))[levels] / size
    return omnibus(totals / size**1.5, cross_products(residuals) / size, first, second)


def wei_johnson(control: ArrayLike, treatment: ArrayLike, *, kernel: str = "sign") -> RepeatedMeasuresResult:
    """Wei and Johnson's tests from one two-sample U-statistic a visit.

    The vector is √N·T/(n₁n₂), where Tⱼ sums the kernel over the pairs observed at visit j. The tests are
    conservative in small samples, the omnibus test very much so.

    Parameters
    ----------
    control, treatment : array_like
        Subjects × visits, with NaN for a missed visit. Whether a visit is missed must not depend on the outcome.
    kernel : {"sign", "difference"}
        The sign of treatment less control, or that difference itself.

    Returns
    -------
    RepeatedMeasuresResult
        `vector`, `covariance`, the omnibus `statistic` and `pvalue`, and `combine(weights)`.

    Raises
    ------
    ValueError
        If a group has fewer than 2 values at a visit, or the covariance is not positive definite, as it need not be
        in a small sample.

    References
    ----------
    .. [1] Wei and Johnson (1985), as set out in lecture notes on nonparametric methods for repeated measures.

    Examples
    --------
    >>> nan = float("nan")
    >>> control = [[1, 2], [3, 1], [4, nan], [6, 5], [2, 4]]
    >>> treatment = [[5, 6], [7, 3], [2, 7], [8, nan], [9, 8]]
    >>> result = wei_johnson(control, treatment)
    >>> (result.vector * 25 / 10**0.5).round().tolist(), result.combine("equal").weights.tolist()
    ([16.0, 12.0], [0.5, 0.5])
    """
    sums_of = {"sign": _sign_sums, "difference": _difference_sums}[one_of("kernel", kernel, ("sign", "difference"))]
    first, second = by_visit({"control": control, "treatment": treatment}, nan=True)
    n1, n2 = first.shape[1], second.shape[1]
    sums, same_pair = sums_of(first, second)
    # Products of a subject's sums run over all two partners; the formula wants two different ones.
    sigma1 = (cross_products(sums[:, :n1]) - same_pair) / (n1 * n2 * (n2 - 1.0))
    sigma2 = (cross_products(sums[:, n1:]) - same_pair) / (n1 * n2 * (n1 - 1.0))
    vector = np.sqrt(n1 + n2) * sums[:, :n1].sum(axis=1) / (n1 * n2)
    return omnibus(vector, (n1 + n2) * (sigma1 / n1 + sigma2 / n2), first, second)


def _tables(first: Floats, second: Floats) -> Iterator[tuple[list[tuple[NDArray, NDArray]], Floats]]:
    """For each visit: each group's observed subjects with their levels, and the 2 × levels table of counts."""
    for values in map(np.concatenate, zip(first, second, strict=True)):
        subjects = np.flatnonzero(~np.isnan(values))
        level, totals = _levels.levels(values[subjects])
        split = np.searchsorted(subjects, first.shape[1])
        groups = [(subjects[:split], level[:split]), (subjects[split:], level[split:])]
        yield groups, np.array([np.bincount(own, minlength=len(totals)) for _, own in groups], dtype=float)


def _sign_sums(first: Floats, second: Floats) -> tuple[Floats, Floats]:
    """The kernel summed over each subject's partners; and, for two visits, its products summed over the pairs."""
    sums = np.zeros((len(first), first.shape[1] + second.shape[1]))
    same_pair = np.empty((len(first), len(first)))
    for visit, (groups, counts) in enumerate(_tables(first, second)):
        for own, (subjects, levels) in enumerate(groups):
            sums[visit, subjects] = (2 * own - 1) * net_below(counts[1 - own])[levels]
        same_pair[visit, visit] = counts[0].sum() * counts[1].sum() - (counts[0] * counts[1]).sum()
    for j, k, x, y in _seen_at_both(first, second):
        if j != k:
            same_pair[j, k] = same_pair[k, j] = concordance_between(x, y)
    return sums, same_pair


def _difference_sums(first: Floats, second: Floats) -> tuple[Floats, Floats]:
    """The same for the difference."""
    for name, group in (("control", first), ("treatment", second)):
        if np.isinf(group).any():
            raise ValueError(f"`{name}` holds an infinite value, which has no difference; use the sign kernel.")
    # Differences do not depend on the origin, and a central one keeps the products from cancelling.
    origin = np.nanmedian(first, axis=1, keepdims=True)
    first, second = first - origin, second - origin

    def less_partners(own: Floats, other: Floats) -> Floats:
        partners = np.count_nonzero(~np.isnan(other), axis=1, keepdims=True)
        return np.nan_to_num(partners * own - np.nansum(other, axis=1, keepdims=True))

    same_pair = np.empty((len(first), len(first)))
    for j, k, x, y in _seen_at_both(first, second):
        within = x.shape[1] * (y[0] * y[1]).sum() + y.shape[1] * (x[0] * x[1]).sum()
        same_pair[j, k] = same_pair[k, j] = within - x[0].sum() * y[1].sum() - x[1].sum() * y[0].sum()
    return np.hstack([-less_partners(first, second), less_partners(second, first)]), same_pair


def _seen_at_both(first: Floats, second: Floats) -> Iterator[tuple[int, int, Floats, Floats]]:
    """For each two visits j ≤ k, both visits' values of the subjects in each group who were seen at both."""
    for j, k in combinations_with_replacement(range(len(first)), 2):
        x, y = (np.compress(~(np.isnan(own[j]) | np.isnan(own[k])), own[[j, k]], axis=1) for own in (first, second))
        yield j, k, x, y
