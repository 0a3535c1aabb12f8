"""The bounds of many simulated trials whose information is estimated, so that each has bounds of its own."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtr, ndtri, owens_t

from stats_core.arrays import Flags, Floats, Indices
from stats_core.sequential.bounds import solve_bounds
from stats_core.sequential.futility import beta_bounds, conditional_power
from stats_core.sequential.information import Clock, read_clock
from stats_core.sequential.looks import BetaSpending, Rules
from stats_core.sequential.recursion import LEAST_ALPHA, LEAST_GROWTH
from stats_core.sequential.spending import Spending

# Trials solved together: enough to hide numpy's overhead, few enough for their kernels to stay in the cache.
_BLOCK = 128


@dataclass(frozen=True)
class ManyTrials:
    """Arrays of runs × looks. `taken` is false after a run's final look."""

    sided: int
    taken: Flags
    final: Flags
    fractions: Floats
    cumulative_alpha: Floats
    # Limits on the stage levels, which meet where a level has been solved.
    least: Floats
    most: Floats

    def reaches(self, pvalues: Floats) -> Flags:
        """Whether each one-sided p-value is at most its look's stage level."""
        return np.column_stack([self._reaches(p, look) for look, p in enumerate(pvalues.T)])

    def first_reach(self, pvalues: Floats) -> Flags:
        """As `reaches`, but only a run's first such look, which spares solving the bounds after it."""
        reached, going = np.zeros(pvalues.shape, dtype=bool), np.ones(len(pvalues), dtype=bool)
        for look, p in enumerate(pvalues.T):
            reached[:, look] = self._reaches(np.where(going, p, 1.0), look)
            going &= ~reached[:, look]
        return reached

    def _reaches(self, p: Floats, look: int) -> Flags:
        least = self.least[:, look]
        reached = (p <= least) & (least > 0)
        runs = np.flatnonzero((least < p) & (p <= self.most[:, look]))
        if len(runs):
            # A bound at this p-value would spend p, less the chance of reaching it after an earlier crossing.
            new = self.cumulative_alpha[runs, look] - self.cumulative_alpha[runs, look - 1]
            low, high = self._overlap(runs, look, p[runs])
            reached[runs] = p[runs] - low <= new
            runs = runs[~reached[runs] & (p[runs] - high <= new)]
            self.solve(runs, look)
            reached[runs] = p[runs] <= self.least[runs, look]
        return reached

    def _overlap(self, runs: Indices, look: int, p: Floats) -> tuple[Floats, Floats]:
        """Limits on P(an earlier crossing, and a p-value of at most p now), from the last look that spent alpha."""
        last = look - 1 - (self.least[runs, :look] > 0)[:, ::-1].argmax(1)
        level, spent = self.least[runs, last], self.cumulative_alpha[runs, last]
        rho = np.sqrt(self.fractions[runs, last] / self.fractions[runs, look])
        both = _both_tails(level, p, rho)
        # Earlier crossings that this leaves out: upward ones, and downward ones, which make a small p rarer still.
        left_out = spent - level + (self.sided - 1) * spent * p
        rounding = 1e-11 * (p + level)
        return both - rounding, both + left_out + rounding

    def solve(self, runs: Indices, look: int) -> None:
        """Make the stage levels of these runs exact, up to this look."""
        for looks, block in _blocks(self.taken[runs, : look + 1], self.fractions[runs, : look + 1]):
            at = runs[block], looks[:, None]
            self.least[at] = self.most[at] = ndtr(
                -solve_bounds(self.fractions[at], self.cumulative_alpha[at], self.sided)
            )


def _both_tails(first: Floats, second: Floats, rho: Floats) -> Floats:
    """The chance that two correlated normal p-values are at most these levels, both below ½ (Owen 1956)."""
    h, k, sigma = -ndtri(first), -ndtri(second), np.sqrt(1 - rho**2)
    return (first + second) / 2 - owens_t(h, (k / h - rho) / sigma) - owens_t(k, (h / k - rho) / sigma)


def _blocks(used: Flags, fractions: Floats) -> Iterator[tuple[Indices, Indices]]:
    """Looks, and the rows of the trials that use just those looks and can share a grid."""
    if not len(used):
        return
    order = np.lexsort(used.T)
    for alike in np.split(order, np.flatnonzero((used[order[1:]] != used[order[:-1]]).any(1)) + 1):
        looks = np.flatnonzero(used[alike[0]])
        steps = fractions[alike, looks[:, None]]
        # The shortest step of a block sets its grid, so the few trials with very short ones are kept apart.
        shortest = (1 - steps[:-1] / steps[1:]).min(0, initial=1.0)
        kinds = np.maximum(-np.log2(shortest), 2).astype(int)
        for kind in np.unique(kinds):
            members, size = alike[kinds == kind], max(_BLOCK >> max(int(kind) // 2 - 1, 0), 1)
            for start in range(0, len(members), size):
                yield looks, members[start : start + size]


def solve_many(information: Floats, spent: Floats) -> Floats:
    """One-sided `solve_bounds` for each row of runs × looks. A look that spends nothing needs no information."""
    bounds = np.full(spent.shape, np.inf)
    for looks, block in _blocks(np.diff(spent, prepend=0.0) > LEAST_ALPHA, information):
        if len(looks):
            at = block, looks[:, None]
            bounds[at] = solve_bounds(information[at], spent[at])
    return bounds


def monitor_many(
    spending: Spending, sided: int, looks: ArrayLike, estimated: Floats, degenerate: Flags, max_information: float
) -> ManyTrials:
    """Take the `looks` (subjects so far) of every run by the rules of a real trial; the last one is final."""
    counts = np.asarray(looks).tolist()
    clock, runs = Clock(counts[-1], max_information), len(estimated)
    fractions, cumulative, least, most = np.zeros((4, len(counts), runs))
    taken, final = np.zeros((2, len(counts), runs), dtype=bool)
    last_information, last_units, spent, running = np.zeros(runs), 1, np.zeros(runs), np.ones(runs, bool)
    for k, units in enumerate(counts):
        last = k == len(counts) - 1
        look = read_clock(clock, units, estimated[:, k], degenerate[:, k], last, last_information, last_units)
        taken[k], final[k], fractions[k] = running, look.final, look.fraction
        due = spending.total if last else spending(look.fraction)
        cumulative[k] = np.where(running, np.maximum(due, spent), spent)
        # A stage level is at least the alpha newly spent, and at most all that has been spent.
        spends = cumulative[k] - spent > LEAST_ALPHA
        least[k], most[k] = spends * (cumulative[k] - spent), spends * cumulative[k]
        last_information, last_units = look.information, units
        spent, running = cumulative[k], running & ~look.final
    return ManyTrials(sided, taken.T, (final & taken).T, fractions.T, cumulative.T, least.T, most.T)


def monitor_linked(spending: Spending, sided: int, looks: ArrayLike, correlations: Floats) -> ManyTrials:
    """Runs that spend by the counts `looks`, and have their own `correlations` between one look and the next."""
    counts = np.asarray(looks, float)
    steps = np.where(np.isnan(correlations), counts[:-1] / counts[1:], correlations**2)
    fractions = np.column_stack([steps[:, ::-1].cumprod(1)[:, ::-1], np.ones(len(steps))])
    spent = np.maximum.accumulate(spending(counts / counts[-1]))
    new = np.diff(spent, prepend=0)
    rows = (counts > 0, counts == counts[-1], spent, new * (new > LEAST_ALPHA), spent * (new > LEAST_ALPHA))
    taken, final, cumulative, least, most = (np.tile(row, (len(steps), 1)) for row in rows)
    return ManyTrials(sided, taken, final, fractions, cumulative, least, most)


def futile(rules: Rules, trials: ManyTrials, z: Floats) -> Flags:
    """Whether each normal score is at or below its look's futility bound, up to a run's first such look."""
    found, rule = np.zeros(z.shape, dtype=bool), rules.futility
    if rule is None:
        return found
    planned = np.array(rules.planned) / rules.clock.max_units
    for k in range(len(planned) - 1):
        runs = np.flatnonzero(trials.taken[:, k] & ~trials.final[:, k] & ~found.any(1))
        # The looks so far as taken, and the later ones as planned.
        fractions, used = trials.fractions[runs], trials.taken[runs]
        reached = fractions[:, k : k + 1] * (1 + LEAST_GROWTH)
        fractions[:, k + 1 :] = np.maximum(planned[k + 1 :], reached)
        used[:, k + 1 :] = (planned[k + 1 :] > reached) | (planned[k + 1 :] == 1)
        width = k + 1 if isinstance(rule, BetaSpending) else len(planned)
        for looks, block in _blocks(used[:, :width], fractions[:, :width]):
            t, score, now = fractions[block, looks[:, None]], z[runs[block], k], int(np.searchsorted(looks, k))
            upper = solve_bounds(t, np.maximum.accumulate(rules.spending(t)), rules.sided)
            if isinstance(rule, BetaSpending):
                low = score <= beta_bounds(t, np.maximum.accumulate(rule.spending(t)), upper, rule.drift)[now]
            else:
                power = conditional_power(score, t[now], t[now + 1 :], upper[now + 1 :], rules.sided, rule.drift)
                low = (power <= rule.threshold) & (score <= upper[now]) & (upper[now + 1 :] < np.inf).any(0)
            found[runs[block], k] = low
    return found
