"""A small simulated trial with two doses and two endpoints, for the tests of several hypotheses."""

import datetime as dt
import math
import random

import numpy as np
from scipy import optimize, stats

from tests.support.simpson import exits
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


def scipy_z(rows, arm, column="score"):
    """Brunner and Munzel's statistic, positive toward benefit."""
    control, treated = ([row[column] for row in rows if row["arm"] == own] for own in ("sham", arm))
    return stats.brunnermunzel(control, treated).statistic * (-1 if column == "pain" else 1)


def subjects_reaching(count=180, **wanted):
    """With statistics near those wanted at each look, as in high=[1, 3], or pain=[2] for the high dose."""
    rows = dosed_subjects(count)
    for key, scores in wanted.items():
        arm, column = ("high", "pain") if key == "pain" else (key, "score")
        for look, z in enumerate(scores):
            newest = {index: row[column] for index, row in enumerate(rows) if row["arm"] == arm and index // 60 == look}

            def miss(shift, newest=newest, arm=arm, column=column, look=look, z=z):
                for index, value in newest.items():
                    rows[index][column] = round(value + shift, 4)
                return scipy_z(rows[: 60 * (look + 1)], arm, column) - z

            assert abs(miss(optimize.brentq(miss, -3, 3, xtol=1e-4))) < 0.03
    return rows


def literal_bounds(counts, times, level, spending="obrien_fleming"):
    """Each bound is the root of its chance of a first crossing, by Simpson's rule."""
    if spending == "pocock":
        spent = [level * math.log(1 + (math.e - 1) * time) for time in times]
    else:
        spent = [2 * stats.norm.sf(stats.norm.isf(level / 2) / math.sqrt(time)) for time in times]
    bounds = []
    for look, new in enumerate(np.diff([0, *spent])):

        def excess(bound, look=look, new=new):
            return exits(counts[: look + 1], np.array([*bounds, bound]))[1][-1] - new

        bounds.append(optimize.brentq(excess, 0, 9, xtol=1e-8) if bounds and new > 0 else stats.norm.isf(new))
    return bounds
