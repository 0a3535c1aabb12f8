"""Writes survival.json: a simulated trial, and its figures from other software. It does not import Stagewise.

Run it in this folder, in an environment of its own with lifelines and statsmodels.
"""

import json
from collections.abc import Iterable
from importlib.metadata import version
from pathlib import Path

import numpy as np
import pandas as pd
from lifelines import KaplanMeierFitter
from lifelines.utils import median_survival_times, restricted_mean_survival_time
from scipy import integrate, optimize, stats
from statsmodels.duration.hazard_regression import PHReg
from statsmodels.duration.survfunc import survdiff

N, HORIZON, DAYS = 120, 500, [100, 300, 500]

rng = np.random.default_rng(14)
arm, site = np.arange(N) % 2, rng.integers(1, 3, N)
death, stay = (np.ceil(rng.exponential(mean * (1 + 0.6 * arm) * site**0.5) / 5) * 5 for mean in (300, 150))
end = rng.integers(40, 200, N) * 5
days, died = np.minimum(death, end), death <= end
stay_days, admitted = np.minimum(stay, days), stay <= days
score = rng.integers(20, 80, N)


def logrank() -> dict:
    def chi_square(**how: object) -> float:
        return survdiff(days, died, arm, **how)[0]

    def ratio(**how: object) -> float:
        return np.exp(PHReg(days, arm[:, None], status=died, ties="breslow", **how).fit(tol=1e-14).params[0])

    return {
        "chi-square": chi_square(),
        "chi-square, strata": chi_square(strata=site),
        "chi-square, rho 1": chi_square(weight_type="fh", fh_p=1),
        "hazard ratio": ratio(),
        "hazard ratio, strata": ratio(strata=site),
    }


def score_statistic(ratio: float) -> float:
    u = v = 0
    for day in set(days[died]):
        at_risk, dying = days >= day, died & (days == day)
        r, r2, d = at_risk.sum(), arm[at_risk].sum(), dying.sum()
        share = ratio * r2 / (ratio * r2 + r - r2)
        u += d * share - arm[dying].sum()
        v += d * share * (1 - share) * (r - d) / max(r - 1, 1)
    return u / v**0.5


def limits() -> dict:
    z = stats.norm.ppf(0.975)
    ci = [optimize.brentq(lambda x, z=side * z: score_statistic(x) - z, 0.01, 100, xtol=1e-14) for side in (-1, 1)]
    return {"interval": ci, "statistic at a margin of 1.3": score_statistic(1.3)}


def corrected_statistic(ratio: float) -> float:
    u = v = third = 0
    for day in set(days[died]):
        at_risk, dying = days >= day, died & (days == day)
        r, r2, d, d2 = at_risk.sum(), arm[at_risk].sum(), dying.sum(), arm[dying].sum()
        s = ratio * r2 + r - r2
        share = ratio * r2 / s
        term = d * share * (1 - share) * (r - d) / max(r - 1, 1)
        u += d * share - d2 - (ratio - 1) * (d - d2) * d2 / (s * (1 + (1 - d / r) ** (2 / 3)))
        v, third = v + term, third + term * (2 * share - 1)
    u, a = u / v**0.5, third / (4 * v**1.5)
    return 2 * (u + a) / (1 + (1 + 4 * a * (u + a)) ** 0.5) if u * a > 0 and abs(u) > 1 else u


def corrected() -> dict:
    z = stats.norm.ppf(0.975)
    low, ratio, high = (
        optimize.brentq(lambda x, z=side * z: corrected_statistic(x) - z, 0.01, 100, xtol=1e-14) for side in (-1, 0, 1)
    )
    return {"hazard ratio": ratio, "interval": [low, high], "statistic at a margin of 1.3": corrected_statistic(1.3)}


def drift() -> dict:
    """U / √V of the expected risk sets at month 30: the design below, with two treated to one and a ratio of 0.5."""
    hazards, loss = np.log(2) / 12 * np.array([1, 0.5]), -np.log(0.95) / 12

    def rates(time: float) -> np.ndarray:
        at_risk = 500 * np.array([1, 2]) / 3 * np.exp(-(hazards + loss) * time) * min((30 - time) / 24, 1)
        events, share = at_risk * hazards, at_risk[1] / at_risk.sum()
        return np.array([events.sum() * share - events[1], events.sum() * share * (1 - share)])

    u, v = integrate.quad_vec(rates, 0, 30, points=[6])[0]
    return {"mean": u / v**0.5}


def curve() -> dict:
    fitted = KaplanMeierFitter().fit(days, died)
    band = fitted.confidence_interval_.asof(pd.Index(DAYS, dtype=float)).to_numpy()
    return {
        "survival": fitted.predict(DAYS).to_numpy(),
        "lower": band[:, 0],
        "upper": band[:, 1],
        "median": fitted.median_survival_time_,
        "median's interval": median_survival_times(fitted.confidence_interval_).to_numpy()[0],
    }


def means() -> dict:
    areas, variance = [], 0
    for group in (0, 1):
        fitted = KaplanMeierFitter().fit(days[arm == group], died[arm == group])
        areas.append(restricted_mean_survival_time(fitted, t=HORIZON))
        for day, row in fitted.event_table.loc[:HORIZON].iterrows():
            onward = areas[-1] - restricted_mean_survival_time(fitted, t=day)
            variance += onward**2 * row.observed / (row.at_risk * (row.at_risk - row.observed))
    return {"mean": areas, "interval": stats.norm(areas[1] - areas[0], variance**0.5).interval(0.95)}


def wins() -> dict:
    levels = [(days, died, 0), (stay_days, admitted, 30), (score, score > 0, 5)]
    table = np.zeros((2, 3, N // 2, N // 2))
    for row, i in enumerate(np.flatnonzero(arm == 1)):
        for column, j in enumerate(np.flatnonzero(arm == 0)):
            for level, (x, seen, least) in enumerate(levels):
                won, lost = (
                    seen[b] and x[a] >= x[b] + least and (x[a] > x[b] or not seen[a]) for a, b in [(i, j), (j, i)]
                )
                table[:, level, row, column] = won, lost
                if won or lost:
                    break
    w, lost = table.sum(1).mean((1, 2))
    influence = table[0].sum(0) / w - table[1].sum(0) / lost
    se = np.sqrt((influence.mean(0).var() + influence.mean(1).var()) / (N // 2))
    return {
        "pairs won": table[0].sum((1, 2)),
        "pairs lost": table[1].sum((1, 2)),
        "win ratio": w / lost,
        "net benefit": w - lost,
        "interval": np.exp(stats.norm(np.log(w / lost), se).interval(0.95)),
    }


# As rpact printed them, for looks at 0.5, 0.75 and 1 with O'Brien-Fleming spending, a one-sided 0.025 and a power of
# 0.8; a control median of 12 months and a hazard ratio of 0.7; 500 subjects over 24 months, 5% lost by 12 months.
RPACT = {"events": 251.6321522, "months": [18.28049867, 23.23345126, 28.28944557]}
LIFELINES = f"lifelines {version('lifelines')}"
CHECKS = {
    "logrank": (f"statsmodels {version('statsmodels')}, survdiff and PHReg", logrank()),
    "logrank.limits": ("The formula written out in Python", limits()),
    "logrank.corrected": ("The formula written out in Python", corrected()),
    "kaplan_meier": (f"{LIFELINES}, KaplanMeierFitter", curve()),
    "restricted_mean": (f"{LIFELINES} for the areas, and the variance written out in Python", means()),
    "win_ratio": ("The table of all pairs, written out in Python", wins()),
    "events": ("rpact 3.3.4, by Schoenfeld's approximation", {"events": RPACT["events"]}),
    "events.dates": ("rpact 3.3.4", {"months": RPACT["months"]}),
    "events.drift": ("The integrals written out in Python", drift()),
    "events.simulate": ("rpact 3.3.4, which gives that design a power of 0.8", {"power": 0.8}),
}
COLUMNS = {
    "arm": arm,
    "site": site,
    "days": days,
    "died": died,
    "stay": stay_days,
    "admitted": admitted,
    "score": score,
}


def lines(entries: Iterable[tuple[str, object]]) -> str:
    return ",\n".join(f"  {json.dumps(key)}: {json.dumps(value, default=np.ndarray.tolist)}" for key, value in entries)


sample = lines((f"survival.{name}", values.astype(int)) for name, values in COLUMNS.items())
checks = lines((key, {"source": source, "expected": figures}) for key, (source, figures) in CHECKS.items())
Path("survival.json").write_text(f'{{"sample": {{\n{sample}\n}},\n"checks": {{\n{checks}\n}}}}\n', encoding="utf-8")
