"""Each stratum's own comparison."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from stats_core._checks import as_sample
from stats_core._labels import as_labels
from stats_core._levels import levels, order_and_steps
from stats_core.arrays import Floats

# About as many values are worked on at a time, inside the processor's cache.
_CACHED = 2**14


@dataclass(frozen=True, eq=False)
class StrataTable:
    """One entry for each stratum that holds both arms. Group 1 is control and group 2 treatment."""

    labels: NDArray[Any]
    dropped: NDArray[Any]
    n1: Floats
    n2: Floats
    estimate: Floats
    ties: Floats
    # The two terms of the Brunner-Munzel variance, s²/n.
    part1: Floats
    part2: Floats
    wmw: Floats

    @property
    def van_elteren_weights(self) -> Floats:
        return self.n1 * self.n2 / (self.n1 + self.n2 + 1)

    @property
    def has_spreads(self) -> NDArray[np.bool_]:
        return (self.n1 > 1) & (self.n2 > 1)

    @property
    def stands_in(self) -> NDArray[np.bool_]:
        """Where Brunner and Munzel's variance says nothing: an arm has a single subject, or the arms do not overlap."""
        return ~self.has_spreads | (self.estimate == 0) | (self.estimate == 1)

    @property
    def variance(self) -> Floats:
        """Brunner-Munzel, or Wilcoxon-Mann-Whitney where that stands in."""
        return np.where(self.stands_in, self.wmw, self.part1 + self.part2)


def whole_strata(stratum: NDArray[np.intp]) -> Iterator[tuple[NDArray[np.intp], NDArray[np.intp]]]:
    """Batches of consecutive strata: the positions of their values, and each one's stratum, counted from 0."""
    sizes = np.bincount(stratum)
    if len(stratum) <= _CACHED:
        yield np.arange(len(stratum)), stratum
        return
    order, starts = order_and_steps(stratum)[0], np.append(0, np.cumsum(sizes))
    firsts = np.flatnonzero(np.diff(starts[:-1] // _CACHED, prepend=-1))
    for first, end in pairwise([*firsts, len(sizes)]):
        yield order[starts[first] : starts[end]], np.repeat(np.arange(end - first), sizes[first:end])


def tie_groups(values: Floats, stratum: NDArray[np.intp]) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
    """Number the distinct (stratum, value) in ascending order: each value's number, and each number's stratum."""
    level, counts = levels(values)
    group, sizes = levels(stratum.astype(np.int64) * len(counts) + level)
    its_stratum = np.empty(len(sizes), dtype=np.intp)
    its_stratum[group] = stratum
    return group, its_stratum


def placed_within(counts: Floats, stratum: NDArray[np.intp]) -> Floats:
    """For each tie group, how many of `counts` in its stratum lie below it, plus half of its own."""
    totals = _add_up(stratum, counts)
    return np.cumsum(counts) - counts / 2 - (np.cumsum(totals) - totals)[stratum]


def tabulate(values: ArrayLike, treated: ArrayLike, strata: ArrayLike, *, name: str = "strata") -> StrataTable:
    """`name` is what an error calls `strata`."""
    sample = as_sample("values", values)
    arms, arm = as_labels("treated", treated, len(sample))
    if arms.tolist() != [0, 1]:
        raise ValueError("`treated` must be True (or 1) for the treated and False (or 0) for controls, and hold both.")
    labels, codes = as_labels(name, strata, len(sample))
    columns = np.hstack([_compare(sample[rows], arm[rows], stratum) for rows, stratum in whole_strata(codes)])
    kept = (columns[:2] > 0).all(axis=0)
    if not kept.any():
        raise ValueError(f"No stratum of `{name}` holds both arms, so there is nothing to compare.")
    return StrataTable(labels[kept], labels[~kept], *columns[:, kept])


def _compare(values: Floats, arm: NDArray[np.intp], codes: NDArray[np.intp]) -> Floats:
    """A row for each field of `StrataTable` from `n1` on, and a column for each stratum."""
    group, stratum = tie_groups(values, codes)
    second = _add_up(group, arm)
    first = np.bincount(group) - second
    n1, n2 = _add_up(stratum, first), _add_up(stratum, second)
    among1, among2 = placed_within(first, stratum), placed_within(second, stratum)

    def variance(scores: Floats, counts: Floats, n: Floats) -> Floats:
        mean = _add_up(stratum, counts * scores) / n
        return _add_up(stratum, counts * np.square(scores - mean[stratum])) / np.maximum(n - 1, 1)

    pairs = n1 * n2
    # A stratum that lacks an arm gets NaN, and is dropped.
    with np.errstate(invalid="ignore", divide="ignore"):
        estimate, ties = _add_up(stratum, second * among1) / pairs, _add_up(stratum, first * second) / pairs
        part1, part2 = variance(among2, first, n1) / (pairs * n2), variance(among1, second, n2) / (pairs * n1)
        wmw = variance(among1 + among2, first + second, n1 + n2) / (pairs * (n1 + n2))
    return np.array([n1, n2, estimate, ties, part1, part2, wmw])


def _add_up(index: NDArray[np.intp], amounts: NDArray[Any]) -> Floats:
    return np.asarray(np.bincount(index, amounts), dtype=float)
