"""The log win odds statistic of stratified and of clustered data, for many relabellings at once.

Each function returns one that takes the numbers treated, shaped cells × relabellings. The tests hold these to
`stratified_two_sample` and `clustered_two_sample`.
"""

from collections.abc import Callable
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from stats_core.arrays import Floats
from stats_core.ranks.fitting import stabilise
from stats_core.replicates.units import Units
from stats_core.strata.pooling import mostly_stand_ins

Counts = NDArray[Any]
# Shares of pairs are rounded to this grid, so that sums of them are exact in whatever order BLAS adds.
_GRID = 2.0**36


def of_strata(stratum: NDArray[np.intp], totals: Counts, n2: Floats, ranks: Floats) -> Callable[[Counts], Floats]:
    """`n2` is the number treated in each stratum, and `ranks` each cell's mid-rank less its stratum's mean."""
    starts, n = np.flatnonzero(np.diff(stratum, prepend=-1)), np.bincount(stratum, totals)
    wmw = (np.bincount(stratum, totals * ranks**2) / (n * (n - 1) * n2 * (n - n2)))[:, None]
    before = (np.cumsum(n2) - n2)[stratum, None]
    among_all = (ranks + n[stratum] / 2)[:, None]
    n1, n2 = (n - n2)[:, None], n2[:, None]
    pairs, weights = n1 * n2, n1 * n2 / (n1 + n2 + 1)

    def add_up(values: Floats) -> Floats:
        return np.add.reduceat(values, starts)

    def statistic(counts: Counts) -> Floats:
        second = counts.astype(float)
        first, among2 = totals[:, None] - second, np.cumsum(second, axis=0) - second / 2 - before
        among1 = among_all - among2
        score = add_up(second * among1)
        scatter1 = n1 * add_up(first * among2**2) - (pairs - score) ** 2
        scatter2 = n2 * add_up(second * among1**2) - score**2
        own = (scatter1 / np.maximum(n1 - 1, 1) + scatter2 / np.maximum(n2 - 1, 1)) / pairs**2
        stands_in = (np.minimum(n1, n2) < 2) | (score == 0) | (score == pairs)
        terms = (weights / weights.sum()) ** 2 * np.where(stands_in, wmw, own)
        estimate, variance = (weights * score / pairs).sum(axis=0) / weights.sum(), terms.sum(axis=0)
        fitted = stabilise(estimate, variance, None, pairs=pairs.sum(), scale="logit", all_tied=not wmw.any())
        return np.where(mostly_stand_ins(terms, stands_in), (estimate - 0.5) / fitted.se, fitted.statistic())

    return statistic


def of_unit_cells(kinds: Units, totals: Counts, *, weighted: bool) -> Callable[[Counts], Floats]:
    """`kinds` has the values of a unit of each cell, as positions among the distinct values."""
    size = kinds.sizes.astype(float)[:, None]
    weight = size if weighted else np.ones_like(size)

    @cache
    def beaten() -> Floats:
        """For the units of a row and a column, the pairs of values that the row's wins, or their share."""
        table = np.empty((len(kinds), len(kinds)))
        for column, values in enumerate(np.split(kinds.values, kinds.starts[1:])):
            counts = np.bincount(values, minlength=kinds.values.max() + 1)
            table[:, column] = kinds.sums((np.cumsum(counts) - counts / 2)[kinds.values])
        return table if weighted else np.rint(table / (size * size.T) * _GRID) / _GRID

    def side(own: Floats, placed: Floats) -> tuple[Floats, Floats]:
        """An arm's mean placement in the other, and its variance."""
        total = (own * weight).sum(axis=0)
        mean = (own * placed).sum(axis=0) / total
        squares = own * (placed - weight * mean) ** 2
        if not weighted:
            return mean, squares.sum(axis=0) / (total * (total - 1))
        # A relabelling may give one unit half of its arm's values, where the formula has no meaning.
        rest = np.maximum(total - 2 * size, 1)
        return mean, (squares / rest).sum(axis=0) / (total + (own * size**2 / rest).sum(axis=0))

    def statistic(counts: Counts) -> Floats:
        second = counts.astype(float)
        first, among2 = totals[:, None] - second, beaten() @ second
        among1 = beaten() @ totals[:, None].astype(float) - among2
        estimate, variance2 = side(second, among1 / (first * weight).sum(axis=0))
        variance = variance2 + side(first, among2 / (second * weight).sum(axis=0))[1]
        value_pairs = (first * size).sum(axis=0) * (second * size).sum(axis=0)
        pairs = np.where(variance * value_pairs**2 >= 1, value_pairs, first.sum(axis=0) * second.sum(axis=0))
        return stabilise(estimate, variance, None, pairs=pairs, scale="logit").statistic()

    return statistic
