"""Outliers, shifts, changes and the liver plot, by the FDA's Standard Safety Tables and Figures."""

import datetime as dt
from collections import Counter
from statistics import mean

import pytest
from pytest import approx
from scipy import stats

from schemas.meeting import Meeting
from schemas.results.measurements import AFTERWARDS, AT_BASELINE
from tasks.analysis.descriptive.data_changes import count_changes
from tasks.cut.data_cut import cut_data
from tests.support.safety import FULL_PLAN, histories, load, on, result, reviewed, subject


def measured(labs, day=200, plan=FULL_PLAN):
    subjects = [subject(name) for name in {row["id"] for row in labs}]
    return reviewed({"subjects": subjects, "labs": labs}, day, plan).by_arm.arms[1].measurements[0]


def of_test(found, name):
    return next(test for test in found.tests if test.test == name)


def outliers(found, name):
    return {(own.kind, own.threshold): (own.subjects, own.of) for own in of_test(found, name).outliers}


def test_potassium_agrees_with_a_loop_over_the_subjects():
    tables = histories(80)
    found = reviewed(tables).by_arm.arms[1].measurements[0]
    series, shifts, changes = [], Counter(), []
    for own in (row for row in tables["subjects"] if row["arm"] == "verum" and "first" in row):
        rows = [row for row in tables["labs"] if (row["id"], row["test"]) == (own["id"], "K")]
        base = [float(row["result"]) for row in rows if row["taken"] <= own["first"]][-1]
        if after := [float(row["result"]) for row in rows if row["taken"] > own["first"]]:
            series.append((base, after))
            ends = [end for end, past in (("low", min(after) < 3.6), ("high", max(after) > 5.2)) if past]
            shifts["low" if base < 3.6 else "high" if base > 5.2 else "normal", " and ".join(ends) or "normal"] += 1
        changes += [float(row["result"]) - base for row in rows if row["visit"] == "Week 2"]
    expected = {
        ("above", 5.5): sum(max(after) > 5.5 for _, after in series),
        ("below", 3.5): sum(min(after) < 3.5 for _, after in series),
        ("rise", 1): sum(round(max(after) - base, 1) > 1 for base, after in series),
        ("fall", 1): sum(round(base - min(after), 1) > 1 for base, after in series),
        ("low", None): sum(min(after) < 3.6 for _, after in series),
        ("high", None): sum(max(after) > 5.2 for _, after in series),
    }
    assert min(expected.values()) > 0
    assert outliers(found, "K") == {key: (count, len(series)) for key, count in expected.items()}
    test = of_test(found, "K")
    assert test.shifts == tuple(tuple(shifts[start, later] for later in AFTERWARDS) for start in AT_BASELINE)
    week = test.changes[1]
    assert (week.visit, week.n, week.mean) == ("Week 2", len(changes), approx(mean(changes)))
    assert week.ci == approx(tuple(stats.ttest_1samp(changes, 0).confidence_interval()))


def test_only_what_is_dated_after_the_first_dose_and_by_the_cutoff_is_judged():
    labs = [result("day one", 1, "ALT", 500), result("later", 11, "ALT", 500), result("in time", 10, "ALT", 201)]
    found = measured([*labs, result("undated", 5, "ALT", 500, taken=""), result("later", 11, "NEW", 1)], 10)
    assert [outliers(found, "ALT")["times_high", k] for k in (3, 5, 10)] == [(1, 1), (1, 1), (0, 1)]
    assert (found.results, found.undated, [test.test for test in found.tests]) == (3, 1, ["ALT", "AST", "BILI", "K"])


@pytest.mark.parametrize(
    ("value", "high", "above"),
    [("2.1", 0.7, 0), ("2.11", 0.7, 1), ("120", 40, 0), (">120", 40, 1), (">=120", 40, 0), ("<500", 40, 0)],
)
def test_a_threshold_is_passed_only_for_certain(value, high, above):
    assert outliers(measured([result("a", 5, "ALT", value, low="", high=high)]), "ALT")["times_high", 3] == (above, 1)


def test_a_result_with_a_sign_is_its_number_in_a_change():
    found = measured([result("a", 1, "K", 4), result("a", 8, "K", "<3.5"), result("b", 8, "K", "≤ 3.5")])
    assert (outliers(found, "K")["below", 3.5], outliers(found, "K")["fall", 1]) == ((1, 2), (0, 1))
    assert (found.bounded, of_test(found, "K").changes[0].mean) == (2, -0.5)


def test_baseline_is_the_last_day_and_repeats_are_averaged():
    labs = [result("a", day, "K", value) for day, value in [(-9, 9), (0, 4), (0, 4), (0, 5.5), (8, 5), (8, 6)]]
    extra = [result("a", 9, "K", 9, visit="Unscheduled 1"), result("a", 8, "K", 6, visit="End of Treatment")]
    assert [(own.visit, own.day, own.mean) for own in of_test(measured(labs + extra), "K").changes] == [("Day 8", 8, 1)]


def test_without_visits_days_are_grouped_in_windows():
    labs = [result("a", day, "K", value) for day, value in [(1, 4), (2, 5), (8, 6), (9, 7), (60, 3)]]
    changes = of_test(measured(labs, plan=FULL_PLAN.replace('visit = "visit"\n', "")), "K").changes
    assert [(own.visit, own.mean) for own in changes] == [
        ("Days 2 to 8", 1.5),
        ("Days 9 to 15", 3),
        ("Days 58 to 64", -1),
    ]


@pytest.mark.parametrize(
    ("enzyme", "bilirubin_day", "case"), [("ALT", 10, 1), ("AST", 40, 1), ("ALT", 41, 0), ("ALT", 9, 0)]
)
def test_a_liver_case_needs_the_bilirubin_to_follow_within_thirty_days(enzyme, bilirubin_day, case):
    labs = [result("a", 10, enzyme, 120), result("a", 90, enzyme, 400), result("a", bilirubin_day, "BILI", 40)]
    labs += [result("no bilirubin", 10, "ALT", 400), result("mild", 10, "ALT", 119), result("mild", 10, "BILI", 90)]
    plot = measured(labs).liver
    assert (plot.subjects, plot.upper_right, plot.cases) == (2, 1, case)
    assert plot.points == ((2.975, 4.5, False), (10, 2, bool(case)))


def test_results_that_changed_went_or_came_late_are_counted():
    subjects = [subject(name) for name in "abc"]
    kept = [result("a", 2, "K", 4), result("a", 2, "K", 4)]
    before = [*kept, result("a", 2, "K", 4), result("b", 2, "K", 4)]
    after = [*kept, result("b", 2, "K", 5), result("c", 2, "K", 4), result("c", 3, "ALT", 9), result("c", 11, "K", 4)]
    exports = [load({"subjects": subjects, "labs": labs}) for labs in (before, after)]
    cuts = [cut_data(own.data, own.plan, dt.date.fromisoformat(on(10))) for own in exports]
    found = count_changes(*(cut.blind for cut in cuts), Meeting("review", 1), (exports[0].plan,) * 2).measurements[
        "Laboratory"
    ]
    assert (found.changed, found.removed, found.late) == (1, 1, 2)


@pytest.mark.parametrize(("taken", "unknown"), [("2024-03-01", False), ("2024-03", True)])
def test_a_partial_date_gives_a_liver_case_no_study_day(taken, unknown):
    labs = [result("A", 55, "ALT", 400), result("A", 55, "AST", 20), result("A", 61, "BILI", 90, taken=taken)]
    (case,) = reviewed({"subjects": [subject("A"), subject("B", "sham")], "labs": labs}).listings.liver
    assert (case.day, case.day_unknown) == (61, unknown)
