"""Every stored count and summary, against the same counted row by row from the export."""

import datetime as dt
import math
import random
import statistics
from collections import Counter
from types import SimpleNamespace

import pytest
from scipy import stats

from tests.support.reports import SYSTEMS, safety_trial, simulated_events, take_looks
from tests.support.trials import CUTOFFS, PLAN, simulated_subjects

PREVIOUS, CUTOFF = CUTOFFS[:2]
ARMS = ("sham", "verum", "third")
GRADES = ("Mild", "Moderate", "Severe")
SUBJECTS = """baseline = ["age", "sex"]
received = "given"
disposition = "status"
disposition_date = "ended"
completed = ["Done"]
ongoing = ["Active"]
milestones = { Dosed = { dosed = "Y" } }
"""
OTHER_ENDPOINTS = """
[endpoints.weight]
table = "subjects"
column = "weight"
date = "seen"
follow_up = 20
better = "lower"

[endpoints.pain]
table = "subjects"
columns = ["pain1", "pain2"]
date = "seen"
better = "lower"
"""


def untidy_subjects(seed):
    rng = random.Random(seed)
    rows = simulated_subjects(seed=seed)
    for row in rows:
        arm, status = rng.choice(ARMS), rng.choice(["Done", "Done", "Active", "", "Withdrew", "Lost"])
        ended = dt.date.fromisoformat(row["randomised"]) + dt.timedelta(rng.randint(0, 45))
        row.update(
            arm=arm,
            given=rng.choice([arm] * 5 + [*ARMS, ""]),
            site=rng.choice(["North", "South", "East", ""]),
            age=rng.choice([row["age"]] * 9 + [""]),
            sex=rng.choice([1, 1, 2, 2, ""]),
            score=rng.choice([row["score"]] * 8 + [9, ""]),
            weight=round(rng.gauss(70, 9), 1),
            pain1=rng.choice([rng.randint(0, 99)] * 3 + [""]),
            pain2=rng.choice([rng.randint(0, 99), ""]),
            status=status,
            ended="" if status in ("", "Active") or rng.random() < 0.1 else ended.isoformat(),
            dosed=rng.choice("YYN"),
        )
    rows[3]["randomised"] = rows[5]["seen"] = ""
    return rows


@pytest.fixture(scope="module", params=[1, 2, 3])
def case(request, tmp_path_factory):
    rows = untidy_subjects(request.param)
    events = simulated_events([row for row in rows if row["randomised"]], seed=request.param)
    events[0]["onset"], events[1]["onset"], events[2]["term"] = "", "2023-12-20", ""
    # On the day of each cut-off, and on the day after the last.
    events[3]["onset"], events[4]["onset"], events[5]["onset"] = PREVIOUS, CUTOFF, "2024-03-11"
    plan = PLAN.replace('baseline = ["age"]\n', SUBJECTS).replace('"sham"\n', '"sham"\nother = ["third"]\n')
    folder = safety_trial(tmp_path_factory.mktemp("untidy"), rows, plan=plan, design=OTHER_ENDPOINTS, events=events)
    # ISO dates sort as text, and a blank sorts first: undated rows are kept.
    subjects = [row for row in rows if row["randomised"] <= CUTOFF]
    counted = [event for event in events_of(events, subjects) if event["onset"] <= CUTOFF]
    assert len(counted) < len(events_of(events, subjects))
    assert any(row["ended"] > CUTOFF for row in subjects)
    return SimpleNamespace(results=take_looks(folder), subjects=subjects, events=counted)


def events_of(events, subjects):
    return [event for event in events if any(event["id"] == row["id"] for row in subjects)]


def having(rows, column, value):
    return [row for row in rows if row[column] == value]


def groups(case):
    yield case.results.pooled.subjects, case.subjects
    assert tuple(arm.arm for arm in case.results.by_arm.arms) == ARMS
    for arm in case.results.by_arm.arms:
        yield arm.subjects, having(case.subjects, "arm", arm.arm)


def why_no_score(row):
    return "no_record" if row["seen"] > CUTOFF else {9: "code", "": "blank"}.get(row["score"], "")


def followed(row):
    return "" < row["randomised"] <= "2024-02-19"


def tally(events):
    return {"subjects": len({event["id"] for event in events}), "events": len(events)}


def summary(values):
    ordered = sorted(values)

    def quantile(share):
        """SAS's definition 5."""
        place = share * len(ordered)
        return statistics.mean(ordered[int(place) - 1 : int(place) + 1]) if place % 1 == 0 else ordered[int(place)]

    return pytest.approx(
        {
            "n": len(values),
            "mean": statistics.mean(values),
            "sd": statistics.stdev(values),
            "minimum": ordered[0],
            "lower_quartile": quantile(0.25),
            "median": statistics.median(values),
            "upper_quartile": quantile(0.75),
            "maximum": ordered[-1],
        }
    )


def test_accrual_and_sites(case):
    days = [row["randomised"] for row in case.subjects if row["randomised"]]
    assert (str(case.results.pooled.first_randomised), str(case.results.pooled.last_randomised)) == (days[0], CUTOFF)
    for group, rows in groups(case):
        assert group.randomised == len(rows)
        assert (group.accrual[0][1], str(group.accrual[-1][0])) == (0, CUTOFF)
        for day, total in group.accrual:
            assert total == sum("" < row["randomised"] <= str(day) for row in rows)
        assert dict(group.sites) == Counter(row["site"] for row in rows)
        assert dict(group.site_outcomes) == Counter(row["site"] for row in rows if not why_no_score(row))


def test_whoever_left_after_the_cutoff_is_still_in_the_trial(case):
    for group, rows in groups(case):
        known = [row for row in rows if row["ended"] <= CUTOFF]
        left = Counter(row["status"] for row in known if row["status"] in ("Withdrew", "Lost"))
        assert dict(group.left) == left
        assert group.completed == len(having(known, "status", "Done"))
        assert group.ongoing == len(rows) - group.completed - left.total()
        assert group.milestones == (("Dosed", len(having(known, "dosed", "Y"))),)


def test_baseline(case):
    for group, rows in groups(case):
        age, sex = group.baseline
        assert age.numbers.model_dump() == summary([row["age"] for row in rows if row["age"]])
        assert (age.missing, sex.missing) == (len(having(rows, "age", "")), len(having(rows, "sex", "")))
        assert (sex.numbers, dict(sex.counts)) == (None, Counter(str(row["sex"]) for row in rows if row["sex"]))


def test_completeness(case):
    for group, rows in groups(case):
        score, weight, pain = group.completeness
        assert +Counter({"": score.observed, **score.missing}) == Counter(map(why_no_score, rows))
        assert +Counter({"": weight.observed, **weight.missing}) == Counter(
            "" if followed(row) else "follow_up" for row in rows
        )
        assert dict(pain.visits) == {
            visit: sum(row[visit] != "" and row["seen"] <= CUTOFF for row in rows) for visit in ("pain1", "pain2")
        }


def test_outcomes_stand_on_their_own_scale(case):
    for arm in case.results.by_arm.arms:
        rows = [row for row in having(case.subjects, "arm", arm.arm) if row["seen"] <= CUTOFF]
        score, weight, *visits = arm.outcomes
        assert score.levels == tuple(len(having(rows, "score", level)) for level in range(1, 6))
        assert weight.numbers.model_dump() == summary([row["weight"] for row in rows if followed(row)])
        assert [outcome.visit for outcome in visits] == ["pain1", "pain2"]
        for outcome in visits:
            assert outcome.numbers.model_dump() == summary([r[outcome.visit] for r in rows if r[outcome.visit] != ""])


def test_events_count_a_subject_once_a_row_by_treatment_received(case):
    by_arm = [(arm.events, having(case.subjects, "given", arm.arm)) for arm in case.results.by_arm.arms]
    for stored, rows in [(case.results.pooled.events, case.subjects), *by_arm]:
        events = events_of(case.events, rows)
        assert stored.subjects == len(rows)
        for total, listing, chosen in (
            (stored.any, stored.terms, events),
            (stored.serious, stored.serious_terms, having(events, "serious", "Y")),
            (stored.fatal, stored.fatal_terms, having(events, "fatal", "Y")),
        ):
            expected = {}
            for event in chosen:
                system = having(chosen, "system", event["system"])
                expected[event["system"], None] = tally(system)
                expected[event["system"], event["term"]] = tally(having(system, "term", event["term"]))
            found = {(row.body_system, row.term): {"subjects": row.subjects, "events": row.events} for row in listing}
            assert (total.model_dump(), found) == (tally(chosen), expected)

        worst = Counter(
            max((event["grade"] for event in own), key=("", *GRADES).index)
            for row in rows
            if (own := events_of(events, [row]))
        )
        assert [(row.subjects, row.events) for row in stored.severity] == [
            (worst[grade], len(having(events, "grade", grade))) for grade in (*GRADES, "")
        ]


def test_treatment_received(case):
    for arm in case.results.by_arm.arms:
        given = [row["given"] for row in having(case.subjects, "arm", arm.arm)]
        assert (arm.untreated, arm.given_another) == (given.count(""), sum(g not in ("", arm.arm) for g in given))
    untreated = events_of(case.events, having(case.subjects, "given", ""))
    assert case.results.by_arm.untreated_events.model_dump() == tally(untreated)


def newcombe_limits(counts, sizes):
    """Newcombe's (1998) method 10, from scipy's Wilson intervals. The controls come first."""
    tests = [stats.binomtest(*own) for own in zip(counts, sizes, strict=True)]
    (p1, low1, high1), (p2, low2, high2) = ((own.statistic, *own.proportion_ci(method="wilson")) for own in tests)
    return p2 - p1 - math.hypot(p2 - low2, high1 - p1), p2 - p1 + math.hypot(high2 - p2, p1 - low1)


def test_risk_differences(case):
    control, treated = (having(case.subjects, "given", arm) for arm in ("sham", "verum"))
    stored = case.results.by_arm.differences
    assert [entry.kind for entry in stored[:3]] == ["any", "serious", "fatal"]
    assert {entry.term for entry in stored[3:]} - {""} == set(SYSTEMS)
    for entry in stored:
        column, value = ("term", entry.term) if entry.kind == "term" else (entry.kind, "Y")
        events = case.events if entry.kind == "any" else having(case.events, column, value)
        counts = [tally(events_of(events, side))["subjects"] for side in (control, treated)]
        assert [entry.control, entry.treatment] == counts
        assert math.isclose(entry.difference, counts[1] / len(treated) - counts[0] / len(control), abs_tol=1e-12)
        assert entry.ci == pytest.approx(newcombe_limits(counts, (len(control), len(treated))))


def test_data_quality(case):
    subjects, events = case.subjects, case.events
    start = {row["id"]: row["randomised"] for row in subjects}
    ended = [row for row in subjects if row["status"] not in ("", "Active") and row["ended"] <= CUTOFF]
    scores = [row for row in subjects if row["seen"] <= CUTOFF]
    checks = {
        "undated_subject": [not row["randomised"] for row in subjects],
        "no_site": [not row["site"] for row in subjects],
        "undated_disposition": [not row["ended"] for row in ended],
        "undated_record": [not row["seen"] for row in scores],
        "early_record": ["" < row["seen"] < row["randomised"] for row in scores],
        "undated_event": [not event["onset"] for event in events],
        "early_event": ["" < event["onset"] < start[event["id"]] for event in events],
        "no_term": [not event["term"] for event in events],
        "no_severity": [not event["grade"] for event in events],
        "fatal_not_serious": [event["serious"] == "N" for event in having(events, "fatal", "Y")],
    }
    found = {f.check: (f.count, f.total) for f in case.results.pooled.quality if f.endpoint in (None, "score")}
    assert found == {check: (sum(failing), len(failing)) for check, failing in checks.items()}


def test_what_is_new_since_the_previous_cutoff(case):
    events = [event for event in case.events if event["onset"] > PREVIOUS]
    assert case.results.pooled.recent.model_dump() == {
        "randomised": sum(row["randomised"] > PREVIOUS for row in case.subjects),
        "any": tally(events),
        "serious": tally(having(events, "serious", "Y")),
        "fatal": tally(having(events, "fatal", "Y")),
    }
