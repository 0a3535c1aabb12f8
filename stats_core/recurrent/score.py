"""The robust statistic as a function of the rate ratio θ. docs/methods/recurrent-events.md has the formulas."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from stats_core.arrays import Flags, Floats, Indices
from stats_core.recurrent.histories import Histories
from stats_core.survival.sparse import weaker
from stats_core.survival.timeline import Timeline, quotient
from stats_core.survival.weighted import WeightedScores, WeightedTest, comparable_sets

# With fewer events than this in an arm, the subjects' scores cannot show the variance.
_FEWEST_EVENTS = 5
# No data reach this A between 1:2 and 2:1. Beyond it one subject's many events could pass for evidence.
_MOST_SKEW = 0.125


@dataclass(frozen=True)
class RateScores(WeightedScores):
    line: Timeline
    # The rows of `line` that `sets` holds.
    rows: Indices
    # Arms × rows of `line`: 1 / Y, the deaths, and 1 / (Y − deaths).
    per_followed: Floats
    deaths: Floats
    per_survivor: Floats
    # For each subject: the arm, the group and its treated share, and the place of the last row in such an array.
    treated: Flags
    group: Indices
    treated_share: Floats
    end: Indices
    data: Histories
    # For each event, the place of its row in such an array.
    at: Indices

    @staticmethod
    def of(
        data: Histories, treated: Flags, groups: Indices | None = None, trials: int = 1, strata: int = 1
    ) -> "RateScores":
        """An arm may be empty, or both."""
        n, group = len(treated), np.zeros(len(treated), np.intp) if groups is None else groups
        line, rows = Timeline.of(np.concatenate([data.follow_up, data.time]), np.append(group, group[data.subject]))
        end, at, arm = rows[:n], rows[n:], treated[data.subject]
        y, deaths = line.followed(line.by_arm(end, treated)), line.by_arm(end[data.died], treated[data.died])
        risk = y / line.survival_before(deaths, y) if data.died.any() else y
        sets, kept = comparable_sets(line.group, line.time, risk, line.by_arm(at, arm))
        share = (np.bincount(group, treated) / np.maximum(np.bincount(group), 1))[group]
        ones, size = np.ones_like(y), len(line.time)
        per_followed, per_survivor = quotient(ones, y), quotient(ones, y - deaths)
        end, at = end + size * treated, at + size * arm
        return RateScores(
            sets, trials, strata, line, kept, per_followed, deaths, per_survivor, treated, group, share, end, data, at
        )

    def by_subject(self, ratio: float) -> Floats:
        """u, whose sum is U."""
        (share, control), line = self.shares(ratio), self.line
        # π − T; and Dπ(1 − π), which is |π − T| times what the arm expects.
        contrast, spread = np.zeros_like(self.deaths), np.zeros(len(line.time))
        contrast[0, self.rows], contrast[1, self.rows] = share, -control
        spread[self.rows] = self.sets.d * share * control
        if self.data.died.any():
            lost = line.later(spread) * self.per_survivor
            owed = line.so_far((spread - lost * self.deaths) * self.per_followed).take(self.end)
            owed += self.data.died * lost.take(self.end)
        else:
            owed = line.so_far(spread * self.per_followed).take(self.end)
        own = np.bincount(self.data.subject, contrast.take(self.at), len(owed))
        return own + owed * self._sign

    @cached_property
    def _sign(self) -> Floats:
        return np.where(self.treated, 1.0, -1.0)

    @cached_property
    def _moment_weights(self) -> tuple[Floats, Floats]:
        """What turns u² into p(1 − p)m², and u³ into p(1 − p)(1 − 2p)m³."""
        p = self.treated_share
        second = quotient(p * (1 - p), (p - self.treated) ** 2)
        return second, -self._sign * quotient(second * (1 - 2 * p), np.abs(p - self.treated))

    @cached_property
    def sparse(self) -> Flags:
        return (np.minimum(*self.observed) < _FEWEST_EVENTS) | (self.null_information < _FEWEST_EVENTS)

    @cached_property
    def _together(self) -> Floats:
        """How many events the subject of an event has, on average."""
        counts = np.bincount(self.data.subject, minlength=len(self.group)).astype(float)
        return np.maximum(quotient(self.total(counts**2, self.group), self.total(counts, self.group)), 1.0)

    @cached_property
    def _variance_seen(self) -> Floats:
        """The share of the variance that Σu² shows. Each further stratum hides some, by fitting its own rate."""
        spread = self.odds / (1 + self.odds) ** 2
        hidden = self.total(self.sets.d * spread**2 * self.per_followed.take(self.rows, 1).sum(0))
        compared = np.unique(self.sets.stratum)
        strata = np.maximum(self.total(np.ones(len(compared)), compared), 1)
        return 1 - (1 - 1 / strata) * quotient(hidden, self.null_information)

    def robust(self, ratio: float) -> tuple[Floats, Floats]:
        """t and A."""
        u, (second, third) = self.by_subject(ratio), self._moment_weights
        squares = u * u
        terms = u, squares, squares * second, squares * u * third
        score, variance, spread, cubes = (self.total(own, self.group) for own in terms)
        # Running sums leave rounding in the scores of a trial that has nothing to compare.
        known = self.null_information > 0
        return quotient(score, np.sqrt(variance)) * known, -quotient(cubes, 6 * spread**1.5) * known

    def statistic(self, ratio: float) -> Floats:
        t, skew = self.robust(ratio)
        t = t * np.sqrt(self._variance_seen)
        z = np.asarray(weaker(_without_skew(t, skew), _without_skew(t, skew.clip(-_MOST_SKEW, _MOST_SKEW))))
        return np.where(self.sparse, weaker(z, self.binomial(ratio, self._together)), z) if self.sparse.any() else z


def _without_skew(t: Floats, skew: Floats) -> Floats:
    """Hall's transformation, which rises with t."""
    return t + skew * (2 * t**2 + 1) + 4 * skew**2 * t**3 / 3


def log_ratio_se(scores: RateScores, test: WeightedTest) -> float | None:
    """The robust standard error at the estimate, if that is neither 0 nor infinite."""
    if not test.estimate or test.estimate == math.inf:
        return None
    return math.sqrt((scores.by_subject(test.estimate) ** 2).sum()) / test.sums(test.estimate)[1]
