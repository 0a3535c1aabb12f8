"""A small simulated trial with two doses and two endpoints, for the tests of several hypotheses."""

import datetime as dt
import random

from tests.support.trials import make_trial

ARMS = ("sham", "high", "low")
# One subject a day from 1 January 2024, in turn to each arm, with both outcomes 10 days later: 60, 120 and 180 by then.
CUTOFFS = ("2024-03-10", "2024-05-09", "2024-07-08")

PLAN = """\
[trial]
id = "DOSES"
title = "A small simulated trial of two doses"

[tables.subjects]
file = "subjects.csv"
id = "id"
date = "randomised"

[subjects]
arm = "arm"
baseline = ["age", "marker"]

[arms]
treatment = "high"
control = "sham"
other = ["low"]

[endpoints.score]
table = "subjects"
column = "score"
date = "seen"
better = "higher"

[endpoints.pain]
table = "subjects"
column = "pain"
date = "seen"
better = "lower"

[design]
primary = "score"
test = "brunner_munzel"
max_subjects = 180
looks = [60, 120, 180]
"""
HOLM = """
[hypotheses.high]
max_subjects = 120
weight = 0.5
passes = { low = 1 }

[hypotheses.low]
treatment = "low"
max_subjects = 120
weight = 0.5
passes = { high = 1 }
"""
SEQUENCE = """
[hypotheses.score]
max_subjects = 120

[hypotheses.pain]
endpoint = "pain"
"""


def dosed_subjects(count=180, *, high=0.0, low=0.0, pain=0.0, seed=1):
    """The effects are in standard deviations, toward benefit. `pain` is that of either dose on the second endpoint."""
    rng, rows = random.Random(seed), []
    for index in range(count):
        day, arm = dt.date(2024, 1, 1) + dt.timedelta(days=index), ARMS[index % 3]
        rows.append(
            {
                "id": f"P{7001 + index}",
                "randomised": day.isoformat(),
                "arm": arm,
                "age": rng.randint(40, 85),
                "marker": rng.choice(["Positive", "Negative"]),
                "score": round(rng.gauss({"high": high, "low": low}.get(arm, 0), 1), 4),
                "pain": round(rng.gauss(-pain * (arm != "sham"), 1), 4),
                "seen": (day + dt.timedelta(days=10)).isoformat(),
            }
        )
    return rows


def make_dosed_trial(folder, hypotheses=HOLM, *, rows=None, plan=PLAN, **effects):
    """`hypotheses` is appended to the plan, whose last section is [design]."""
    return make_trial(folder, rows or dosed_subjects(**effects), plan=plan, extra=hypotheses)
