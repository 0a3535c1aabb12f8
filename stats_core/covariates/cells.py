"""Subjects laid out cell by cell. A cell is one arm of one stratum. Arrays have a row for each trial."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from stats_core.arrays import Flags, Floats, Indices


@dataclass(frozen=True, eq=False)
class ArmsInStrata:
    # The subjects in each: a stratum's controls, then its treated, then the next stratum's controls.
    lengths: Indices
    # Trials × subjects, where simulated trials differ in who has entered.
    entered: Flags | None = None
    # A stratum weighs n₁n₂/(N + 1), and not n₁n₂/N.
    van_elteren: bool = False

    @cached_property
    def edges(self) -> Indices:
        return np.append(0, np.cumsum(self.lengths))

    @cached_property
    def treated(self) -> Flags:
        return np.repeat(np.arange(len(self.lengths)) % 2 == 1, self.lengths)

    @property
    def signs(self) -> Floats:
        return np.tile([-1.0, 1.0], len(self.lengths) // 2)

    @cached_property
    def sizes(self) -> Floats:
        if self.entered is None:
            return self.lengths[None].astype(float)
        return np.add.reduceat(self.entered, self.edges[:-1], axis=-1, dtype=float)

    @cached_property
    def weights(self) -> Floats:
        """Of each cell's stratum. Those of an arm add up to 1."""
        n1, n2 = self.sizes[:, ::2], self.sizes[:, 1::2]
        weights = n1 * n2 / np.maximum(n1 + n2 + self.van_elteren, 1)
        return np.repeat(weights / np.maximum(weights.sum(-1, keepdims=True), 1e-300), 2, -1)

    @cached_property
    def shares(self) -> Floats:
        """w / n: what one subject weighs in the arm's mean."""
        return self.weights / np.maximum(self.sizes, 1)

    @property
    def smaller_arm(self) -> Floats:
        compared = self.sizes * (self.weights > 0)
        return np.minimum(compared[:, ::2].sum(-1), compared[:, 1::2].sum(-1))

    def by_subject(self, of_cells: NDArray[Any]) -> NDArray[Any]:
        return np.repeat(of_cells, self.lengths, -1)

    def strata(self) -> list[slice]:
        return [slice(*ends) for ends in pairwise(self.edges[::2].tolist())]

    def pieces(self, most: int) -> Iterator[tuple[int, slice]]:
        """Each cell's number, with its subjects so many at a time."""
        for cell, (start, end) in enumerate(pairwise(self.edges.tolist())):
            for first in range(start, end, most):
                yield cell, slice(first, min(first + most, end))


def lay_out(treated: Flags, strata: Indices | None, *, van_elteren: bool = False) -> tuple[Indices, ArmsInStrata]:
    """The subjects of one trial in the order of their cells, without the strata that lack an arm."""
    if strata is None:
        count = np.count_nonzero(treated)
        in_order = treated[len(treated) - count :].all()
        order = np.arange(len(treated)) if in_order else treated.argsort(kind="stable")
        return order, ArmsInStrata(np.array([len(treated) - count, count]))
    cell = 2 * strata + treated
    lengths = np.bincount(cell, minlength=2 * strata.max() + 2).reshape(-1, 2)
    compared, order = lengths.min(1) > 0, cell.argsort(kind="stable")
    return order[compared[strata[order]]], ArmsInStrata(lengths[compared].ravel(), van_elteren=van_elteren)
