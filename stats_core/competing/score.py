"""Gray's statistic as a function of the ratio θ. docs/methods/competing-risks.md has the formulas."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from stats_core.arrays import Flags, Floats, Indices
from stats_core.survival.corrected import discounted_events, skew_step, skew_term
from stats_core.survival.score import is_lopsided
from stats_core.survival.sparse import weaker
from stats_core.survival.timeline import Timeline, quotient
from stats_core.survival.weighted import WeightedScores, comparable_sets

# Ties are allowed for where they move the test of a margin by more than this.
_TIES_MATTER = 0.01


@dataclass(frozen=True)
class GrayScores(WeightedScores):
    # Gray's V, by trial.
    variance: Floats
    null: float

    @staticmethod
    def of(
        time: Floats,
        event: Flags,
        competing: Flags,
        treated: Flags,
        groups: Indices | None = None,
        null: float = 1.0,
        trials: int = 1,
        strata: int = 1,
    ) -> "GrayScores":
        """An arm may be empty, or both."""
        whole, row = Timeline.of(time, groups)
        # 0 to 5: whose follow-up ends in a row, by cause and then by arm.
        size, kind = len(whole.time), 2 * event + 4 * competing + treated
        ends = np.bincount(row + size * kind, minlength=6 * size).reshape(3, 2, size)
        rows = np.flatnonzero(ends[1:].reshape(4, size).any(0))
        line, y = whole.only(rows), whole.followed(ends.sum(0)).take(rows, 1).astype(float)
        d1, d2 = ends[1:].take(rows, 2).astype(float)

        before = line.survival_before(d1 + d2, y)
        h = y / before
        steps = quotient(d1, h)
        sets = comparable_sets(line.group, line.time, h * (1 - line.so_far(steps) + steps), d1)[0]
        variance = WeightedScores(sets, trials, strata).total(_variance_terms(line, y, d1, d2, before), line.group)
        return GrayScores(sets, trials, strata, variance, null)

    @cached_property
    def allows_for_ties(self) -> Flags:
        """Events tied across the arms draw the root of U toward 1, which favours a treatment as bad as the margin."""
        sets = self.sets
        if self.null == 1 or sets.d.max(initial=1) == 1:
            return np.zeros(self.trials, bool)
        (events, treated), share = discounted_events(sets), self.shares(self.null)[0]
        moved = self.total((events - sets.d) * share - (treated - sets.d2))
        return np.abs(moved) > _TIES_MATTER * np.sqrt(self.variance)

    @cached_property
    def _counts(self) -> tuple[Floats, Floats]:
        if not self.allows_for_ties.any():
            return super().counts
        chosen = self.allows_for_ties[self.sets.stratum // self.strata if self.trials > 1 else 0]
        events, treated = discounted_events(self.sets)
        return np.where(chosen, events, self.sets.d), np.where(chosen, treated, self.sets.d2)

    @property
    def counts(self) -> tuple[Floats, Floats]:
        return self._counts

    @cached_property
    def lopsided(self) -> Flags:
        return np.asarray(is_lopsided(self.observed[0] + self.observed[1], self.null_information))

    @cached_property
    def inflation(self) -> Floats:
        """V / I(1)."""
        return quotient(self.variance, self.null_information)

    def statistic(self, ratio: float) -> Floats:
        (share, control), (events, treated) = self.shares(ratio), self.counts
        terms = self.sets.d * share * control
        information = np.maximum(self.total(terms), 1e-200)
        u = quotient(self.total((events - treated) * share - treated * control), np.sqrt(self.inflation * information))
        z = np.asarray(skew_step(u, skew_term(self.total(terms * (share - control)), information)))
        return np.where(self.lopsided, weaker(z, self.binomial(ratio)), z) if self.lopsided.any() else z


def _variance_terms(line: Timeline, y: Floats, d1: Floats, d2: Floats, before: Floats) -> Floats:
    """Those of V, both arms together."""
    h, d = y / before, d1[0] + d1[1]
    both = h[0] + h[1]
    f, m, per_h = d / both, h[0] * h[1] / both, quotient(before, y)
    free = 1 - line.so_far(f)
    c = line.later(quotient(m * f, free + f))
    qc = quotient(free * c, before * (1 - quotient(d1 + d2, y)))
    terms = (m + c - qc) ** 2 * f * per_h, (qc * per_h) ** 2 * d2
    if max(d.max(initial=0), d2.max(initial=0)) > 1:
        # Where one arm has all but ended, the first allowance for ties could turn a term negative.
        c1 = np.maximum(1 - quotient(np.maximum(d - 1, 0) * np.ones_like(y), both * before - 1), 0)
        terms = terms[0] * c1, terms[1] * (1 - quotient(d2 - 1, y - 1))
    return (terms[0] + terms[1]).sum(0)
