"""The two tests, on many simulated trials at a cut-off."""

from collections.abc import Callable
from functools import cache

import numpy as np

from stats_core.arrays import Flags, Floats
from stats_core.survival.corrected import discounted_events, needs_correction, skew_step, skew_term
from stats_core.survival.draws import Cohorts
from stats_core.survival.risk_sets import RiskSets
from stats_core.survival.score import is_lopsided
from stats_core.survival.sparse import binomial_score, weaker
from stats_core.survival.win_statistic import StratumPairs, Wins, pool

# Each trial's statistic against a null value, and which trials are degenerate.
BatchTest = tuple[Callable[[float], Floats], Flags]


def logrank_many(cohorts: Cohorts, cutoff: Floats, corrected: bool = False) -> BatchTest:
    """As at a look, for the first event."""
    sets = untied_risk_sets(*cohorts.cut(*cohorts.first_events(), cutoff), cohorts.treated)
    return logrank_by_trial(sets, len(cutoff), corrected)


def untied_risk_sets(time: Floats, event: Flags, treated: Flags) -> RiskSets:
    """For trials × subjects whose events have no ties, with the trial as the stratum. `time` is overwritten."""
    n = time.shape[1]
    # A time's two last bits make way for its flags, so that one plain sort orders all three.
    keys = time.view(np.int64)
    keys &= ~3
    keys |= event.view(np.uint8) * np.uint8(2) + treated.view(np.uint8)
    keys.sort(axis=1)
    flags = keys.astype(np.uint8)
    arms = flags & 1
    at = np.flatnonzero((flags & 2).astype(bool))
    trial, d2 = at // n, arms.take(at).astype(float)
    r2 = treated.sum() - arms.cumsum(1, dtype=np.int32).take(at) + d2
    return RiskSets(trial, time.take(at), (trial + 1) * n - at - r2, r2, np.ones(len(at)), d2)


def logrank_by_trial(sets: RiskSets, trials: int, corrected: bool) -> BatchTest:
    """`LogRank` for each trial, which is a row's `stratum`; `CorrectedLogRank` if `corrected` or its data need it."""
    sets = sets.take((sets.r1 > 0) & (sets.r2 > 0))
    odds, r = sets.r2 / sets.r1, sets.r1 + sets.r2

    def total(terms: Floats) -> Floats:
        return np.bincount(sets.stratum, terms, trials)  # type: ignore[return-value]

    events, observed, spread = total(sets.d), total(sets.d2), total(sets.d * odds / (1 + odds) ** 2)
    lopsided, chosen = is_lopsided(events, spread), corrected | needs_correction(events, spread)
    tied, (discounted, discounted_treated) = sets.d * (r - sets.d) / (r - 1), discounted_events(sets)

    @cache
    def statistic(ratio: float) -> Floats:
        share = ratio * odds / (1 + ratio * odds)
        terms, expected = tied * share * (1 - share), total(sets.d * share)
        v = total(terms)
        v = np.where(v > 0, v, np.inf)
        z = (expected - observed) / np.sqrt(v)
        if chosen.any():
            u = total(discounted * share - discounted_treated) / np.sqrt(v)
            z = np.where(chosen, skew_step(u, skew_term(total(terms * (2 * share - 1)), v)), z)
        if lopsided.any():
            d, o, e = events[lopsided], observed[lopsided], expected[lopsided]
            z[lopsided] = weaker(z[lopsided], binomial_score(d - o, o, (d - e) / e))
        return z

    return statistic, lopsided | (observed == 0) | (observed == events)


def wins_many(cohorts: Cohorts, cutoff: Floats) -> Wins:
    levels, entered = cohorts.levels(cutoff)
    return pool([StratumPairs.of(levels, cohorts.treated, entered)], (len(levels), len(cutoff)))


def win_ratio_many(cohorts: Cohorts, cutoff: Floats) -> BatchTest:
    wins = wins_many(cohorts, cutoff)
    return wins.statistic, wins.sparse
