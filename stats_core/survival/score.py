"""The log-rank statistic as a function of the hazard ratio θ that is put to the test.

With π = θR₂ / (θR₂ + R₁):  U = Σ w (dπ − d₂),  V = Σ w² dπ(1 − π)(R − d)/(R − 1),  z = U / √V.
"""

import math
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from stats_core._inference import Values
from stats_core.arrays import Flags, Floats, Indices
from stats_core.survival.arguments import as_flags, as_follow_up
from stats_core.survival.inversion import ratio_where
from stats_core.survival.risk_sets import RiskSets, risk_sets
from stats_core.survival.sparse import binomial_score, is_sparse_and_uneven, weaker

# Event times summed at a time, few enough to stay in the cache.
_ROWS = 16_384


def is_lopsided(events: Values, spread: Values) -> Values:
    """Few events, among risk sets more uneven than 3 to 1. `spread` is Σ dπ(1 − π) at θ = 1."""
    return is_sparse_and_uneven(events, spread, 3 / 4)


@dataclass(frozen=True)
class LogRank:
    """The event times at which both arms are at risk. No other tells them apart."""

    null: float
    sets: RiskSets
    weight: Values
    # R₂ / R₁
    odds: Floats
    # wd, wd₂, w²d, and w²d(R − d)/(R − 1)
    events: Floats
    treated_events: Floats
    squares: Floats
    tied_squares: Floats
    _sums: dict[float, tuple[float, float]] = field(default_factory=dict, repr=False, compare=False, kw_only=True)

    @staticmethod
    def of(sets: RiskSets, null: float = 1.0, rho: float = 0, gamma: float = 0) -> "LogRank":
        weight: Values = 1.0
        if rho or gamma:
            survival = sets.survival_before()
            weight = survival**rho * (1 - survival) ** gamma
        used = (sets.r1 > 0) & (sets.r2 > 0) & (weight > 0)
        # Without strata or weights only the last rows go, and a slice copies nothing.
        count = np.count_nonzero(used)
        rows = slice(count) if used[:count].all() else used
        sets = sets.take(rows)
        r, d, d2 = sets.r1 + sets.r2, sets.d, sets.d2
        events = squares = d
        if rho or gamma:
            weight = weight[rows]
            events, d2, squares = weight * d, weight * d2, weight * weight * d
        return LogRank(null, sets, weight, sets.r2 / sets.r1, events, d2, squares, squares * (r - d) / (r - 1))

    def shares(self, ratio: float, rows: slice = slice(None)) -> tuple[Floats, Floats]:
        """π and 1 − π, each to full precision."""
        odds = ratio * self.odds[rows]
        control = 1 / (1 + odds)
        return odds * control, control

    def sums(self, ratio: float) -> tuple[float, float]:
        """U and V."""
        if ratio not in self._sums:
            # U is taken from the arm that expects fewer events: the other would lose it to rounding.
            u, v = -self.observed[1] if ratio < 1 else self.observed[0], 0.0
            for first in range(0, len(self.odds), _ROWS):
                rows = slice(first, first + _ROWS)
                treated, control = self.shares(ratio, rows)
                u += dot(self.events[rows], treated) if ratio < 1 else -dot(self.events[rows], control)
                v += dot(self.tied_squares[rows], treated * control)
            self._sums[ratio] = u, v
        return self._sums[ratio]

    @cached_property
    def observed(self) -> tuple[float, float]:
        """Σ wd₁ and Σ wd₂."""
        return float((self.events - self.treated_events).sum()), float(self.treated_events.sum())

    @cached_property
    def informative(self) -> bool:
        return bool(self.tied_squares.any())

    @property
    def counted(self) -> "LogRank":
        """The test in which every event counts in full. It says how sparse the data are."""
        return self

    @cached_property
    def _unit(self) -> float:
        """The weight of a typical event, by which weighted sums become counts."""
        return float(self.squares.sum() / self.counted.events.sum())

    @cached_property
    def _spread(self) -> float:
        """V at θ = 1, without the allowance for ties."""
        return dot(self.squares, self.odds / (1 + self.odds) ** 2)

    @property
    def events_and_spread(self) -> tuple[float, float]:
        """Σ d and Σ dπ(1 − π) at θ = 1, as counts of typical events."""
        if not self.informative:
            return 0.0, 0.0
        return sum(self.counted.observed) / self._unit, self._spread / self._unit**2

    @cached_property
    def lopsided(self) -> bool:
        return bool(is_lopsided(*self.events_and_spread))

    @property
    def _lost_to_ties(self) -> float:
        """The share that they take off V."""
        return 1 - self.sums(1.0)[1] / self._spread

    @property
    def coarse(self) -> bool:
        """Ties take over a tenth off V, or move the test of a margin by over 0.05.

        With ties the estimate is a ratio of risks by interval. Its logarithm lies nearer to 0, by about half the share
        that they take off V, and that favours a treatment which is as bad as the margin.
        """
        if not self.informative:
            return False
        lost = self._lost_to_ties
        return lost > 0.1 or lost / 2 * abs(math.log(self.null)) * math.sqrt(self._spread) / self._unit > 0.05

    @property
    def degenerate(self) -> bool:
        return not self.informative or min(self.observed) == 0 or self.lopsided

    def normal_score(self, ratio: float) -> float:
        u, v = self.sums(ratio)
        return u / math.sqrt(v)

    def statistic(self, ratio: float) -> float:
        """Positive when the treated have fewer events than this hazard ratio leads one to expect."""
        if not self.informative:
            return 0.0
        z = self.normal_score(ratio)
        if self.lopsided:
            treated, control = (dot(self.counted.events, share) for share in self.shares(ratio))
            d1, d2 = self.counted.observed
            z = weaker(z, binomial_score(d1 / self._unit, d2 / self._unit, control / treated))
        return float(z)

    @property
    def z(self) -> float:
        return self.statistic(self.null)

    @cached_property
    def estimate(self) -> float | None:
        """The root of U: 0 or infinite if an arm has no event, and None if the data cannot compare the arms."""
        if not self.informative:
            return None
        if min(self.observed) == 0:
            return math.inf if self.observed[1] else 0.0
        u, v = self.sums(self.null)
        guess = math.log(self.null) - float(np.clip(u * self._unit / v, -3, 3))
        return ratio_where(lambda ratio: self.sums(ratio)[0], 0.0, self.null, guess, 0.02)

    def null_with(self, score: float) -> float:
        """The hazard ratio against which the statistic is `score`. It rises with the score, from 0 to infinity."""
        if self.estimate is None or math.isinf(score):
            return self.null if score == 0 else math.inf if score > 0 else 0.0
        if score == 0:
            return self.estimate
        if not 0 < self.estimate < math.inf:
            # The statistic has one sign only, and dies away towards the estimate.
            if (score > 0) == (self.estimate > 0):
                return self.estimate
            return ratio_where(self.statistic, score, self.null, math.log(self.null), 0.5)
        se = min(self._unit / math.sqrt(self.sums(self.estimate)[1]), 2.0)
        return ratio_where(self.statistic, score, self.null, math.log(self.estimate) + score * se, se / 8)


def fit_logrank(
    time: Floats, event: Flags, treated: Flags, strata: Indices | None = None, null: float = 1.0
) -> LogRank:
    """`strata` are codes from 0. An arm may be empty, or both."""
    time, event = as_follow_up(time, event, empty=True)
    return LogRank.of(risk_sets(time, event, as_flags("treated", treated, len(time)), strata), null)


def dot(x: Floats, y: Floats) -> float:
    # Not BLAS, whose sums depend on the number of threads.
    return float(np.einsum("i,i", x, y))
