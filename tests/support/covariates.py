"""The adjustment for covariates written out with loops and tables of pairs, and simulated trials that have some."""

from typing import NamedTuple

import numpy as np

from tests.support.designs import day, plan_text, write_trial
from tests.support.survival import pair_tables


class Literal(NamedTuple):
    shift: float
    ratio: float
    columns: int
    # u and e, which are 0 for whoever is not compared.
    parts: np.ndarray
    residuals: np.ndarray

    def z(self, unadjusted, se):
        return (unadjusted - self.shift / se) / self.ratio**0.5


def cells(treated, strata, extra=0):
    """Each cell's subjects, sign and weight."""
    arms = [[(strata == stratum) & (treated == arm) for arm in (False, True)] for stratum in sorted(set(strata))]
    arms = [own for own in arms if own[0].any() and own[1].any()]
    weights = np.array([c.sum() * t.sum() / (c.sum() + t.sum() + extra) for c, t in arms])
    pairs = zip(arms, weights / weights.sum(), strict=True)
    return [(rows, sign, w) for own, w in pairs for rows, sign in zip(own, (-1, 1), strict=True)]


def literal_adjustment(parts, x, treated, strata, extra=0):
    u, a, d, n = np.zeros(len(x)), np.zeros(x.shape), np.zeros(x.shape[1]), np.ones(len(x))
    for rows, sign, w in cells(treated, strata, extra):
        n[rows], u[rows] = rows.sum(), parts[rows] - parts[rows].mean()
        a[rows] = sign * w * (x[rows] - x[rows].mean(0)) / rows.sum()
        d += sign * w * x[rows].mean(0)
    kept = []
    for column in range(x.shape[1]):
        kept += [column] * int(np.linalg.matrix_rank(a[:, [*kept, column]], 1e-9) > len(kept))
    a, d = a[:, kept], d[kept]
    inverse = np.linalg.inv(a.T @ a)
    b = inverse @ a.T @ u
    e, k, h = u - a @ b, 1 - a @ inverse @ d, 1 / n + ((a @ inverse) * a).sum(1)
    top = sum((k[i] * e[i] / (1 - h[i])) ** 2 for i in range(len(x)) if h[i] < 1 - 1e-8)
    bottom = sum((u[i] / (1 - 1 / n[i])) ** 2 for i in range(len(x)) if n[i] > 1)
    return Literal(b @ d, max(top / bottom, 0.1) if bottom else 1.0, len(kept), u, e)


def _of_pairs(table_of, treated, strata, extra=0):
    u, own = np.zeros(len(treated)), cells(treated, strata, extra)
    for (control, _, w), (treatment, _, _) in zip(own[::2], own[1::2], strict=True):
        table = table_of(control, treatment)
        u[treatment], u[control] = w * table.mean(1) / treatment.sum(), w * table.mean(0) / control.sum()
    return u


def rank_parts(y, treated, strata):
    return _of_pairs(lambda c, t: (np.sign(np.subtract.outer(y[t], y[c])) + 1) / 2, treated, strata, 1)


def risk_parts(y, treated, strata):
    return sum(sign * w * y * rows / rows.sum() for rows, sign, w in cells(treated, strata))


def win_parts(levels, treated, strata, won, lost):
    def table(control, treatment):
        wins, losses = (own.sum(0) for own in pair_tables(levels, treated, control | treatment))
        return wins / won - losses / lost

    return _of_pairs(table, treated, strata)


def time_parts(time, event, treated, strata, ratio=1.0):
    u = np.zeros(len(time))
    for stratum, t in set(zip(strata[event], time[event], strict=True)):
        risk = (strata == stratum) & (time >= t)
        hazards, fail = risk * np.where(treated, ratio, 1.0), risk & event & (time == t)
        share = hazards[treated].sum() / hazards.sum()
        u += (share - treated) * (fail - fail.sum() * hazards / hazards.sum())
    return u


def simulated(seed, count=120, benefit=0.5, strength=1.0):
    """Columns of a trial in which age and sex predict a score, a time to death, and a time to admission."""
    rng = np.random.default_rng(seed)
    treated, age, male = np.arange(count) % 2 == 1, rng.normal(60, 10, count).round(), rng.random(count) < 0.5
    health = benefit * treated - strength * ((age - 60) / 10 + male / 2)
    death, admission = (np.ceil(rng.exponential(mean * np.exp(health))) for mean in (250, 150))
    score = (10 * (health + rng.normal(size=count))).round()
    site, entry = rng.integers(3, size=count), np.arange(count) * 240 // count
    names = "treated", "age", "male", "site", "entry", "score", "death", "admission"
    return dict(zip(names, (treated, age, male, site, entry, score, death, admission), strict=True))


def rows_of(trial, on=2000):
    """As exported on that day."""
    rows = []
    for index, values in enumerate(zip(*trial.values(), strict=True)):
        own = dict(zip(trial, values, strict=True))
        died, admitted = own["entry"] + own["death"], own["entry"] + own["admission"]
        last = min(died, on)
        rows.append(
            {"id": f"S{index:03}", "arm": "ct"[int(own["treated"])], "randomised": own["entry"], "age": own["age"]}
            | {"sex": "FM"[int(own["male"])], "site": "ABC"[own["site"]], "y": own["score"]}
            | {"good": int(own["score"] > 0), "last": day(last), "died": day(died) if died <= last else ""}
            | {"admitted": day(admitted) if admitted <= last else ""}
        )
    return rows


_TIME = '[endpoints.{}]\ntable = "subjects"\nevent_date = "{}"\nlast_seen = "last"\nbetter = "later"\n'
_VALUE = '[endpoints.y]\ntable = "subjects"\nfollow_up = 0\nbetter = "higher"\n'
ENDPOINTS = {
    "log_win_odds": _VALUE + 'column = "y"\n',
    "brunner_munzel_t": _VALUE + 'column = "y"\n',
    "score": _VALUE + 'column = "good"\nlevels = [0, 1]\n',
    "logrank": _TIME.format("y", "died"),
    "win_ratio": _TIME.format("death", "died")
    + _TIME.format("admission", "admitted")
    + '[endpoints.y]\ncomponents = ["death", "admission"]\n',
}


def covariate_plan(test, covariates='["age", "sex"]', *, endpoint="", design="", **options):
    sizes = "max_events = 100\nlooks = [35, 70, 100]" if test in ("logrank", "win_ratio") else "looks = [50, 100, 150]"
    endpoints = f"{ENDPOINTS[test]}covariates = {covariates}\n{endpoint}"
    plan = plan_text(endpoints, design=f'test = "{test}"\n{design}', **{"tables": ()} | options)
    return plan.replace("max_subjects = 400\nlooks = [400]", f"max_subjects = 150\n{sizes}")


def covariate_trial(folder, test, *given, rows=None, **options):
    return write_trial(folder, covariate_plan(test, *given, **options), subjects=rows or rows_of(simulated(1)))
