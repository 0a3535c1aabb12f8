"""Outcomes that the export filled in. The expected estimates are counts over all pairs, made here."""

import datetime as dt

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from schemas.errors import Refusal
from schemas.plan.hypotheses.derived import hypothesis_plan
from stats_core.survival import logrank
from tasks.analysis.descriptive.worst_and_best_case import missing_bounds
from tasks.analysis.imputed import compare_without_imputed
from tasks.cut.hypotheses import hypothesis_cut
from tasks.cut.imputed import imputed_subjects
from tasks.looks.check import check_trial
from tests.support import event_trials, hypotheses
from tests.support.conduct import review_report, with_imputed
from tests.support.designs import cut_trial, plan_text, scores, write_trial
from tests.support.pages import latest_report
from tests.support.pilot import copy_pilot_of_one_dose
from tests.support.reports import draw, results_of, take_looks
from tests.support.trials import CUTOFFS, PLAN, edit_plan, look, make_trial, run, shown, simulated_subjects

pytestmark = pytest.mark.usefixtures("quick_reports", "blank_figures")
KEY = 'imputed = { DTYPE = "LOCF" }\n'
MARKED = PLAN.replace("missing = [9]\n", f"missing = [9]\n{KEY}")
ROWS = with_imputed(simulated_subjects())


def chance(rows, column="score", arms=("sham", "verum")):
    return scores(*([row[column] for row in rows if row["arm"] == arm] for arm in arms)).mean()


def warnings_of(folder):
    return " ".join(check_trial(folder, dt.date(2024, 12, 31)).warnings)


def test_the_demos_carried_values_are_counted_and_the_observed_ones_favour_placebo(tmp_path):
    cut, plan = cut_trial(copy_pilot_of_one_dose(tmp_path / "pilot"))
    rows = pd.read_parquet(tmp_path / "pilot/adcibc.parquet").query("AVISITN == 24 and ANL01FL == EFFFL == 'Y'")
    placebo, high = (rows[rows["TRTP"] == arm] for arm in plan.arms.compared)
    found = compare_without_imputed(cut, plan)
    assert [found.control, found.treatment] == [(own["DTYPE"] == "LOCF").sum() for own in (placebo, high)]
    assert (found.control + found.treatment, found.observed_control + found.observed_treatment) == (47, 106)
    expected = scores(*(-own["AVAL"][own["DTYPE"] != "LOCF"].to_numpy() for own in (placebo, high))).mean()
    assert found.estimate == approx(expected) and found.ci[0] < found.estimate < found.ci[1] < 0.5


def test_a_look_counts_them_gives_the_result_without_and_widens_the_worst_case(tmp_path):
    results = take_looks(make_trial(tmp_path, ROWS, plan=MARKED), CUTOFFS[1:2])
    due, found = ROWS[:60], results.crosschecks.imputed
    observed = [row for row in due if not row["DTYPE"]]
    assert results.primary.estimate == approx(chance(due)) and found.estimate == approx(chance(observed))
    flipped = [row | {"score": 6 - row["score"]} if row["DTYPE"] else row for row in due]
    bounds = results.by_arm.missing_bounds[0]
    assert (bounds.control, bounds.treatment, bounds.imputed) == (10, 10, 20)
    assert (bounds.worst, bounds.best) == approx((chance(flipped), chance(due)))

    closed, opened = draw(tmp_path, results), draw(tmp_path, results, "open")
    told = "The export filled in 20 of the 60 outcomes (10 with sham, 10 with verum). Without them the estimate is "
    assert f"{told}{chance(observed):.1%}" in closed.text("summary")
    assert closed.table("imputed-outcomes")["Observed only"][:3] == ["20", "20", f"{chance(observed):.3f}"]
    assert "Recorded as missing, or imputed" in closed.table("missing-outcomes")
    assert opened.table("completeness")["Of these, filled in by the export"] == ["20 (28.6%)"]
    assert "Without them" not in opened.text()
    masked = draw(tmp_path, results, mask={"sham": "A", "verum": "B"})
    assert masked.table("imputed-outcomes")["Observed only"][2] == f"{1 - chance(observed):.3f}"
    assert "verum" not in masked.text()


def test_an_arm_with_no_observed_outcome_is_said_to_have_too_few(tmp_path):
    rows = [row | {"DTYPE": "LOCF" * (row["arm"] == "sham" or k < 9)} for k, row in enumerate(ROWS)]
    results = take_looks(make_trial(tmp_path, rows, plan=MARKED), CUTOFFS[:1])
    assert "The others are too few to compare." in draw(tmp_path, results).text("summary")


def test_each_hypothesis_has_its_own(tmp_path):
    rows = [row | {"DTYPE": "LOCF" * (k % 4 == 0)} for k, row in enumerate(hypotheses.dosed_subjects())]
    second = '[hypotheses.a]\nmax_subjects = 120\n[hypotheses.b]\nendpoint = "pain"\ntreatment = "low"\n'
    text = hypotheses.PLAN.replace('better = "lower"\n', f'better = "lower"\n{KEY}')
    cut, plan = cut_trial(make_trial(tmp_path, rows, plan=text, extra=second + 'population = { marker = "Positive" }'))
    first, other = ((hypothesis_cut(cut, plan, name), hypothesis_plan(plan, name)) for name in "ab")
    theirs = [row for row in rows if row["marker"] == "Positive" and row["arm"] != "high"]
    assert compare_without_imputed(*first) is None
    observed = [row for row in theirs if not row["DTYPE"]]
    assert compare_without_imputed(*other).estimate == approx(1 - chance(observed, "pain", ("sham", "low")))
    assert next(missing_bounds(*other)).imputed == len(theirs) - len(observed)


@pytest.mark.parametrize("endpoint", [event_trials.BY_FLAG, event_trials.FIRST_EVENT])
def test_a_time_is_imputed_once_the_cut_off_has_reached_it(tmp_path, endpoint):
    rows = event_trials.export(event_trials.histories(), 1000)
    rows = [row | {"DTYPE": "LOCF" * (k % 4 < 2 and not row["CNSR"])} for k, row in enumerate(rows)]
    cut, plan = cut_trial(event_trials.event_trial(tmp_path, endpoint + KEY, rows=rows), 400)
    filled = [row["id"] for row in rows if row["DTYPE"] and row["end"] <= cut.cutoff]
    assert list(imputed_subjects(cut, plan, "y")) == filled and len(filled) < sum(bool(row["DTYPE"]) for row in rows)
    rest = pd.DataFrame(event_trials.export(event_trials.histories(), 400)).query("id not in @filled")
    expected, found = logrank(rest["days"], rest["CNSR"] == 0, rest["arm"] == "t"), compare_without_imputed(cut, plan)
    assert (found.estimate, *found.ci) == approx((expected.hazard_ratio, *expected.ci))


def visits(tmp_path, endpoints, values):
    subjects = [{"id": name, "arm": "ct"[k % 2], "randomised": 0} for k, name in enumerate("abcd")]
    rows = [dict(zip(("id", "visit", "v", "DTYPE"), row, strict=True)) | {"seen": 5} for row in values]
    cut, plan = cut_trial(write_trial(tmp_path, plan_text(endpoints), subjects=subjects, values=rows))
    return "".join(imputed_subjects(cut, plan, "y"))


@pytest.mark.parametrize(("summary", "expected"), [("mean", "abc"), ("change", "ac"), ("last", "c")])
def test_only_a_visit_that_the_summary_uses_counts(tmp_path, summary, expected):
    values = [(name, week, 1, "LOCF" * (k == j)) for k, name in enumerate("abcd") for j, week in enumerate((2, 8, 12))]
    own = f'table = "values"\ncolumn = "v"\nbetter = "higher"\nvisit = "visit"\nvisits = [2, 8, 12]\n{KEY}'
    assert visits(tmp_path, f'[endpoints.y]\n{own}follow_up = 0\nsummary = "{summary}"\n', values) == expected


def test_a_component_counts_only_for_those_who_go_on_to_it(tmp_path):
    part = '[endpoints.{0}]\ntable = "values"\ncolumn = "v"\nbetter = "higher"\nwhere = {{ visit = "{0}" }}\n'
    whole = '[endpoints.y]\ncomponents = ["home", "walk"]\nfollow_up = 0\ncontinue_if = { home = [1] }\n'
    values = [(name, "home", int(name in "ab"), "") for name in "abcd"]
    values += [(name, "walk", 3, "LOCF" * (name in "ac")) for name in "abcd"]
    assert visits(tmp_path, part.format("home") + part.format("walk") + KEY + whole, values) == "a"


def test_check_points_out_a_dtype_until_the_plan_marks_every_such_row(tmp_path):
    advice = 'imputed = { DTYPE = "LOCF" }'
    assert advice in warnings_of(make_trial(tmp_path, ROWS))
    edit_plan(tmp_path, "missing = [9]", 'where = { DTYPE = ["", "LOCF"] }')
    assert advice in warnings_of(tmp_path)
    assert "DTYPE" not in warnings_of(make_trial(tmp_path, ROWS, plan=MARKED))
    assert advice in warnings_of(make_trial(tmp_path, [ROWS[0] | {"DTYPE": "WOCF"}, *ROWS[1:]], plan=MARKED))


@pytest.mark.parametrize(
    ("where", "cause"), [('arm = "sham"', "by the arm column"), ("dose = 0", "stands for the arm")]
)
def test_it_may_not_count_an_arm(tmp_path, where, cause):
    rows = [row | {"dose": 10 * (row["arm"] == "verum")} for row in ROWS]
    with pytest.raises(Refusal, match=cause):
        warnings_of(make_trial(tmp_path, rows, plan=MARKED.replace('DTYPE = "LOCF"', where)))


def test_the_open_count_is_kept_back_where_it_may_be_that_of_the_deaths(tmp_path):
    make_trial(tmp_path, ROWS, plan=MARKED.replace(KEY, KEY + "includes_death = true\n"))
    assert "filled in" not in review_report(tmp_path, 99, "open").text()
    assert "filled in" in review_report(tmp_path, 99).text("completeness")


@pytest.mark.parametrize("at_first", [ROWS, [{key: row[key] for key in row if key != "DTYPE"} for row in ROWS]])
def test_an_old_trial_adds_it_by_a_plain_amendment(tmp_path, at_first):
    look(make_trial(tmp_path, at_first), CUTOFFS[0])
    assert "imputed" not in (tmp_path / "closed/stages/1/results.json").read_text(encoding="utf-8")
    run("amend", make_trial(tmp_path, ROWS, plan=MARKED), "--reason", "To count the carried values")
    look(tmp_path, CUTOFFS[1])
    assert shown(tmp_path)["crosschecks"]["imputed"]["control"] == 10
    assert not np.any(list(results_of(tmp_path, 2).changes.endpoints["score"].model_dump().values()))
    assert "imputed" not in latest_report(tmp_path, 2).text("summary")
    run("rerun", tmp_path, "--direct")


@pytest.mark.parametrize("undosed", [(), ("sham",)], ids=["all are dosed", "an arm is not"])
def test_the_open_count_is_kept_back_where_many_have_no_dose(tmp_path, undosed):
    rows = [row | {"first": "" if row["arm"] in undosed else row["randomised"]} for row in ROWS]
    make_trial(tmp_path, rows, plan=MARKED.replace("[subjects]\n", '[subjects]\nfirst_dose = "first"\n'))
    assert ("filled in" in review_report(tmp_path, 99, "open").text()) == (not undosed)
