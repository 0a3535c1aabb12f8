"""A simulated three-arm trial with four visits, for the secondary analyses."""

import datetime as dt
import html
import re

import numpy as np
import pandas as pd

from schemas.plan import parse_plan
from tasks.analysis.secondary import run_analyses
from tasks.cut.data_cut import cut_data
from tasks.ingest import load_trial, take_snapshots

VISITS = ["Week 2", "Week 4", "Week 8", "Week 12"]
END = "2025-01-01"

PLAN = """\
[trial]
id = "VISITS"
title = "A simulated trial with four visits"

[tables.subjects]
file = "subjects.csv"
id = "id"
date = "randomised"

[tables.visits]
file = "visits.csv"
id = "id"
date = "seen"

[subjects]
arm = "arm"

[arms]
treatment = "verum"
control = "sham"
other = ["half"]

[endpoints.pain]
table = "visits"
column = "pain"
visit = "visit"
better = "lower"

[endpoints.wide]
table = "subjects"
columns = ["Week 2", "Week 4", "Week 8", "Week 12"]
better = "lower"

[endpoints.mean]
table = "visits"
column = "pain"
visit = "visit"
summary = "mean"
follow_up = 0
better = "lower"

[endpoints.each]
table = "visits"
column = "pain"
replicates = true
better = "lower"

[design]
primary = "mean"
max_subjects = 100
looks = [50, 100]
"""


def simulated_visits(count=120):
    """One subject a day from 1 January 2024. Pain is skewed and falls with the dose; one visit in ten is missed."""
    rng = np.random.default_rng(1)
    dose = np.arange(count) % 3
    subjects = pd.DataFrame(
        {
            "id": [f"P{1000 + index}" for index in range(count)],
            "randomised": pd.date_range("2024-01-01", periods=count),
            "arm": np.array(["sham", "half", "verum"])[dose],
            "site": rng.choice(["North", "South", "East"], count),
            "before": rng.gamma(2, 10, count).round(),
        }
    )
    for index, visit in enumerate(VISITS):
        pain = subjects["before"] / (1 + index) + rng.exponential(8, count) + 4 * (2 - dose)
        subjects[visit] = pain.round().mask(rng.random(count) < 0.1)
    return subjects


def write_trial(folder, analyses, subjects=None, *, plan=PLAN):
    """`analyses` holds the keys of each [[analyses]] section."""
    subjects = simulated_visits() if subjects is None else subjects
    long = subjects.melt(["id", "randomised"], VISITS, "visit", "pain").dropna()
    long["seen"] = long["randomised"] + pd.to_timedelta(long["visit"].str[5:].astype(int), "W")
    folder.mkdir(parents=True, exist_ok=True)
    subjects.to_csv(folder / "subjects.csv", index=False)
    long.to_csv(folder / "visits.csv", index=False)
    (folder / "plan.toml").write_text(plan + sections(analyses), encoding="utf-8")
    return folder


def sections(analyses):
    return "".join(f"\n[[analyses]]\n{keys.replace('; ', chr(10))}\n" for keys in analyses)


def analyse(folder, cutoff=END):
    plan = parse_plan((folder / "plan.toml").read_bytes())
    data, _ = load_trial(plan, take_snapshots(folder, plan))
    return plan, run_analyses(cut_data(data, plan, dt.date.fromisoformat(cutoff)), plan)


def closed_text(folder):
    """The words of the latest closed report."""
    page = max(folder.glob("closed/**/*-closed.html")).read_text(encoding="utf-8")
    return " ".join(html.unescape(re.sub(r"<style.*?</style>|<[^>]*>", " ", page, flags=re.S)).split())
