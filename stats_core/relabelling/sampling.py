"""Random relabellings that reach far into both tails, with the weights that undo their lean.

An early look asks for p-values of 1e-5 or less, which plain draws would need millions to resolve. So each draw is
tilted: a relabelling's chance is proportional to exp(θ × its estimate), for one of a ladder of θ. Its weight is its
plain chance over its mean chance under the ladder, which makes the weighted tail an estimate of the plain one.
"""

import numpy as np
from numpy.typing import NDArray

from stats_core.arrays import Floats
from stats_core.relabelling.cells import AlikeUnits, Counts, log_choose

# Where each rung centres the standardised estimate, and its share of the draws.
_RUNGS = np.array([0, 1.2, 2.3, 3.5, 4.8, 6.4, 8.2, 10.3, 12.5])
_SHARES = np.array([4, 3, 4, 2, 1, 1, 1, 1, 1])
RUNGS, _REPEATS = np.append(-_RUNGS[:0:-1], _RUNGS), np.append(_SHARES[:0:-1], _SHARES)
# A number of draws is a multiple of this.
ROUND = int(_REPEATS.sum())


class Sampler:
    """Takes a stratum's units one at a time, and leaves what remains to its largest cell.

    It draws the smaller arm. The chance that a unit joins it depends on how many have joined so far.
    """

    def __init__(self, cells: AlikeUnits) -> None:
        self._cells, self._scores = cells, cells.scores / cells.null_se
        self._strata: list[tuple[slice, int, int, bool, NDArray[np.intp], NDArray[np.float32]]] = []
        self._log_means = np.zeros(len(RUNGS))
        for part, n, n2 in zip(cells.strata, *cells.sizes, strict=True):
            mirrored, drawn = bool(2 * n2 > n), int(min(n2, n - n2))
            largest = part.start + int(cells.totals[part].argmax())
            units = np.repeat(np.arange(part.start, part.stop), cells.totals[part])
            units = units[units != largest]
            # A stratum's scores add up to 0, so the controls' sum is minus that of the treated.
            tilts = RUNGS[:, None] * (-1 if mirrored else 1)
            chances, log_sums = self._chances(units, largest, drawn, tilts)
            self._log_means += log_sums - log_choose(n, n2)
            self._strata.append((part, largest, drawn, mirrored, units, chances))

    def _chances(
        self, units: NDArray[np.intp], largest: int, drawn: int, tilts: Floats
    ) -> tuple[NDArray[np.float32], Floats]:
        """By unit, rung and the number that have joined. Also the sum of exp(θ × estimate) over all relabellings."""
        rest = drawn - np.arange(min(drawn, len(units)) + 2)
        log_sums = log_choose(self._cells.totals[largest], rest) + tilts * self._scores[largest] * rest
        chances = np.zeros((len(units), *log_sums.shape), np.float32)
        with np.errstate(invalid="ignore"):
            for step in reversed(range(len(units))):
                # No more can have joined than have had their turn.
                reach = min(step + 1, len(rest) - 1)
                joins = log_sums[:, 1 : reach + 1] + tilts * self._scores[units[step]]
                log_sums[:, :reach] = np.logaddexp(log_sums[:, :reach], joins)
                chances[step, :, :reach] = np.exp(joins - log_sums[:, :reach])
        return chances, log_sums[:, 0]

    def draw(self, draws: int, rng: np.random.Generator) -> Counts:
        """The numbers treated, shaped cells × draws."""
        totals = self._cells.totals
        counts = np.zeros((len(totals), draws), np.min_scalar_type(-int(totals.max()) - 1))
        rung = np.repeat(np.arange(len(RUNGS)), _REPEATS * (draws // ROUND))
        for part, largest, drawn, mirrored, units, chances in self._strata:
            first = rung * chances.shape[2]
            state = first.copy()
            for cell, chance in zip(units.tolist(), chances, strict=True):
                joins = rng.random(draws, np.float32) < chance.take(state)
                counts[cell] += joins
                state += joins
            counts[largest] = drawn - (state - first)
            if mirrored:
                counts[part] = totals[part, None] - counts[part]
        return counts

    def log_weights(self, counts: Counts) -> Floats:
        estimates = np.einsum("c,cd->d", self._scores, counts)
        terms = RUNGS[:, None] * estimates + (np.log(_REPEATS / ROUND) - self._log_means)[:, None]
        top = terms.max(axis=0)
        return -top - np.log(np.exp(terms - top).sum(axis=0))
