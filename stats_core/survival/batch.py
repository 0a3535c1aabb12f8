"""The two tests, on many simulated trials at a cut-off."""

from collections.abc import Callable
from functools import cache

import numpy as np

from stats_core.survival.arguments import Flags, Floats
from stats_core.survival.draws import Cohorts
from stats_core.survival.score import is_lopsided
from stats_core.survival.sparse import binomial_score, weaker
from stats_core.survival.win_statistic import Stratum, Wins, pool

# Each trial's statistic against a null value, and which trials are degenerate.
Tested = tuple[Callable[[float], Floats], Flags]


def logrank_many(cohorts: Cohorts, cutoff: Floats) -> Tested:
    """As `LogRank`, for the first event. Simulated event times have no ties."""
    time, event = cohorts.cut(*cohorts.first_events(), cutoff)
    trials, n = time.shape
    # A time's two last bits make way for its flags, so that one plain sort orders all three.
    keys = time.view(np.int64)
    keys &= ~3
    keys |= event.view(np.uint8) * np.uint8(2) + cohorts.treated.view(np.uint8)
    keys.sort(axis=1)
    flags = keys.astype(np.uint8)
    treated = flags & 1
    at = np.flatnonzero((flags & 2).astype(bool))
    trial, d2 = at // n, treated.take(at)
    r2 = cohorts.treated.sum() - treated.cumsum(1, dtype=np.int32).take(at) + d2
    r1 = (trial + 1) * n - at - r2
    used = (r1 > 0) & (r2 > 0)
    trial, odds, d2 = trial[used], r2[used] / r1[used], d2[used]
    events, observed = np.bincount(trial, minlength=trials), np.bincount(trial, d2, trials)

    @cache
    def sums(ratio: float) -> tuple[Floats, Floats]:
        share = ratio * odds / (1 + ratio * odds)
        return np.bincount(trial, share, trials), np.bincount(trial, share * (1 - share), trials)  # type: ignore[return-value]

    lopsided = is_lopsided(events, sums(1.0)[1])

    def statistic(ratio: float) -> Floats:
        expected, v = sums(ratio)
        z = (expected - observed) / np.sqrt(np.where(v > 0, v, np.inf))
        if lopsided.any():
            d, o, e = events[lopsided], observed[lopsided], expected[lopsided]
            z[lopsided] = weaker(z[lopsided], binomial_score(d - o, o, (d - e) / e))
        return z

    return statistic, lopsided | (observed == 0) | (observed == events)


def wins_many(cohorts: Cohorts, cutoff: Floats) -> Wins:
    levels, entered = cohorts.levels(cutoff)
    return pool([Stratum.of(levels, cohorts.treated, entered)], (len(levels), len(cutoff)))


def win_ratio_many(cohorts: Cohorts, cutoff: Floats) -> Tested:
    wins = wins_many(cohorts, cutoff)
    return wins.statistic, wins.sparse
