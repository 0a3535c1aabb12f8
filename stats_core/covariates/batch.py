"""The adjustment at the looks of many simulated trials."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from stats_core._inference import Values
from stats_core.arrays import Flags, Floats, Indices
from stats_core.covariates.cells import ArmsInStrata
from stats_core.covariates.regression import Regression, regress, shortfalls


@dataclass(frozen=True, eq=False)
class ManyTests:
    """One look's unadjusted tests. Arrays have a row for each trial."""

    # From a null value to the normal scores.
    statistic: Callable[[float], Floats]
    se: Floats
    degenerate: Flags
    events: Values
    # The trials' subjects who are in this look, in the order of their cells.
    subjects: Indices
    cells: ArmsInStrata
    parts: Floats
    # All outcomes are the same.
    tied: Flags | bool = False

    def regress(self, columns: Floats) -> Regression:
        """`columns` is shaped trials × columns × subjects."""
        return regress(np.concatenate([columns[..., self.subjects], self.parts[:, None]], 1), self.cells)


@dataclass(frozen=True, eq=False)
class ManyAdjusted:
    """A trial that is left unadjusted has an offset of 0 and a ratio of 1."""

    offset: Floats
    ratio: Floats
    residuals: Floats

    def score(self, z: Floats) -> Floats:
        return (z - self.offset) / np.sqrt(self.ratio)


def adjust_many(tests: ManyTests, columns: Floats) -> ManyAdjusted:
    fit, applied = tests.regress(columns), (tests.se > 0) & np.isfinite(tests.se)
    for short in shortfalls(fit, tests.cells, tests.events, tests.degenerate).values():
        applied &= ~short
    return ManyAdjusted(
        offset=fit.shift / np.where(applied, tests.se, np.inf),
        ratio=np.where(applied, fit.ratio, 1.0),
        residuals=np.where(applied[:, None], fit.residuals, fit.parts),
    )
