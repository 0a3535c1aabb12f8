"""The log-rank statistic, corrected for ties and for skewness.

With U, V and π as in `score`, v a term of V, d₁ = d − d₂ and k = 1 / (1 + (1 − d/R)^⅔):

    U′ = U − Σ w k (θ − 1) d₁d₂ / (θR₂ + R₁),    u = U′ / √V,    A = Σ w v (2π − 1) / (4 V^1.5),

and z solves u = z + A(z² − 1) where that weakens it. The exponent ⅔ and the 4 (Cornish and Fisher have 6) are our own
rule, chosen by simulation.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from stats_core._inference import Values
from stats_core.arrays import Floats
from stats_core.survival.risk_sets import RiskSets
from stats_core.survival.score import LogRank, dot
from stats_core.survival.sparse import is_sparse_and_uneven

# Risk sets count as uneven beyond 4 to 3.
_UNEVEN = 4 / 7


def needs_correction(events: Values, spread: Values) -> Values:
    """Few events, among risk sets more uneven than 4 to 3. `spread` is Σ dπ(1 − π) at θ = 1."""
    return is_sparse_and_uneven(events, spread, _UNEVEN)


def discounted_events(sets: RiskSets) -> tuple[Floats, Floats]:
    """What must stand for d and d₂ in U to make it U′: events that are tied across the arms count for less.

    So U′ rises with θ, as U does.
    """
    if sets.d.max(initial=1) == 1:
        return sets.d, sets.d2
    d1, k = sets.d - sets.d2, 1 / (1 + np.cbrt(1 - sets.d / (sets.r1 + sets.r2)) ** 2)
    control, treated = d1 * (1 - k * sets.d2 / sets.r2), sets.d2 * (1 - k * d1 / sets.r1)
    return control + treated, treated


def skew_term(third: Values, variance: Values) -> Values:
    """A, from Σ w v (2π − 1) and V."""
    return third / (4 * variance**1.5)


def skew_step(u: Values, skew: Values) -> Values:
    """z, from u and A. Only the long tail is drawn in, so z is never further from 0 than u."""
    a = np.where((u * skew > 0) & (np.abs(u) > 1), skew, 0.0)
    return 2 * (u + a) / (1 + np.sqrt(1 + 4 * a * (u + a)))


def before_skew_step(z: Values, skew: Values) -> Values:
    """The u that gives this z, such as a bound, which may be infinite."""
    finite = np.where(np.isfinite(z), z, 0.0)
    return z + np.where((finite * skew > 0) & (np.abs(finite) > 1), skew * (finite**2 - 1), 0.0)


@dataclass(frozen=True)
class CorrectedLogRank(LogRank):
    """`events` and `treated_events` are discounted, so that the sums, the estimate and the limits are those of U′."""

    plain: LogRank

    @classmethod
    def of_plain(cls, plain: LogRank) -> "CorrectedLogRank":
        events, treated_events = (plain.weight * count for count in discounted_events(plain.sets))
        return cls(
            plain.null,
            plain.sets,
            plain.weight,
            plain.odds,
            events,
            treated_events,
            plain.squares,
            plain.tied_squares,
            plain,
        )

    @property
    def counted(self) -> LogRank:
        return self.plain

    @property
    def coarse(self) -> bool:
        """Ties take over a quarter off V, among uneven risk sets. The test of a margin can then keep some bias."""
        events, spread = self.events_and_spread
        return self.null != 1 and spread < events * _UNEVEN * (1 - _UNEVEN) and self._lost_to_ties > 0.25

    @cached_property
    def _tied_cubes(self) -> Floats:
        return self.weight * self.tied_squares

    def normal_score(self, ratio: float) -> float:
        u, v = self.sums(ratio)
        treated, control = self.shares(ratio)
        third = dot(self._tied_cubes, treated * control * (treated - control))
        return float(skew_step(u / math.sqrt(v), skew_term(third, v)))
