"""The permutation distributions of simulated trials, without working out each trial's own where that is dear.

Without ties there is one for each size. A count table with few relabellings gets its own. Any other borrows that of a
typical table whose ranks are about as skewed, since the skewness is what sets such distributions apart.
"""

from collections.abc import Callable
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from stats_core._levels import levels
from stats_core.arrays import Floats
from stats_core.relabelling import AlikeUnits, NullDistribution, refer
from stats_core.relabelling.cells import of_table
from stats_core.relabelling.referral import enumerated
from stats_core.simulation.multinomial import Counts

# A trial gets its own distribution if it has two levels, or at most about this many tables.
_FEW_TABLES = 300
# The typical tables are the middles of this many equal groups, by skewness, of a fixed sample of trials.
_TYPICAL, _SAMPLE = 12, 2_400
_TYPICAL_DRAWS = 20_000


def without_ties(n1: int, n2: int) -> Callable[[Floats], Floats]:
    return _untied(n1, n2).score


@lru_cache(maxsize=64)
def _untied(n1: int, n2: int) -> NullDistribution:
    return _of_totals((1,) * (n1 + n2), n2, None)


def of_tables(control: Counts, treatment: Counts, arms: tuple[Floats, Floats]) -> Callable[[Floats], Floats]:
    """From counts shaped categories × trials, and the probabilities that they were drawn with."""
    n1, n2, totals = int(control[:, 0].sum()), int(treatment[:, 0].sum()), control + treatment
    log_tables = np.log1p(np.minimum(totals, min(n1, n2)))
    few = (log_tables.sum(axis=0) - log_tables.max(axis=0) <= np.log(_FEW_TABLES)) | ((totals > 0).sum(axis=0) <= 2)

    def scores(statistics: Floats) -> Floats:
        z = np.empty_like(statistics)
        own, others = np.flatnonzero(few), np.flatnonzero(~few)
        for trials in _groups(own, _same_totals(totals[:, own])):
            present = totals[:, trials[0]]
            z[:, trials] = _exact(tuple(present[present > 0].tolist()), n2).score(statistics[:, trials])
        if len(others):
            edges, typical = _typical(n1, n2, *(tuple(arm.tolist()) for arm in arms))
            group = np.searchsorted(edges, _skewness(totals[:, others]))
            for trials, index in zip(_groups(others, group), np.unique(group), strict=True):
                z[:, trials] = _borrowed(typical[index], n2).score(statistics[:, trials])
        return z

    return scores


def averaged(samples: list[AlikeUnits]) -> Callable[[Floats], Floats]:
    """For clusters: the mean of a few typical trials' scores."""
    references = [refer(cells, 0.0, seed=seed, draws=_TYPICAL_DRAWS).reference for seed, cells in enumerate(samples)]
    return lambda statistics: np.mean([reference.score(statistics) for reference in references], axis=0)


@lru_cache(maxsize=2**15)
def _exact(totals: tuple[int, ...], n2: int) -> NullDistribution:
    return enumerated(_cells(totals, n2))


@lru_cache(maxsize=256)
def _borrowed(totals: tuple[int, ...], n2: int) -> NullDistribution:
    return _of_totals(totals, n2, _TYPICAL_DRAWS)


def _of_totals(totals: tuple[int, ...], n2: int, draws: int | None) -> NullDistribution:
    return refer(_cells(totals, n2), 0.0, seed=sum(total**2 for total in totals), draws=draws).reference


def _cells(totals: tuple[int, ...], n2: int) -> AlikeUnits:
    """Any one relabelling will do. This spreads the treated evenly."""
    treated = np.diff(np.cumsum(totals) * n2 // sum(totals), prepend=0)
    return of_table(totals - treated, treated)


@lru_cache(maxsize=64)
def _typical(
    n1: int, n2: int, control: tuple[float, ...], treatment: tuple[float, ...]
) -> tuple[Floats, list[tuple[int, ...]]]:
    """The skewnesses that divide the groups, and each group's totals."""
    rng = np.random.default_rng(0)
    totals = (rng.multinomial(n1, control, _SAMPLE) + rng.multinomial(n2, treatment, _SAMPLE)).T
    skewness = _skewness(totals)
    groups = np.argsort(skewness, kind="stable").reshape(_TYPICAL, -1)
    return skewness[groups[1:, 0]], [tuple(totals[:, trial].tolist()) for trial in groups[:, groups.shape[1] // 2]]


def _skewness(totals: Counts) -> Floats:
    shares = totals / totals.sum(axis=0)
    ranks = np.cumsum(shares, axis=0) - shares / 2 - 0.5
    squares = shares * ranks * ranks
    return (squares * ranks).sum(axis=0) / np.maximum(squares.sum(axis=0), 1e-30) ** 1.5


def _same_totals(totals: Counts) -> NDArray[np.int64]:
    """A number for each distinct column."""
    key = np.zeros(totals.shape[1], np.int64)
    for row in totals[:-1] if totals.size else ():
        key = levels(key * (row.max() + 1) + row)[0]
    return key


def _groups(trials: NDArray[np.intp], key: NDArray[np.int64]) -> list[NDArray[np.intp]]:
    order = np.argsort(key, kind="stable")
    return np.split(trials[order], np.flatnonzero(np.diff(key[order])) + 1) if len(trials) else []
