"""The distinct times of many groups on one line, so that strata and simulated trials need no loop."""

from dataclasses import dataclass

import numpy as np

from stats_core.arrays import Flags, Floats, Indices


@dataclass(frozen=True)
class Timeline:
    """A row for each group and distinct time, in that order. Arrays with two rows hold control and then treatment."""

    group: Indices
    time: Floats
    # Where each group's rows begin, and then their number.
    edges: Indices

    @staticmethod
    def of(time: Floats, group: Indices | None) -> tuple["Timeline", Indices]:
        """With the row of each of these times."""
        distinct, row = np.unique(time, return_inverse=True)
        if group is None or not group.any():
            return Timeline(np.zeros(len(distinct), np.intp), distinct, np.array([0, len(distinct)])), row
        keys, row = np.unique(group * len(distinct) + row, return_inverse=True)
        own, rank = np.divmod(keys, len(distinct))
        return Timeline(own, distinct[rank], own.searchsorted(np.arange(own[-1] + 2))), row

    def only(self, rows: Indices) -> "Timeline":
        return Timeline(self.group.take(rows), self.time.take(rows), rows.searchsorted(self.edges))

    def by_arm(self, rows: Indices, treated: Flags) -> Floats:
        """How many of these fall in each row."""
        size = len(self.time)
        return np.bincount(rows + size * treated, minlength=2 * size).reshape(2, size).astype(float)

    def so_far(self, terms: Floats) -> Floats:
        """The sum over the group's rows up to and including each."""
        sums = terms.cumsum(-1)
        if len(self.edges) == 2:
            return sums
        return sums - self._at(sums, self.edges[:-1])

    def later(self, terms: Floats) -> Floats:
        """The sum over the group's rows after each."""
        sums = terms.cumsum(-1)
        return (sums[..., -1:] if len(self.edges) == 2 else self._at(sums, self.edges[1:])) - sums

    def followed(self, ends: Floats) -> Floats:
        """From the numbers whose follow-up ends in each row. They are still followed then."""
        return self.later(ends) + ends

    def survival_before(self, leaving: Floats, followed: Floats) -> Floats:
        """The Kaplan-Meier curve just before each row, wherever someone is still followed."""
        logs = np.log1p(-quotient(leaving * (leaving < followed), followed))
        return np.exp(self.so_far(logs) - logs)

    def _at(self, sums: Floats, edges: Indices) -> Floats:
        padded = np.concatenate([np.zeros((*sums.shape[:-1], 1)), sums], axis=-1)
        return np.repeat(padded[..., edges], np.diff(self.edges), axis=-1)


def quotient(above: Floats, below: Floats) -> Floats:
    """0 where `below` is not positive."""
    return above / np.where(below > 0, below, np.inf)
