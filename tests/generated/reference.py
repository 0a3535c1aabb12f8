"""A second primary analysis, from the true subjects and the formulas in docs/methods. It uses no code of Stagewise's.

To add a test, add it to `ANALYSES`.
"""

import math
from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy import optimize, stats

from tests.support.endings import literal_gray, literal_rate
from tests.support.survival import literal_corrected, literal_logrank, literal_wins, literal_z


@dataclass(frozen=True)
class Unit:
    """A subject, or a cluster with all its subjects' values."""

    arm: str
    stratum: str
    outcome: tuple
    key: int
    covariates: tuple


@dataclass(frozen=True)
class Found:
    # None where the data are so sparse that a rule of its own applies, which other tests cover.
    estimate: float | None
    statistic: float | None
    df: float = math.inf
    # On the scale of the subjects' parts in the estimate.
    se: float | None = None

    @property
    def z(self):
        if self.statistic is None or self.df == math.inf:
            return self.statistic
        return math.copysign(stats.norm.isf(stats.t.sf(abs(self.statistic), self.df)), self.statistic)


def units_at(trial, subjects, day):
    """Those of all arms that have an outcome by that day."""
    kind, units = trial.endpoint, {}
    entered = [own for own in subjects if own.number <= day]
    waiting = {own.ward for own in entered if kind.clusters and day - own.number < 28}
    for own in entered:
        if (outcome := kind.outcome(own, day)) is not None and own.ward not in waiting:
            key = own.ward if kind.clusters else own.number
            earlier = units[key].outcome if key in units else ()
            covariates = (own.fitness, own.age) if "covariates" in trial.features else ()
            units[key] = Unit(own.arm, own.site * ("strata" in trial.features), earlier + outcome, key, covariates)
    return list(units.values())


def progress(trial, units):
    is_event = trial.endpoint.is_event
    return sum(is_event(unit.outcome) for unit in units) if is_event else len(units)


def count_progress(trial, subjects, day):
    return progress(trial, units_at(trial, subjects, day))


def analyse(trial, control, treated):
    return ANALYSES.get(trial.test, _by_ranks)(trial, control, treated)


def _strata(control, treated):
    """The two arms' outcomes, in each stratum that holds both."""
    for stratum in sorted({unit.stratum for unit in control} & {unit.stratum for unit in treated}):
        yield tuple([unit.outcome for unit in arm if unit.stratum == stratum] for arm in (control, treated))


def _by_ranks(trial, control, treated):
    weights, estimates, terms, sparse = [], [], [], False
    for first, second in _strata(control, treated):
        # How often each treated unit's values beat each control unit's, ties counting half.
        wins = np.array([[np.sign(np.subtract.outer(y, x)).mean() / 2 + 0.5 for x in first] for y in second])
        n2, n1 = wins.shape
        weights.append(n1 * n2 / (n1 + n2 + 1))
        estimates.append(p := wins.mean())
        if sparse := sparse or min(n1, n2) < 2 or np.ptp(wins) == 0:
            continue
        s1, s2 = wins.mean(0).var(ddof=1), wins.mean(1).var(ddof=1)
        variance = {
            "wmw": stats.rankdata([own[0] for own in first + second]).var(ddof=1) / ((n1 + n2) * n1 * n2),
            "perme_manevski": (p * (1 - p) + (n2 - 1) * s1 + (n1 - 1) * s2) / (n1 * n2),
        }.get(trial.test, s1 / n1 + s2 / n2)
        terms.append((variance, s1, s2, n1, n2))
    w = np.array(weights) / sum(weights)
    p, null = float(w @ estimates), 0.5 - (trial.margin or 0)
    if sparse:
        return Found(p, None)
    variance, s1, s2, n1, n2 = np.array(terms).T
    se = math.sqrt(w**2 @ variance)
    if trial.test in ("log_win_odds", "permutation"):
        return Found(p, (math.log(p / (1 - p)) - math.log(null / (1 - null))) * p * (1 - p) / se, se=se)
    if (lost := {"brunner_munzel_t": 0, "perme_manevski": 2}.get(trial.test)) is None:
        return Found(p, (p - null) / se)
    parts = np.concatenate([w**2 * s1 / (n1 - lost), w**2 * s2 / (n2 - lost)])
    return Found(p, (p - null) / se, parts.sum() ** 2 / (parts**2 / (np.concatenate([n1, n2]) - lost - 1)).sum(), se)


def _by_score(trial, control, treated):
    null, terms = -(trial.margin or 0), []
    for first, second in _strata(control, treated):
        (x1, n1), (x2, n2) = ((sum(own[0] for own in arm), len(arm)) for arm in (first, second))

        def deviance(p1, counts=((x1, n1), (x2, n2))):
            return -stats.binom.logpmf(*counts[0], p1) - stats.binom.logpmf(*counts[1], p1 + null)

        p1 = optimize.minimize_scalar(deviance, bounds=(-null, 1), method="bounded", options={"xatol": 1e-12}).x
        p2, n = p1 + null, n1 + n2
        variance = (p1 * (1 - p1) / n1 + p2 * (1 - p2) / n2) * n / (n - 1)
        third = p2 * (1 - p2) * (1 - 2 * p2) / n2**2 - p1 * (1 - p1) * (1 - 2 * p1) / n1**2
        terms.append((n1 * n2 / n, x2 / n2 - x1 / n1, variance, third))
    w, difference, variance, third = np.array(terms).T
    w /= w.sum()
    u, a = (w @ difference - null) / math.sqrt(w**2 @ variance), w**3 @ third / (6 * (w**2 @ variance) ** 1.5)
    return Found(w @ difference, 2 * (u + a) / (1 + math.sqrt(1 + 4 * a * (u + a))), se=math.sqrt(w**2 @ variance))


def _columns(control, treated):
    units = control + treated
    return units, np.arange(len(units)) >= len(control), np.array([unit.stratum for unit in units])


def _by_logrank(trial, control, treated):
    units, is_treated, strata = _columns(control, treated)
    time, event = (np.array(column) for column in zip(*(unit.outcome for unit in units), strict=True))
    event = event == 1
    shares = [
        is_treated[(time >= t) & (strata == own)].mean() for t, own in zip(time[event], strata[event], strict=True)
    ]
    spread = sum(share * (1 - share) for share in shares)
    if spread < min(5, 3 / 16 * event.sum()) or not (event[is_treated].any() and event[~is_treated].any()):
        return Found(None, None)
    always = trial.test == "corrected_logrank" or trial.margin or "covariates" in trial.features
    corrected = always or spread < min(5, 12 / 49 * event.sum())

    def z(ratio):
        return (literal_corrected if corrected else literal_z)(time, event, is_treated, strata, ratio)

    def score(ratio):
        return z(ratio) if corrected else literal_logrank(time, event, is_treated, strata, ratio)[0]

    null, sign = trial.margin or 1, -1 if trial.endpoint.good_event else 1
    se = sign * math.sqrt(literal_logrank(time, event, is_treated, strata, null)[1])
    return Found(optimize.brentq(score, 0.005, 200), sign * z(null), se=se)


def _is_sparse(events, is_treated):
    """Generously, since the rules for few events go by the risk sets."""
    return min(events[is_treated].sum(), events[~is_treated].sum()) < 5 or events.sum() < 24


def _by_gray(trial, control, treated):
    units, is_treated, strata = _columns(control, treated)
    time, cause = (np.array(column) for column in zip(*(unit.outcome for unit in units), strict=True))
    if _is_sparse(cause == 1, is_treated):
        return Found(None, None)
    fit = partial(literal_gray, time, cause, is_treated, strata)
    if trial.margin and _ties_may_matter(time[cause == 1], is_treated[cause == 1], time):
        return Found(None, None)
    return Found(optimize.brentq(lambda ratio: fit(ratio)[0], 0.005, 200), fit(trial.margin or 1)[2])


def _ties_may_matter(days, is_treated, everyone):
    """At a margin of 1.3, ties across the arms move U by about 0.15 d₁d₂/R each."""
    moved = sum(
        0.15 * (days[is_treated] == day).sum() * (days[~is_treated] == day).sum() / (everyone >= day).sum()
        for day in set(days)
    )
    return moved > 0.004 * math.sqrt(len(days) / 4)


def _by_rate(trial, control, treated):
    units, is_treated, strata = _columns(control, treated)
    follow_up, died, onsets = zip(*(unit.outcome for unit in units), strict=True)
    if _is_sparse(np.array([len(own) for own in onsets]), is_treated):
        return Found(None, None)
    fit = partial(literal_rate, np.array(follow_up), np.array(died), onsets, is_treated, strata)
    return Found(optimize.brentq(lambda ratio: fit(ratio)[0], 0.005, 200), fit(trial.margin or 1)[2])


def _by_wins(trial, control, treated):
    units, is_treated, strata = _columns(control, treated)
    levels = [
        (*np.array([unit.outcome[place] for unit in units], float).T, threshold)
        for place, threshold in enumerate(trial.endpoint.thresholds)
    ]
    (won, lost), covariance = literal_wins([(x, seen == 1, least) for x, seen, least in levels], is_treated, strata)
    if not (won and lost):
        return Found(None, None)
    gradient = np.array([1 / won, -1 / lost])
    se = math.sqrt(gradient @ covariance @ gradient)
    return Found(won / lost, math.log(won / lost / (trial.margin or 1)) / se, se=se)


# Any other test is one of the rank tests.
ANALYSES = {"score": _by_score, "logrank": _by_logrank, "corrected_logrank": _by_logrank, "win_ratio": _by_wins}
ANALYSES |= {"gray": _by_gray, "rate": _by_rate}


def alpha_spent(trial, fraction, level=0.025):
    """One-sided."""
    if "pocock" in trial.features:
        return level * math.log(1 + (math.e - 1) * fraction)
    return 2 * stats.norm.sf(stats.norm.isf(level / 2) / math.sqrt(fraction))
