"""Data as cells of interchangeable units. A relabelling is then the number treated in each cell."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.special import gammaln

from stats_core._levels import levels
from stats_core.arrays import Floats
from stats_core.ranks.fitting import TESTS, Recipe, fit
from stats_core.ranks.moments import of_counts, of_order
from stats_core.relabelling.statistics import of_strata, of_unit_cells
from stats_core.replicates.units import Units, as_levels
from stats_core.strata.table import placed_within, tie_groups

Counts = NDArray[Any]


@dataclass(frozen=True, eq=False)
class AlikeUnits:
    """Cells stand in order of stratum, and each stratum holds both arms. Relabelling keeps its arms' sizes."""

    stratum: NDArray[np.intp]
    totals: Counts
    treated: Counts
    # A unit's share in the estimate: that less ½ is the sum of the treated units' scores.
    scores: Floats
    # From the numbers treated, shaped cells × relabellings.
    statistic: Callable[[Counts], Floats]
    # The work of one relabelling's statistic, in passes over a unit.
    cost: float

    @cached_property
    def strata(self) -> list[slice]:
        edges = np.flatnonzero(np.diff(self.stratum, prepend=-1, append=-1)).tolist()
        return list(map(slice, edges[:-1], edges[1:]))

    @cached_property
    def sizes(self) -> tuple[Floats, Floats]:
        """Each stratum's units, and those of them who are treated."""
        return self._by_stratum(self.totals), self._by_stratum(self.treated)

    @cached_property
    def uncommon(self) -> Floats:
        """Each stratum's units outside its largest cell."""
        return self.sizes[0] - np.maximum.reduceat(self.totals, [part.start for part in self.strata])

    @cached_property
    def null_se(self) -> float:
        """The standard deviation of the estimate under relabelling: for plain data, that of the Wilcoxon test."""
        n, n2 = self.sizes
        return float(np.sqrt((n2 * (n - n2) / (n * (n - 1)) * self._by_stratum(self.totals * self.scores**2)).sum()))

    @property
    def skewness(self) -> float:
        """Of the estimate under relabelling."""
        n, n2 = self.sizes
        factor = n2 * (n - n2) * (n - 2 * n2) / (n * (n - 1) * np.maximum(n - 2, 1))
        return float((factor * self._by_stratum(self.totals * self.scores**3)).sum() / self.null_se**3)

    @property
    def log_splits(self) -> float:
        return float(log_choose(*self.sizes).sum())

    def _by_stratum(self, values: NDArray[Any]) -> Floats:
        return np.asarray(np.bincount(self.stratum, values), dtype=float)


def log_choose(n: Any, k: Any) -> Any:
    """−∞ where `k` is not from 0 to `n`."""
    possible = (k >= 0) & (k <= n)
    k = np.where(possible, k, 0)
    return np.where(possible, gammaln(n + 1.0) - gammaln(k + 1.0) - gammaln(n - k + 1.0), -np.inf)


def of_table(control: Counts, treatment: Counts, recipe: Recipe = TESTS["log_win_odds"]) -> AlikeUnits:
    """From each arm's counts of ascending categories."""
    present = control + treatment > 0
    totals, treated = (control + treatment)[present], treatment[present]
    size, n2 = int(totals.sum()), int(treated.sum())

    def statistic(counts: Counts) -> Floats:
        if len(totals) == size:
            return fit(of_order(np.ascontiguousarray(counts.T, dtype=bool)), recipe).statistic()
        return fit(of_counts(totals[:, None] - counts, counts), recipe).statistic()

    scores = (np.cumsum(totals) - totals / 2 - size / 2) / (n2 * float(size - n2))
    cost = len(totals) * (1 if len(totals) == size else 4)
    return AlikeUnits(np.zeros(len(totals), np.intp), totals, treated, scores, statistic, cost)


def of_values(values: Floats, treated: NDArray[np.bool_], strata: NDArray[np.intp] | None = None) -> AlikeUnits:
    """One value a subject. `strata` numbers the strata from 0; one that lacks an arm drops out."""
    if strata is None:
        level, totals = levels(values)
        counts = np.bincount(level[treated], minlength=len(totals))
        return of_table(totals - counts, counts)
    share = np.bincount(strata, treated) / np.maximum(np.bincount(strata), 1)
    kept = ((share > 0) & (share < 1))[strata]
    cell, stratum = tie_groups(values[kept], levels(strata[kept])[0])
    totals, counts = np.bincount(cell), np.bincount(cell[treated[kept]], minlength=len(stratum))
    n, n2 = (np.bincount(stratum, own).astype(float) for own in (totals, counts))
    ranks = placed_within(totals.astype(float), stratum) - n[stratum] / 2
    scores = ranks / (n[stratum] + 1) / (n2 * (n - n2) / (n + 1)).sum()
    return AlikeUnits(stratum, totals, counts, scores, of_strata(stratum, totals, n2, ranks), 4 * len(totals))


def of_units(control: Units, treatment: Units, *, weighted: bool) -> AlikeUnits:
    """Several values a unit, relabelled together. Units with the same values share a cell."""
    arms = as_levels(control, treatment)
    units = [tuple(np.sort(unit).tolist()) for arm in arms for unit in np.split(arm.values, arm.starts[1:])]
    distinct = {unit: index for index, unit in enumerate(sorted(set(units)))}
    cell = np.array([distinct[unit] for unit in units])
    totals, counts = np.bincount(cell), np.bincount(cell[len(control) :], minlength=len(distinct))
    kinds = Units(np.concatenate(list(distinct)), np.array(list(map(len, distinct))))
    # What a unit weighs, and then what each of its values does.
    weight = kinds.sizes.astype(float) if weighted else np.ones(len(kinds))
    pooled = np.bincount(kinds.values, np.repeat(totals * weight / kinds.sizes, kinds.sizes))
    ranks = np.cumsum(pooled) - pooled / 2 - pooled.sum() / 2
    scores = weight * kinds.means(ranks[kinds.values]) / ((counts * weight).sum() * ((totals - counts) * weight).sum())
    statistic = of_unit_cells(kinds, totals, weighted=weighted)
    return AlikeUnits(
        np.zeros(len(totals), np.intp), totals, counts, scores, statistic, len(totals) * (4 + len(totals) / 100)
    )
