"""One trial's test, adjusted: its normal score, its estimate, and the null values that give its intervals."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from stats_core._checks import as_numbers
from stats_core.arrays import Floats, Indices
from stats_core.covariates.cells import ArmsInStrata
from stats_core.covariates.regression import Regression, regress, shortfalls
from stats_core.covariates.result import CovariateAdjustment

# Rows turned into columns at a time, few enough to stay in the cache.
_ROWS = 4096
# Beyond this a square overflows.
_LARGEST = 1e100


@dataclass(frozen=True)
class Unadjusted:
    estimate: float | None
    z: float
    # On the scale of the subjects' parts.
    se: float
    # From a normal score to the null value against which the data have it.
    null_with: Callable[[float], float]
    # From a shift to the estimate less that shift.
    shifted: Callable[[float], float]
    degenerate: bool
    # Without event times, the subjects outside the commonest outcome.
    events: int


@dataclass(frozen=True, eq=False)
class Adjusted:
    """With a `reason`, every figure is the unadjusted one."""

    plain: Unadjusted
    fit: Regression
    reason: str | None
    missing: tuple[int, ...]
    # The subjects who are compared, in the order of `residuals`.
    order: Indices

    @property
    def ratio(self) -> float:
        return 1.0 if self.reason else float(self.fit.ratio[0])

    @property
    def offset(self) -> float:
        """shift / SE"""
        return 0.0 if self.reason else float(self.fit.shift[0]) / self.plain.se

    def score(self, z: float) -> float:
        return (z - self.offset) / math.sqrt(self.ratio)

    @property
    def z(self) -> float:
        return self.score(self.plain.z)

    def null_with(self, score: float) -> float:
        return self.plain.null_with(self.offset + score * math.sqrt(self.ratio))

    def interval(self, score: float) -> tuple[float, float]:
        low, high = sorted(map(self.null_with, (score, -score)))
        return low, high

    @cached_property
    def estimate(self) -> float:
        """For an adjustment that is applied. Near the end of its scale a shift could carry it out of its interval."""
        low, high = self.interval(1.0)
        return min(max(self.plain.shifted(float(self.fit.shift[0])), low), high)

    @property
    def residuals(self) -> Floats:
        return (self.fit.parts if self.reason else self.fit.residuals)[0]

    @property
    def summary(self) -> CovariateAdjustment:
        kept, estimate = self.fit.kept[0], self.plain.estimate
        return CovariateAdjustment(
            applied=self.reason is None,
            reason=self.reason,
            columns=tuple(np.flatnonzero(kept).tolist()),
            dropped=tuple(np.flatnonzero(~kept).tolist()),
            missing=self.missing,
            variance_ratio=self.ratio,
            unadjusted_estimate=None if estimate == math.inf else estimate,
            unadjusted_z=self.plain.z,
        )


def adjust(
    plain: Unadjusted, parts: Floats, columns: Sequence[Floats], order: Indices, cells: ArmsInStrata
) -> Adjusted:
    """`columns` are one or more tables with a row a subject, which follow one another. NaN takes the column's mean."""
    if not len(order):
        raise ValueError("No stratum of `strata` holds both arms, so there is nothing to adjust.")
    table = np.empty((1, columns[0].shape[1] + 1, len(order)))
    table[0, -1] = parts[0]
    in_range = _fill(table[0, :-1], columns, order) < _LARGEST**2
    missing = tuple(0 if in_range else _fill_gaps(column) for column in table[0, :-1])
    fit = regress(table, cells)
    reasons = shortfalls(fit, cells, plain.events, plain.degenerate or not 0 < plain.se < math.inf)
    return Adjusted(plain, fit, next((name for name in reasons if np.any(reasons[name])), None), missing, order)


def _fill(target: Floats, columns: Sequence[Floats], order: Indices) -> float:
    """Returns the sum of squares, which tells of any NaN. Several tables are the arms, and are in order already."""
    done, squares = 0, 0.0
    for own in columns:
        count = len(order) if len(columns) == 1 else len(own)
        for first in range(0, count, _ROWS):
            rows = slice(first, min(first + _ROWS, count))
            piece = own.take(order[rows], 0) if len(columns) == 1 else own[rows]
            target[:, done + rows.start : done + rows.stop] = piece.T
            with np.errstate(over="ignore", invalid="ignore"):
                squares += float(np.vdot(piece, piece))
        done += count
    return squares


def _fill_gaps(column: Floats) -> int:
    gaps = np.isnan(column)
    if not (np.abs(column[~gaps]) < _LARGEST).all():
        raise ValueError("`covariates` must hold finite numbers, or NaN for a missing one.")
    column[gaps] = 0.0 if gaps.all() else column[~gaps].mean()
    return int(gaps.sum())


def as_columns(covariates: ArrayLike, subjects: int, name: str = "covariates") -> Floats:
    """A row a subject. A single covariate may be a plain list."""
    array = as_numbers(name, covariates)
    columns = array[:, None] if array.ndim == 1 else array
    if columns.ndim != 2 or len(columns) != subjects or not columns.size:
        raise ValueError(
            f"`{name}` needs a row for each of the {subjects} subjects and a column for each covariate, but has shape "
            f"{array.shape}."
        )
    return columns


def as_columns_by_arm(covariates: tuple[ArrayLike, ArrayLike], sizes: tuple[int, int]) -> list[Floats]:
    if not isinstance(covariates, tuple | list) or len(covariates) != 2:
        raise ValueError("`covariates` must be a pair: those of the controls, and those of the treated.")
    arms = [as_columns(covariates[arm], sizes[arm], f"covariates[{arm}]") for arm in (0, 1)]
    if arms[0].shape[1] != arms[1].shape[1]:
        raise ValueError("`covariates` must have the same columns for the controls and the treated.")
    return arms


def outside_commonest(outcomes: Floats) -> int:
    return len(outcomes) - int(np.unique(outcomes, return_counts=True)[1].max())
