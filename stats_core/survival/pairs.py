"""Each subject's wins and losses against a group of opponents, level by level.

The opponents whom a subject beats at a level are the first so many in that level's order. They are held as bits, 64
to a word, so that passing the undecided pairs on to the next level takes one operation for 64 pairs.
Arrays are shaped trials × subjects, since simulated trials are counted many at a time.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from stats_core.arrays import Flags, Floats, Indices

_BITS = np.uint64(1) << np.arange(64, dtype=np.uint64)


@dataclass(frozen=True)
class Level:
    """A subject outdoes another if the one's `reach` is at least the other's `bar`."""

    reach: Floats
    bar: Floats
    # Whoever is outdone wins, as with a time to recovery.
    lower_is_better: bool = False

    @classmethod
    def of(cls, values: Floats, observed: Flags, threshold: float = 0.0, lower_is_better: bool = False) -> "Level":
        """x outdoes y if y was observed and x ≥ y + threshold. NaN is missing, and decides nothing."""
        just_above = np.nextafter(values, np.inf)
        if threshold:
            # In floating point 0.1 + 0.2 is above 0.3.
            reach, bar = values, np.maximum(values + threshold - 1e-13 * (np.abs(values) + threshold), just_above)
        else:
            # Equal values tie if both were observed, but censoring at the time of an event outlasts it.
            reach, bar = np.where(observed, values, just_above), just_above
        known = ~np.isnan(values)
        return cls(np.where(known, reach, -np.inf), np.where(known & observed, bar, np.inf), lower_is_better)

    def take(self, trials: slice | Indices, subjects: slice | Indices) -> "Level":
        return Level(self.reach[trials][:, subjects], self.bar[trials][:, subjects], self.lower_is_better)


def count_pairs(subjects: Sequence[Level], opponents: Sequence[Level]) -> NDArray[np.int32]:
    """Wins and losses, shaped 2 × levels × trials × subjects."""
    sets = []
    for own, other in zip(subjects, opponents, strict=True):
        outdone, outdoing = _AtMost(other.bar, own.reach), _AtMost(-other.reach, -own.bar)
        sets.append((outdoing, outdone) if own.lower_is_better else (outdone, outdoing))
    shape = subjects[0].reach.shape
    counts = np.zeros((2, len(sets), *shape), np.int32)
    for first in range(0, opponents[0].reach.shape[1], 64):
        undecided = np.full(shape, ~np.uint64(0))
        for level, outcomes in enumerate(sets):
            for outcome, found in enumerate(outcomes):
                decided = found.word(first) & undecided
                counts[outcome, level] += np.bitwise_count(decided)
                undecided ^= decided
    return counts


class _AtMost:
    """For each subject, the set of opponents whose value is at most the subject's limit."""

    def __init__(self, values: Floats, limits: Floats) -> None:
        order = values.argsort(1)
        ordered = np.take_along_axis(values, order, 1)
        # Positions in a flat table that has, for each trial, the empty set and then one more opponent at a time.
        trials, opponents = values.shape
        starts = np.arange(trials)[:, None] * (opponents + 1)
        self.sets = starts + np.array([row.searchsorted(at, "right") for row, at in zip(ordered, limits, strict=True)])
        self.joins = np.empty_like(order)
        np.put_along_axis(self.joins, order, starts + 1 + np.arange(opponents), 1)

    def word(self, first: int) -> NDArray[np.uint64]:
        """Which of the 64 opponents from `first` on are in each set."""
        joins = self.joins[:, first : first + 64]
        table = np.zeros((len(joins), self.joins.shape[1] + 1), np.uint64)
        table.ravel()[joins] = _BITS[: joins.shape[1]]
        return table.cumsum(1).take(self.sets)
