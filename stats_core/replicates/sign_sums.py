"""Margins and sum of squares of S, where S[i, k] adds up the signs of the differences between two units' values.

The arms are those of `as_levels`.
"""

from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from stats_core.arrays import Floats
from stats_core.concordance.counting import concordance_between, net_below
from stats_core.replicates.units import Units, level_counts

# A unit of m values makes m² points below. Beyond this size, one pass over the other arm costs less.
_LARGEST_PAIRED = 40
# Points held at once, for each value. A slab costs a pass over the values, so its size must grow with their number.
_SLAB_SHARE = 0.5
# With no more units than this in an arm, a pass for each is quicker whatever their size.
_FEW_UNITS = 16


def sign_sums(own: Units, other: Units, weights: Floats | None = None) -> Floats:
    """For each unit, the sum of sign(its value − other value) over all of `other`, weighted by value if asked."""
    return own.sums(net_below(level_counts(other, own, weights).astype(float))[own.values])


def sum_of_squares(first: Units, second: Units) -> float:
    """ΣS², which S's margins do not determine."""
    if min(len(first), len(second)) <= _FEW_UNITS:
        return _row_by_row(*sorted((first, second), key=len))
    large1, large2 = first.sizes > _LARGEST_PAIRED, second.sizes > _LARGEST_PAIRED
    small1, small2 = first.select(~large1), second.select(~large2)
    total = _row_by_row(first.select(large1), second) + _row_by_row(second.select(large2), small1)
    return total + _by_concordance(small1, small2)


def _row_by_row(few: Units, many: Units) -> float:
    if not len(few) or not len(many):
        return 0.0
    # Units that share a value are looked up once.
    distinct, level = np.unique(many.values, return_inverse=True)
    starts, total = many.starts, 0.0
    for unit in np.split(few.values, few.starts[1:]):
        edges = np.concatenate([np.searchsorted(distinct, unit, "left"), np.searchsorted(distinct, unit, "right")])
        signs = np.cumsum(np.bincount(edges, minlength=len(distinct) + 1)) - len(unit)
        total += np.square(np.add.reduceat(signs[level], starts).astype(float)).sum()
    return float(total)


def _by_concordance(first: Units, second: Units) -> float:
    """S[i, k]² = Σ sign(b − a)·sign(b′ − a′): the net concordance of unit i's points (a, a′) with unit k's (b, b′).

    The points are taken in slabs by their first coordinate. Between two slabs the first sign is known, so only the
    counts of the second coordinate matter.
    """
    if not len(first) or not len(second):
        return 0.0
    arms, sizes = (first, second), np.concatenate([first.sizes, second.sizes])
    points = np.bincount(np.concatenate([first.values, second.values]), np.repeat(sizes, sizes))
    earlier, total = np.zeros((2, len(points))), 0.0
    for low, high in pairwise(_slab_edges(points, _SLAB_SHARE * sizes.sum())):
        inside = [(low <= arm.values) & (arm.values < high) for arm in arms]
        counts = [_second_coordinates(arm, own, len(points)) for arm, own in zip(arms, inside, strict=True)]
        total += (counts[0] * net_below(earlier[1])).sum() + (counts[1] * net_below(earlier[0])).sum()
        earlier += counts
        # Points that tie on the first coordinate add nothing.
        if high - low > 1:
            total += concordance_between(*map(_points, arms, inside))
    return float(total)


def _slab_edges(points: NDArray[Any], slab: float) -> list[int]:
    """From the number of points at each level. A level with more than a slab's worth is a slab to itself."""
    window = (np.cumsum(points) - points) // slab
    return [*np.flatnonzero((np.diff(window, prepend=-1) > 0) | (points > slab)).tolist(), len(points)]


def _second_coordinates(units: Units, chosen: NDArray[np.bool_], levels: int) -> NDArray[Any]:
    """How many of `_points` have each level as their second coordinate."""
    return np.bincount(units.values, np.repeat(units.sums(chosen.astype(float)), units.sizes), levels)


def _points(units: Units, chosen: NDArray[np.bool_]) -> NDArray[Any]:
    """Two rows: each chosen value, paired with every value of its unit, itself included."""
    unit = np.repeat(np.arange(len(units)), units.sizes)[chosen]
    partners = units.sizes[unit]
    offset = np.repeat(units.starts[unit] - (np.cumsum(partners) - partners), partners)
    return np.array([np.repeat(units.values[chosen], partners), units.values[np.arange(len(offset)) + offset]])
