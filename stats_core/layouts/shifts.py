"""The shift between two samples, found by inverting a linear rank test without forming all the differences."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from stats_core.arrays import Floats
from stats_core.layouts.scores import SCORES

# Differences drawn, evenly, to choose the next trial shifts from.
_PROBES = 2048
# Values ranked at a time, so that the work stays inside the processor's cache.
_CACHED = 2**13


class _Trial(NamedTuple):
    shift: float
    # For each distinct x, how many distinct y lie below x − shift.
    below: NDArray[np.intp]
    total: float


class ShiftedSum:
    """h(ρ), the sum of the scores of x − ρ when ranked with y. It falls in steps, at the differences x − y."""

    def __init__(self, x: Floats, y: Floats, scores: str) -> None:
        size = len(x) + len(y)
        # Scaled to whole numbers, so that h can equal its mean exactly, as it does between two middle differences.
        scale = (4.0 * (size + 1)) ** (2 if scores == "light_tailed_squared" else 1)
        steps = np.rint(SCORES[scores](np.arange(1, size + 1) / (size + 1)) * scale)
        self._running = np.concatenate([[0.0], np.cumsum(steps)])
        self.mean = int(self._running[-1]) * len(x) / size
        self.sd = float(np.sqrt(len(x) * len(y) / size * steps.var(ddof=1)))
        (self._x, self._x_before), (self._y, self._y_before) = _distinct(x), _distinct(y)
        self._lowest, self._highest = self._trial(-np.inf), self._trial(np.inf)

    def estimate(self) -> float:
        """The middle of the shifts at which h meets its mean. With Wilcoxon scores, the median of the differences."""
        low, high = self._bracket(self.mean)
        first = self._crossing(self.mean, low, high)
        beyond = float(np.nextafter(self.mean, -np.inf))
        return (first + self._crossing(beyond, *((low, high) if high.total <= beyond else self._bracket(beyond)))) / 2

    def interval(self, critical: float) -> tuple[float, float]:
        """The shifts at which h is within `critical` standard deviations of its mean."""
        lower, upper = (self.mean + side * critical * self.sd for side in (1, -1))
        return self._crossing(lower, *self._bracket(lower)), self._crossing(upper, *self._bracket(upper))

    def _trial(self, shift: float) -> _Trial:
        below, total = np.empty(len(self._x), dtype=np.intp), 0.0
        for start in range(0, len(below), _CACHED):
            rows = slice(start, start + _CACHED)
            moved = self._x[rows] - shift
            first, last = np.searchsorted(self._y, moved[[0, -1]])
            below[rows] = first + np.searchsorted(self._y[first:last], moved)
            total += self._sums(rows, below[rows]).sum()
        return _Trial(shift, below, float(total))

    def _sums(self, rows: slice | NDArray[np.intp], below: NDArray[np.intp]) -> Floats:
        """The scores of each run of tied x. Their average needs no taking: the run holds consecutive ranks."""
        others = self._y_before[below]
        return self._running[self._x_before[1:][rows] + others] - self._running[self._x_before[:-1][rows] + others]

    def _bracket(self, target: float) -> tuple[_Trial, _Trial]:
        """Two trials, h above `target` at the first only, with few enough differences between them to list."""
        low, high = self._lowest, self._highest
        if not high.total <= target < low.total:
            return low, high
        while (low.below - high.below).sum() > self._budget():
            probes = np.sort(self._differences(low, high, _PROBES)[2])
            # h falls about evenly over the differences, so two trials usually close in on both sides at once.
            expected = (low.total - target) / (low.total - high.total)
            places = np.clip([expected - 0.03, expected + 0.03, 0.5], 0, 1) * (_PROBES - 1)
            halfway = max(low.shift, probes[0] - abs(probes[0]) - 1) / 2 + min(high.shift, probes[-1]) / 2
            moved = False
            for index, shift in enumerate([*probes[places.astype(int)], halfway]):
                if low.shift < shift < high.shift and not (moved and index == len(places)):
                    trial = self._trial(float(shift))
                    low, high = (trial, high) if trial.total > target else (low, trial)
                    moved = True
            if not moved:
                break
        return low, high

    def _budget(self) -> int:
        # On a grid, one difference is shared by at most as many pairs as the shorter sample has distinct values.
        return 2 * min(len(self._x), len(self._y)) + _PROBES

    def _crossing(self, target: float, low: _Trial, high: _Trial) -> float:
        """The least shift at which h is at most `target`."""
        if not high.total <= target < low.total:
            return -np.inf if target >= low.total else np.inf
        if (low.below - high.below).sum() > self._budget():
            # The differences that are left agree to the last bit.
            return float(np.median(self._differences(low, high, _PROBES)[2]))
        rows, columns, differences = self._differences(low, high)
        falls = self._sums(rows, columns + 1) - self._sums(rows, columns)
        return _weighted_select(differences, falls, low.total - np.floor(target))

    def _differences(
        self, low: _Trial, high: _Trial, count: int | None = None
    ) -> tuple[NDArray[np.intp], NDArray[np.intp], Floats]:
        """The pairs whose difference lies between two trials: all of them, or `count` spread evenly."""
        widths = low.below - high.below
        ends = np.cumsum(widths)
        if count is None:
            rows = np.repeat(np.arange(len(widths)), widths)
            columns = np.arange(ends[-1]) + (low.below - ends)[rows]
        else:
            rows = np.searchsorted(ends, (np.arange(count) + 0.5) / count * ends[-1], "right")
            # Multiples of the golden ratio spread the probes along the rows, however those are spaced.
            columns = high.below[rows] + (np.arange(1, count + 1) * 0.6180339887 % 1 * widths[rows]).astype(np.intp)
        return rows, columns, self._x[rows] - self._y[columns]


def _weighted_select(values: Floats, weights: Floats, needed: float) -> float:
    """The least value at which the weights, summed from below, reach `needed`."""
    while len(values) > 1:
        order, half = np.argpartition(values, len(values) // 2), len(values) // 2
        lower = weights[order[:half]].sum()
        kept, needed = (order[:half], needed) if lower >= needed else (order[half:], needed - lower)
        values, weights = values[kept], weights[kept]
    return float(values[0])


def _distinct(ordered: Floats) -> tuple[Floats, NDArray[np.intp]]:
    """The distinct values, and how many values come before each, ending with the total."""
    edges = np.flatnonzero(np.concatenate([[True], ordered[1:] != ordered[:-1], [True]]))
    return ordered[edges[:-1]], edges
