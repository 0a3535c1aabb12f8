"""What Gray's test and the test of a rate share: the log-rank sum U over risk sets that are weighted."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from stats_core.arrays import Floats, Indices
from stats_core.survival.risk_sets import RiskSets
from stats_core.survival.score import LogRank
from stats_core.survival.sparse import binomial_score


@dataclass(frozen=True)
class WeightedScores:
    """Of one trial, or of many simulated ones. Group g of the data is stratum g % `strata` of trial g // `strata`."""

    # Only the rows with an event and with both arms at risk.
    sets: RiskSets
    trials: int
    strata: int

    def statistic(self, ratio: float) -> Floats:
        """For each trial. It is positive when the treated have fewer events than this ratio leads one to expect."""
        raise NotImplementedError

    @property
    def counts(self) -> tuple[Floats, Floats]:
        """What stands for d and d₂ in U."""
        return self.sets.d, self.sets.d2

    def total(self, terms: Floats, groups: Indices | None = None) -> Floats:
        """By trial. The terms are those of the rows, unless their `groups` are given."""
        if self.trials == 1:
            return terms.sum(keepdims=True)
        trial = self._trial if groups is None else groups // self.strata
        return np.bincount(trial, terms, self.trials).astype(float)

    def shares(self, ratio: float) -> tuple[Floats, Floats]:
        """π and 1 − π."""
        odds = ratio * self.odds
        control = 1 / (1 + odds)
        return odds * control, control

    @cached_property
    def odds(self) -> Floats:
        return self.sets.r2 / self.sets.r1

    @cached_property
    def observed(self) -> tuple[Floats, Floats]:
        """The control arm's events, and the treated arm's."""
        return self.total(self.sets.d - self.sets.d2), self.total(self.sets.d2)

    @cached_property
    def null_information(self) -> Floats:
        """I(1) = Σ dπ(1 − π)."""
        return self.total(self.sets.d * self.odds / (1 + self.odds) ** 2)

    def binomial(self, ratio: float, together: Floats | float = 1.0) -> Floats:
        """The normal score of the events' split between the arms, were they independent but for so many `together`."""
        treated, control = (np.maximum(self.total(self.sets.d * share), 1e-300) for share in self.shares(ratio))
        return np.asarray(binomial_score(self.observed[0] / together, self.observed[1] / together, control / treated))

    @cached_property
    def _trial(self) -> Indices:
        return self.sets.stratum // self.strata


@dataclass(frozen=True)
class WeightedTest(LogRank):
    """One trial's estimate and limits, which are found as those of the log-rank test are."""

    scores: WeightedScores

    @classmethod
    def of_scores(cls, scores: WeightedScores, null: float) -> "WeightedTest":
        sets = scores.sets
        return cls(null, sets, 1.0, scores.odds, *scores.counts, sets.d, sets.d, scores)

    def statistic(self, ratio: float) -> float:
        return float(self.scores.statistic(ratio)[0]) if self.informative else 0.0


def comparable_sets(group: Indices, time: Floats, risk: Floats, events: Floats) -> tuple[RiskSets, Indices]:
    """From each arm's risk set and events in every row. With the rows that are kept."""
    rows = np.flatnonzero((risk[0] > 0) & (risk[1] > 0) & (events[0] + events[1] > 0))
    (r1, r2), (d1, d2) = risk.take(rows, 1), events.take(rows, 1)
    return RiskSets(group.take(rows), time.take(rows), r1, r2, d1 + d2, d2), rows
