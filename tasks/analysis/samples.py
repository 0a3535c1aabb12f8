"""The two compared arms' outcomes, in the shapes that `stats_core` takes. From here on, all is unblinded."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from schemas.plan import Plan
from schemas.results.breakdowns import CompositeLevel
from schemas.trial_data import Cut
from stats_core.arrays import Floats
from stats_core.composite.comparison import decided_by_level
from stats_core.ranks import TwoSampleResult
from stats_core.replicates.units import Units
from tasks.cut.codes import natural_order
from tasks.cut.kinds import kind_of
from tasks.cut.outcomes import compared_outcomes


@dataclass(frozen=True, repr=False, eq=False)
class Sample:
    """One entry a value. Larger is better, and `units` numbers the independent units from 0."""

    ids: pd.Index
    values: Floats
    treated: NDArray[np.bool_]
    units: NDArray[np.intp]

    def arms(self) -> tuple[Floats, Floats]:
        return self.values[~self.treated], self.values[self.treated]

    def arms_by_unit(self) -> tuple[Units, Units]:
        if np.intersect1d(self.units[self.treated], self.units[~self.treated]).size:
            raise ValueError("A cluster holds subjects of both arms, so it is not the unit that was randomised.")
        return self._units(~self.treated), self._units(self.treated)

    def with_values(self, values: Floats) -> "Sample":
        return Sample(self.ids, values, self.treated, self.units)

    def _units(self, chosen: NDArray[np.bool_]) -> Units:
        values, units = self.values[chosen], self.units[chosen]
        return Units(values[np.lexsort((values, units))], np.unique(units, return_counts=True)[1])


def take_sample(cut: Cut, plan: Plan, name: str) -> Sample:
    rows = compared_outcomes(cut, plan, name)
    treated = (cut.subjects["arm"] == plan.arms.treatment).to_numpy()[cut.subjects.index.get_indexer(rows.index)]
    return Sample(rows.index, rows["value"].to_numpy(), treated, pd.factorize(rows["unit"])[0])


def composite_levels(
    cut: Cut, plan: Plan, name: str, sample: Sample, compare: Callable[[Sample], TwoSampleResult]
) -> list[CompositeLevel]:
    """The shares of pairs that each component decides, weighted as `compare` weighs them. Empty if not a composite."""
    orders = dict(kind_of(plan, name).orders(cut, sample.ids))
    if not orders:
        return []
    wins, losses = decided_by_level([compare(sample.with_values(places)) for places in orders.values()])
    return [
        CompositeLevel(component=component, wins=won, losses=lost)
        for component, won, lost in zip(orders, wins, losses, strict=True)
    ]


def cross_strata(cut: Cut, ids: pd.Index, columns: Sequence[str]) -> tuple[list[list[str]], NDArray[np.intp]]:
    """The combinations of `columns` that occur, in order, and each subject's position among them. Blank is a level."""
    position = np.zeros(len(ids), dtype=np.intp)
    combinations: list[list[str]] = [[]]
    for column in columns:
        levels, level = covariate_levels(cut.covariates[column].reindex(ids))
        found, position = np.unique(position * len(levels) + level, return_inverse=True)
        combinations = [[*combinations[key // len(levels)], levels[key % len(levels)]] for key in found]
    return combinations, position


def covariate_levels(column: pd.Series) -> tuple[list[str], NDArray[np.intp]]:
    """The distinct values as text, in natural order with blank last, and each entry's position among them."""
    codes, distinct = pd.factorize(column, use_na_sentinel=False)
    names = [spell_level(value) for value in distinct]
    order = sorted(range(len(names)), key=lambda index: (names[index] == "", natural_order(names[index])))
    return [names[index] for index in order], np.argsort(order)[codes]


def spell_level(value: str | float) -> str:
    if isinstance(value, str):
        return value
    return "" if np.isnan(value) else repr(float(value) + 0.0).removesuffix(".0")
