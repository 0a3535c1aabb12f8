"""Simulated trials with competing or recurrent events, and the formulas of docs/methods written out as loops."""

import math
from collections import namedtuple

import numpy as np

from tests.support.designs import day, write_trial
from tests.support.event_trials import event_plan

RELAPSE = (
    '[endpoints.y]\ntable = "subjects"\nlabel = "Relapse"\nevent_date = "first"\nlast_seen = "last"\n'
    'competing_date = "died"\nbetter = "later"\n'
)
BY_STATUS = (
    '[endpoints.y]\ntable = "subjects"\ntime = "days"\nevent = { status = 1 }\ncompeting = { status = 2 }\n'
    'better = "later"\n'
)
ADMISSIONS = (
    '[endpoints.y]\ntable = "stays"\nlabel = "Admissions"\nrecurrent = true\nevent_date = "seen"\nlast_seen = "last"\n'
    'terminal_date = "died"\nbetter = "fewer"\n'
)
# Days count from the subject's entry.
Life = namedtuple("Life", "arm site entry death loss onsets")


def lives(count=120, ratio=0.6, deaths=1.0, seed=1, arms="ct"):
    rng = np.random.default_rng(seed)
    for index in range(count):
        arm = arms[index % len(arms)]
        rate = rng.gamma(1) / 150 * (ratio if arm == "t" else 1)
        death, loss = rng.exponential([900 / (deaths if arm == "t" else 1), 3000]).astype(int).tolist()
        onsets = np.unique(np.ceil(rng.exponential(1 / rate, 40).cumsum())).astype(int).tolist()
        yield Life(arm, str(rng.choice(["North", "South"])), int(rng.integers(300)), death, loss, onsets)


def as_of(life, on):
    """The follow-up, whether it ends with death, and the events in it."""
    end = min(life.death, life.loss, on - life.entry)
    return end, life.death == end, [onset for onset in life.onsets if onset <= end]


def first_of(life, on):
    """The time, and its cause."""
    end, died, onsets = as_of(life, on)
    return (onsets[0], 1) if onsets else (end, 2 * died)


def ending_trial(folder, endpoints, subjects=None, on=1000, **options):
    rows, stays = [], []
    for index, life in enumerate(subjects or lives()):
        if life.entry <= on:
            (end, died, onsets), (days, status), key = as_of(life, on), first_of(life, on), f"S{index:03}"
            dates = {"last": end, "died": end if died else None, "first": onsets[0] if onsets else None}
            rows.append(
                {"id": key, "arm": life.arm, "site": life.site, "randomised": life.entry, "days": days}
                | {"status": status, "end": end, "dead": int(died)}
                | {name: "" if own is None else day(life.entry + own) for name, own in dates.items()}
            )
            stays += [{"id": key, "seen": life.entry + onset, "day": onset, "term": "Fall"} for onset in onsets]
    plan = event_plan(endpoints, tables=("stays",) * ('"stays"' in endpoints), **options)
    if {row["arm"] for row in rows} <= {"c", "t"}:
        plan = plan.replace('other = ["o"]\n', "")
    return write_trial(folder, plan, subjects=rows, stays=stays)


def skew_step(u, a):
    return 2 * (u + a) / (1 + math.sqrt(1 + 4 * a * (u + a))) if u * a > 0 and abs(u) > 1 else u


def literal_gray(time, cause, treated, strata, ratio=1.0):
    """U, V, and the statistic that is monitored. Ties at a margin are not allowed for."""
    u = v = at_one = information = third = 0.0
    for stratum in set(strata):
        own, s, f, pooled, rows = strata == stratum, np.ones(2), np.zeros(2), 0.0, []
        for t in sorted(set(time[own & (cause > 0)])):
            y, d1, d2 = (
                np.array([(own & who & (treated == arm)).sum() for arm in (0, 1)], float)
                for who in (time >= t, (time == t) & (cause == 1), (time == t) & (cause == 2))
            )
            h = np.divide(y, s, out=np.zeros(2), where=y > 0)
            r, d = h * (1 - f), d1.sum()
            share, plain = ratio * r[1] / (ratio * r[1] + r[0]), r[1] / r.sum()
            u, at_one = u + d * share - d1[1], at_one + d * plain * (1 - plain)
            information += d * share * (1 - share)
            third += d * share * (1 - share) * (2 * share - 1)
            after = s * (1 - (d1 + d2) / np.maximum(y, 1))
            rows.append((y, d1, d2, h, s, after, pooled, pooled + d / h.sum()))
            f, s, pooled = f + s * d1 / np.maximum(y, 1), after, rows[-1][-1]
        later = [h.prod() / h.sum() * (end - start) / (1 - start) if h.all() else 0 for *_, h, _, _, start, end in rows]
        for place, (y, d1, d2, h, before, after, start, end) in enumerate(rows):
            c, m, d = sum(later[place + 1 :]), h.prod() / h.sum(), d1.sum()
            for arm in np.flatnonzero(y):
                q = (1 - end) / after[arm] if after[arm] else 0
                c1 = 1 - (d - 1) / (h.sum() * before[arm] - 1) if d > 1 else 1
                c2 = 1 - (d2[arm] - 1) / (y[arm] - 1) if d2[arm] > 1 else 1
                v += (m + (1 - q) * c) ** 2 * c1 * (end - start) / h[arm] + (q * c) ** 2 * c2 * d2[arm] / h[arm] ** 2
    return u, v, skew_step(u / math.sqrt(v * information / at_one), third / (4 * information**1.5))


def _course(follow_up, died, onsets, times):
    """Of one arm, subjects × times: who is followed, the events, and M; and S just before each time."""
    followed = follow_up[:, None] >= times
    events = np.array([[own.count(t) for t in times] for own in onsets]).reshape(followed.shape)
    deaths, y = died[:, None] & (follow_up[:, None] == times), np.maximum(followed.sum(0), 1)
    left = y - deaths.sum(0)
    m = followed * (deaths - deaths.sum(0) / y) / np.where(left > 0, left, np.inf)
    return followed, events, m, np.cumprod(np.append(1, left / y))[:-1]


def literal_mean(follow_up, died, onsets, until):
    """The mean number of events, and its standard error."""
    times = np.array(sorted(t for t in {*follow_up, *(t for own in onsets for t in own)} if t <= until))
    followed, events, m, before = _course(follow_up, died, onsets, times)
    y = followed.sum(0)
    means = np.cumsum(before * events.sum(0) / y)
    terms = (followed * before * (events - events.sum(0) / y) / y - m * (means[-1] - means)).sum(1)
    return means[-1], math.sqrt((terms**2).sum())


def literal_rate(follow_up, died, onsets, treated, strata, ratio=1.0):
    """U, t and z."""
    scores, second, third, spreads, hidden = [], 0.0, 0.0, [], 0.0
    times = np.array(sorted({*follow_up, *(t for own in onsets for t in own)}))
    for stratum in set(strata):
        arms = [np.flatnonzero((strata == stratum) & (treated == arm)) for arm in (0, 1)]
        if not all(map(len, arms)):
            continue
        parts = [_course(follow_up[own], died[own], [onsets[i] for i in own], times) for own in arms]
        r1, r2 = (followed.sum(0) / np.maximum(before, 1e-300) for followed, _, _, before in parts)
        d, p = sum(part[1].sum(0) for part in parts), len(arms[1]) / sum(map(len, arms))
        share = ratio * r2 / np.maximum(ratio * r2 + r1, 1e-300)
        spread = d * share * (1 - share)
        y1, y2 = (followed.sum(0) for followed, *_ in parts)
        for k in np.flatnonzero(d * y1 * y2):
            at_one = r1[k] * r2[k] / (r1[k] + r2[k]) ** 2
            spreads.append((stratum, d[k] * at_one))
            hidden += d[k] * at_one**2 * (1 / y1[k] + 1 / y2[k])
        for arm, (followed, events, m, _) in enumerate(parts):
            expected = followed * d * (share if arm else 1 - share) / np.maximum(followed.sum(0), 1)
            u = ((share - arm) * (events - expected) + (2 * arm - 1) * m * (spread.sum() - spread.cumsum())).sum(1)
            scores += u.tolist()
            second += p * (1 - p) * ((u / (p - arm)) ** 2).sum()
            third += p * (1 - p) * (1 - 2 * p) * ((u / (p - arm)) ** 3).sum()
    t, a = sum(scores) / math.hypot(*scores), -third / (6 * second**1.5)
    s = t * math.sqrt(1 - (1 - 1 / len(dict(spreads))) * hidden / sum(own for _, own in spreads))
    return sum(scores), t, s + a * (2 * s**2 + 1) + 4 * a**2 * s**3 / 3
