"""The small simulated trial with imputed outcomes, protocol deviations and screening, and its reports' results."""

import datetime as dt

from schemas.results import MeetingResults
from tasks.analysis.descriptive import describe_pooled
from tasks.analysis.descriptive.review import describe_at_review
from tests.support.designs import cut_trial
from tests.support.reports import draw
from tests.support.trials import PLAN, make_trial, simulated_subjects, write_rows

DEVIATIONS = """
[tables.dv]
file = "dv.csv"
id = "id"
date = "day"

[deviations]
table = "dv"
category = "kind"
major = { grade = "Major" }
"""
SCREENING = """
[tables.log]
file = "log.csv"
id = "id"
date = "day"

[screening]
table = "log"
failed = { result = "Failed" }
reason = "why"
"""
KINDS = ("Visit late", "Consent", "Wrong kit")


def on(day):
    """Subject k, from 0, is randomised on day k."""
    return (dt.date(2024, 1, 1) + dt.timedelta(day)).isoformat()


def deviations(rows):
    """Every third subject has one after 5 days, and every fourth a major one after 20."""
    minor = [(k, 5, "Minor") for k in range(0, len(rows), 3)]
    major = [(k, 20, "Major") for k in range(0, len(rows), 4)]
    return [
        {"id": rows[k]["id"], "day": on(k + wait), "kind": KINDS[k // 3 % 3], "grade": grade, "arm": rows[k]["arm"]}
        for k, wait, grade in minor + major
    ]


def screened(rows):
    """Subjects are screened 3 days ahead. Someone fails every fifth day, and one in three of those is too old."""
    passed = [{"id": row["id"], "day": on(k - 3), "result": "Passed", "why": ""} for k, row in enumerate(rows)]
    why = ("Too old", "Declined", "Declined")
    return passed + [{"id": f"F{k}", "day": on(5 * k), "result": "Failed", "why": why[k % 3]} for k in range(18)]


def conduct_trial(folder, rows=None, *, plan=PLAN, extra="", dv=None, log=None):
    rows = rows or simulated_subjects()
    make_trial(folder, rows, plan=plan, extra=extra + DEVIATIONS + SCREENING)
    write_rows(folder / "dv.csv", dv or deviations(rows))
    write_rows(folder / "log.csv", log or screened(rows))
    return folder


def with_imputed(rows):
    """Every third outcome is carried forward, and flatters the treatment."""
    filled = {"verum": {"score": 5, "DTYPE": "LOCF"}, "sham": {"score": 1, "DTYPE": "LOCF"}}
    return [row | ({"DTYPE": ""} if k % 3 else filled[row["arm"]]) for k, row in enumerate(rows)]


def review_results(folder, day):
    """Without a record."""
    cut, plan = cut_trial(folder, day)
    described = {"pooled": describe_pooled(cut.blind, plan), "by_arm": describe_at_review(cut, plan)}
    return MeetingResults(review=1, cutoff=cut.cutoff, changes=None, arms_changed=None, **described)


def review_report(folder, day, audience="closed", **edition):
    return draw(folder, review_results(folder, day), audience, **edition)
