"""The time-to-event formulas written out with loops and tables of pairs, and small simulated samples."""

import numpy as np
from hypothesis import strategies as st


def sample(seed, n=120, ratio=0.7, share=0.5, grid=None):
    """Times, event flags and arms; `grid` makes ties."""
    rng = np.random.default_rng(seed)
    treated = np.arange(n) < n * share
    event_time, end = rng.exponential(10 / np.where(treated, ratio, 1)), rng.uniform(0, 30, n)
    time = np.minimum(event_time, end)
    return np.ceil(time / grid) * grid if grid else time, event_time < end, treated


@st.composite
def awkward(draw):
    """Few subjects with tied times, in arms and strata of any size."""
    row = st.tuples(st.integers(0, 6), st.booleans(), st.booleans(), st.integers(0, 2))
    rows = draw(st.lists(row, min_size=2, max_size=30))
    time, event, treated, strata = map(np.array, zip(*rows, strict=True))
    treated[:2] = False, True
    return time.astype(float), event, treated, strata


def literal_logrank(time, event, treated, strata=None, ratio=1.0, rho=0, gamma=0):
    """U and V."""
    strata = np.zeros(len(time)) if strata is None else strata
    u = v = 0.0
    for stratum in set(strata):
        own, survival = strata == stratum, 1.0
        for t in sorted(set(time[own & event])):
            risk, fail = own & (time >= t), own & (time == t) & event
            r, r2, d, d2 = risk.sum(), (risk & treated).sum(), fail.sum(), (fail & treated).sum()
            w, pi = survival**rho * (1 - survival) ** gamma, ratio * r2 / (ratio * r2 + r - r2)
            u += w * (d * pi - d2)
            v += w**2 * d * pi * (1 - pi) * (r - d) / max(r - 1, 1)
            survival *= 1 - d / r
    return u, v


def literal_z(*given, **named):
    u, v = literal_logrank(*given, **named)
    return u / v**0.5


def literal_corrected(time, event, treated, strata=None, ratio=1.0, rho=0, gamma=0):
    """The corrected z."""
    strata = np.zeros(len(time)) if strata is None else strata
    (u, v), third = literal_logrank(time, event, treated, strata, ratio, rho, gamma), 0.0
    for stratum in set(strata):
        own, survival = strata == stratum, 1.0
        for t in sorted(set(time[own & event])):
            risk, fail = own & (time >= t), own & (time == t) & event
            r, r2, d, d2 = risk.sum(), (risk & treated).sum(), fail.sum(), (fail & treated).sum()
            w, s = survival**rho * (1 - survival) ** gamma, ratio * r2 + r - r2
            pi = ratio * r2 / s
            u -= w * (ratio - 1) * (d - d2) * d2 / (s * (1 + (1 - d / r) ** (2 / 3)))
            third += w**3 * d * pi * (1 - pi) * (r - d) / max(r - 1, 1) * (2 * pi - 1)
            survival *= 1 - d / r
    if v < 1e-12:
        return 0.0
    u, a = u / v**0.5, third / (4 * v**1.5)
    return 2 * (u + a) / (1 + (1 + 4 * a * (u + a)) ** 0.5) if u * a > 0 and abs(u) > 1 else u


def pair_tables(levels, treated, own=True):
    """Won and lost, each shaped levels × treated × controls."""

    def beats(x, x_seen, y, y_seen, threshold):
        return y_seen & (x >= y + threshold) & ((x > y) | ~x_seen)

    rows, columns = treated & own, ~treated & own
    undecided, won, lost = np.ones((rows.sum(), columns.sum()), bool), [], []
    for values, seen, threshold in levels:
        seen = np.ones(len(values), bool) if seen is None else seen
        x, y = (values[rows, None], seen[rows, None]), (values[columns], seen[columns])
        won.append(undecided & beats(*x, *y, threshold))
        lost.append(undecided & beats(*y, *x, threshold))
        undecided = undecided & ~won[-1] & ~lost[-1]
    return np.array(won), np.array(lost)


def literal_wins(levels, treated, strata=None):
    """(W, L) and their covariance."""
    strata = np.zeros(len(treated)) if strata is None else strata
    total, shares, covariance = 0, np.zeros(2), np.zeros((2, 2))
    for stratum in set(strata):
        tables = np.array(pair_tables(levels, treated, strata == stratum)).sum(1)
        _, n2, n1 = tables.shape
        if n1 and n2:
            weight, mean = n1 * n2 / (n1 + n2), tables.mean((1, 2))
            a, b = tables.mean(2) - mean[:, None], tables.mean(1) - mean[:, None]
            total, shares = total + weight, shares + weight * mean
            covariance += weight**2 * (a @ a.T / n2**2 + b @ b.T / n1**2)
    return shares / total, covariance / total**2
