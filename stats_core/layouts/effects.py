"""Relative effects pᵢ = ∫H dFᵢ, where H = Σ wᵣFᵣ, and their covariance under any distributions."""

from collections.abc import Iterator, Sequence

import numpy as np

from stats_core._simultaneous import cross_products, weighted_covariance
from stats_core.arrays import Floats

# The most placements held at once.
_BLOCK = 2**17


class SortedSamples:
    """Sorted samples, with the weight that each has in the reference distribution H."""

    def __init__(self, ordered: Sequence[Floats], *, pseudo_ranks: bool) -> None:
        self.ordered = ordered
        self.sizes = np.array([len(sample) for sample in ordered])
        self.weights = np.full(len(ordered), 1 / len(ordered)) if pseudo_ranks else self.sizes / self.sizes.sum()
        # For each cell, H at its values: (R − ½)/N, of mid-ranks or pseudo-ranks.
        self.positions: list[Floats] = []
        # For each cell, what its subjects add to the covariance of all the effects.
        self._parts: list[Floats] = []
        for own in range(len(ordered)):
            self._place(own)
        self.effects = np.array([positions.mean() for positions in self.positions])

    def covariance(self, rows: Floats) -> tuple[Floats, Floats]:
        """Of the effects weighted by each of `rows`, with Satterthwaite's degrees of freedom for each."""
        total, squares = np.zeros((len(rows), len(rows))), np.zeros(len(rows))
        for size, part in zip(self.sizes, self._parts, strict=True):
            share = weighted_covariance(rows, part)
            total += share
            squares += np.square(np.diag(share)) / (size - 1)
        return total, np.square(np.diag(total)) / np.where(squares > 0, squares, np.nan)

    def _place(self, own: int) -> None:
        """A subject with value x moves each pᵢ by −w·Fᵢ(x), its own cell's weight w, and its own effect by H(x)."""
        size, count = self.sizes[own], len(self.sizes)
        positions, sums, products, origin = [], np.zeros(count), np.zeros((count, count)), None
        for shares in self._shares(own):
            positions.append((self.weights[:, None] * shares).sum(axis=0))
            influence = -self.weights[own] * shares
            influence[own] = 0.0
            influence[own] = -np.einsum("i,in->n", self.weights / self.weights[own], influence)
            # Measured from the first subject, so that an influence that never varies has a variance of exactly 0.
            origin = influence[:, :1].copy() if origin is None else origin
            influence -= origin
            sums += influence.sum(axis=1)
            products += cross_products(influence)
        self.positions.append(np.concatenate(positions))
        self._parts.append((products - np.outer(sums, sums) / size) / (size * (size - 1.0)))

    def _shares(self, own: int) -> Iterator[Floats]:
        """Every cell's distribution function at this cell's values, a block of values at a time."""
        step = max(_BLOCK // len(self.sizes), 1)
        for start in range(0, self.sizes[own], step):
            values = self.ordered[own][start : start + step]
            yield np.array([_distribution(sample, values) for sample in self.ordered])


def _distribution(ordered: Floats, values: Floats) -> Floats:
    # Both ascend, so only the stretch of `ordered` that `values` span needs searching.
    start, end = np.searchsorted(ordered, values[0], "left"), np.searchsorted(ordered, values[-1], "right")
    near = ordered[start:end]
    return (np.searchsorted(near, values, "left") + np.searchsorted(near, values, "right") + 2 * start) / (
        2 * len(ordered)
    )
