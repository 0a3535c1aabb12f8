"""A hypothesis's analyses in many simulated trials, by the rules of a look, and where they cross at a level."""

from dataclasses import dataclass, replace
from functools import cached_property, lru_cache, reduce
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.special import ndtr

from stats_core.arrays import Flags, Floats, Indices
from stats_core.sequential.batch import ManyTrials, solve_many
from stats_core.sequential.recursion import LEAST_ALPHA
from stats_core.sequential.spending import Spending
from stats_core.simulation.family.comparisons import Found


@dataclass(frozen=True)
class Analyses:
    """Trials × looks. All but the p-values have a single row if the trials share it."""

    spending: Spending
    pvalues: Floats
    information: Floats
    times: Floats
    # It has more information than the one before.
    grows: Flags
    # It is final and has no more. It takes the last one's place if it has that one's data, or else the alpha left.
    replaces: Flags
    alpha_left: Flags

    @classmethod
    def of(cls, spending: Spending, found: Found, fractions: Floats, closing: Flags, held: Flags) -> "Analyses":
        """`fractions` are its clock's. A look that is `closing` is final whatever they are; one not `held` is none."""
        given = np.broadcast_arrays(found.counts, found.usable, found.state, fractions, closing, held)
        shape = given[0].shape
        times, (grows, replaces, alpha_left) = np.zeros(shape), np.zeros((3, *shape), bool)
        (time, last_count, last_state), ended = np.zeros((3, shape[0])), np.zeros(shape[0], bool)
        for k, (count, usable, state, fraction, closes, is_held) in enumerate(
            zip(*(own.T for own in given), strict=True)
        ):
            going = is_held & ~ended
            final = going & (closes | (fraction >= 1))
            times[:, k] = time = np.where(final, 1.0, np.maximum(time, going * fraction))
            able = going & usable & (count > 0) & (time > 0)
            grows[:, k] = able & (count > last_count)
            stalled = able & final & ~grows[:, k]
            replaces[:, k], alpha_left[:, k] = stalled & (state == last_state), stalled & (state != last_state)
            last_count, last_state = np.where(grows[:, k], (count, state), (last_count, last_state))
            ended |= final
        return cls(spending, found.pvalues, given[0], times, grows, replaces, alpha_left)

    def first_crossing(self, trials: Indices, levels: Floats) -> Indices:
        """For each of these trials, the first look that crosses at its level, or the number of looks."""
        looks = self.pvalues.shape[1]
        first = np.full(len(trials), looks)
        # No stage level exceeds the level.
        hopeful = np.flatnonzero(self._least[trials] <= levels)
        crosses = self._of(trials[hopeful])._crosses(levels[hopeful])
        for look in reversed(range(looks)):
            first[hopeful[crosses[:, look]]] = look
        return first

    @cached_property
    def _least(self) -> Floats:
        return reduce(np.fmin, self.pvalues.T)

    def _of(self, trials: Indices) -> "Analyses":
        def rows(array: NDArray[Any]) -> NDArray[Any]:
            return array.take(trials, axis=0) if len(array) == len(self.pvalues) else array

        arrays = self.pvalues, self.information, self.times, self.grows, self.replaces, self.alpha_left
        return Analyses(self.spending, *map(rows, arrays))

    def _crosses(self, levels: Floats) -> Flags:
        crosses = self._reaches(levels)
        if self.alpha_left.any():
            left = levels[:, None] - self._spent(levels)
            crosses |= self.alpha_left & (left > LEAST_ALPHA) & (self.pvalues <= left)
        if self.replaces.any():
            counted = self.grows.cumsum(1)
            in_place = self.replaces | (self.grows & (counted < counted[:, -1:]))
            crosses |= self.replaces & replace(self, grows=in_place)._reaches(levels, self.replaces)
        return crosses

    def _spent(self, levels: Any) -> Floats:
        due = replace(self.spending, total=levels[:, None])(np.where(self.grows, self.times, 1.0))
        return np.maximum.accumulate(due * self.grows, axis=1)

    def _reaches(self, levels: Floats, wanted: Flags | bool = True) -> Flags:
        """At least each trial's first crossing among the `wanted` looks."""
        pvalues = np.where(self.grows & wanted, self.pvalues, 1.0)
        if len(self.grows) == 1:
            shared = tuple(self.information[0].tolist()), tuple((self.times * self.grows)[0].tolist())
            distinct, which = np.unique(levels, return_inverse=True)
            stage_levels = [_stage_levels(replace(self.spending, total=own), *shared) for own in distinct.tolist()]
            return pvalues <= np.reshape(stage_levels, (-1, pvalues.shape[1])).take(which, axis=0)
        spent = self._spent(levels)
        new = np.diff(spent, prepend=0.0)
        spends = new > LEAST_ALPHA
        trials = ManyTrials(1, spends, self.times == 1, self.information, spent, spends * new, spends * spent)
        return trials.first_reach(pvalues)


@lru_cache(maxsize=4096)
def _stage_levels(spending: Spending, information: tuple[float, ...], times: tuple[float, ...]) -> Floats:
    """A look without an analysis has a time of 0. One without a bound gets a level that no p-value reaches."""
    analysed = np.array(times) > 0
    spent = np.maximum.accumulate(spending(np.where(analysed, times, 1.0)) * analysed)
    (bounds,) = solve_many(np.array([information]), spent[None])
    return np.where(bounds < np.inf, ndtr(-bounds), -1.0)
