"""Trials whose primary test is adjusted for baseline covariates."""

import json

import numpy as np
import pytest
from pytest import approx
from scipy import stats

from schemas.errors import Refusal
from stats_core import logrank, risk_difference, stratified_two_sample, win_ratio
from tasks.analysis.primary import estimate_primary
from tasks.analysis.primary.correlation import look_correlation
from tasks.analysis.primary.monitoring import judge
from tasks.looks.plan_file import load_plan
from tasks.planning.summary import summarise_design
from tasks.report.documents.design.wording import warning_sentences
from tasks.simulation.grid import scenario_grid
from tests.support.covariates import (
    ENDPOINTS,
    covariate_plan,
    covariate_trial,
    literal_adjustment,
    rows_of,
    simulated,
    time_parts,
)
from tests.support.designs import cut_trial, day, write_trial
from tests.support.pages import latest_report
from tests.support.simpson import exits
from tests.support.trials import edit_plan, look, review, run, shown

TRIAL = simulated(1)
COLUMNS = np.column_stack([TRIAL["age"], TRIAL["male"]])
MARGINS = {"log_win_odds": 0.05, "brunner_munzel_t": 0.05, "score": 0.1, "logrank": 1.3, "win_ratio": 0.8}


def first_look(folder, cutoff=400, final=False):
    cut, plan = cut_trial(folder, cutoff)
    return judge(plan, estimate_primary(cut, plan), [], final=final)[0]


def followed(cutoff, trial=TRIAL):
    end = cutoff - trial["entry"]
    return np.minimum(trial["death"], end), trial["death"] <= end


def by_api(test, null, strata):
    y, treated, options = TRIAL["score"], TRIAL["treated"], {"null": null, "alternative": "greater"}
    if test == "score":
        by_arm = COLUMNS[~treated], COLUMNS[treated]
        return risk_difference(y[~treated] > 0, y[treated] > 0, covariates=by_arm, **options)
    options |= {"strata": strata, "covariates": COLUMNS}
    time, event = followed(400)
    if test == "win_ratio":
        admitted = np.minimum(TRIAL["admission"], time), TRIAL["admission"] <= time, 0
        return win_ratio([(time, event, 0), admitted], treated, **options)
    return (
        logrank(time, event, treated, **options)
        if test == "logrank"
        else stratified_two_sample(y, treated, test=test, **options)
    )


@pytest.mark.parametrize("test", ENDPOINTS)
@pytest.mark.parametrize("plain", [True, False])
def test_a_look_is_the_adjusted_test_and_its_interval_agrees_with_its_verdict(tmp_path, test, plain):
    stratified, margin = not plain and test != "score", "" if plain else f"margin = {MARGINS[test]}"
    result = first_look(covariate_trial(tmp_path, test, endpoint='strata = ["site"]' * stratified, design=margin))
    expected = by_api(test, result.null_value, TRIAL["site"] * stratified)
    assert (result.pvalue, stats.norm.sf(result.z)) == approx((expected.pvalue,) * 2)
    assert result.covariates.columns == ("age", "sex = M")
    assert result.covariates.variance_ratio == approx(expected.covariates.variance_ratio)
    assert result.covariates.unadjusted_estimate == approx(expected.covariates.unadjusted_estimate)
    assert result.estimate == approx(getattr(expected, result.measure, None) or expected.estimate)
    low, high = result.repeated_ci
    sign = -1 if test == "logrank" else 1
    assert (sign * ((high if sign < 0 else low) - result.null_value) > 0) == result.crossed
    assert (sign * (result.estimate - result.estimate_needed.efficacy) > 0) == result.crossed


@pytest.mark.parametrize("test", ENDPOINTS)
def test_at_the_level_of_its_own_p_value_the_limit_is_the_null_value(tmp_path, test):
    p = first_look(covariate_trial(tmp_path, test)).pvalue
    result = first_look(covariate_trial(tmp_path, test, design=f"alpha = {p}"), final=True)
    for limits in (result.repeated_ci, result.adjusted.ci):
        assert limits[test == "logrank"] == approx(result.null_value, abs=1e-6)
    assert result.estimate_needed.efficacy == approx(result.estimate, abs=1e-6)


@pytest.mark.parametrize("test", ["log_win_odds", "score", "logrank"])
def test_the_other_direction_mirrors_the_result(tmp_path, test):
    one = first_look(covariate_trial(tmp_path, test))
    edit_plan(
        tmp_path,
        *(
            ('"later"', '"sooner"\nincludes_death = false\ndirection_confirmed = true')
            if test == "logrank"
            else ("higher", "lower")
        ),
    )
    other = first_look(tmp_path)
    assert (other.z, other.covariates.offset) == approx((-one.z, -one.covariates.offset))
    if test == "logrank":
        assert (other.estimate, *other.repeated_ci) == approx((one.estimate, *one.repeated_ci))


def test_missing_values_are_counted_and_idle_columns_named(tmp_path):
    rows = [row | {"dose": 10 * (row["arm"] == "t"), "born": 2024 - row["age"]} for row in rows_of(TRIAL)]
    for row in rows[:3]:
        row["sex"] = ""
    rows[7] |= {"age": "", "born": ""}
    found = first_look(covariate_trial(tmp_path, "score", '["age", "sex", "born", "dose"]', rows=rows)).covariates
    assert (found.columns, found.dropped) == (("age", "sex = M", "sex = (missing)"), ("born", "dose"))
    assert found.missing == {"age": 1, "sex": 3, "born": 1, "dose": 0}


@pytest.mark.parametrize(
    ("covariates", "cutoff", "reason"), [('["age"]', 50, "small_arm"), ('["id"]', 400, "many_columns")]
)
def test_a_look_that_falls_back_is_the_unadjusted_one(tmp_path, covariates, cutoff, reason):
    result = first_look(covariate_trial(tmp_path, "log_win_odds", covariates), cutoff)
    plain = first_look(covariate_trial(tmp_path, "log_win_odds", "[]"), cutoff)
    assert (result.covariates.reason, result.warnings) == (reason, (*plain.warnings, "not_adjusted"))
    assert result.model_copy(update={"covariates": None, "warnings": plain.warnings}) == plain
    assert not {"covariates", "correlation"} & plain.model_dump().keys()


def test_a_covariate_that_the_treatment_has_changed_is_doubted(tmp_path):
    rows = [row | {"early": row["y"] + 8 * (row["arm"] == "t") + index % 3} for index, row in enumerate(rows_of(TRIAL))]
    assert "covariates_differ" in first_look(covariate_trial(tmp_path, "log_win_odds", '["early"]', rows=rows)).warnings
    rows = [row | {"early": row["y"] + index % 3} for index, row in enumerate(rows)]
    warnings = first_look(covariate_trial(tmp_path, "log_win_odds", '["early"]', rows=rows)).warnings
    assert "covariates_explain_all" in warnings


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ('"sex"]', '"ARM"]', "holds the arms"),
        ('"sex"]', '"TRT01AN"]', "holds the arms"),
        ('"sex"]', '"y"]', "is an outcome"),
        ('"sex"]', '"age"]', "twice"),
        ('arm = "arm"', 'arm = "arm"\nfirst_dose = "sex"', "is also subjects.first_dose"),
        ('arm = "arm"', 'arm = "arm"\ncluster = "site"', "subjects.cluster"),
        ("log_win_odds", "permutation", "false-positive"),
        ("[design]", '[design]\ntiming = "information"\nmax_information = 9', "has not been measured"),
        ("[design]", ENDPOINTS["logrank"].replace(".y", ".z") + 'covariates = ["age"]\n[design]', "has none"),
        ('"sex"]', '"died"]\n' + ENDPOINTS["logrank"].replace(".y", ".z"), "that of endpoints.z"),
        (
            'column = "y"\ncovariates = ["age", "sex"]',
            'columns = ["w2", "w4"]\nsummary = "mean"\ncovariates = ["w2"]',
            "an outcome",
        ),
    ],
)
def test_a_plan_is_refused(tmp_path, old, new, words):
    edit_plan(covariate_trial(tmp_path, "log_win_odds"), old, new)
    with pytest.raises(Refusal, match=words):
        load_plan(tmp_path)


def test_the_first_visit_of_a_change_is_a_baseline_value(tmp_path):
    edit_plan(covariate_trial(tmp_path, "log_win_odds"), 'column = "y"', 'columns = ["age", "y"]\nsummary = "change"')
    assert first_look(tmp_path).covariates.applied


@pytest.mark.parametrize(
    ("test", "column", "words"),
    [
        ("log_win_odds", lambda row: 100 - 2 * row["y"], "repeats the outcome"),
        ("score", lambda row: ("no", "yes")[row["good"]], "repeats the outcome"),
        ("logrank", lambda row: int(bool(row["died"])), "repeats the outcome"),
        ("score", lambda row: "unsure" if row["id"] == "S004" else row["age"], "row 6: not a number"),
    ],
)
def test_an_export_is_refused(tmp_path, test, column, words):
    rows = [row | {"x": column(row)} for row in rows_of(TRIAL, 400)]
    with pytest.raises(Refusal, match=words):
        cut_trial(covariate_trial(tmp_path, test, '["x"]', rows=rows))


def drawn_trial(folder, choice, missed=()):
    """Age is in a long table, on the day of randomisation and a year on."""
    drawn = f'[columns.years]\ntable = "visits"\ncolumn = "age"\n{choice}\n'
    plan = covariate_plan("log_win_odds", '["years", "sex"]', endpoint=drawn, tables=("visits",))
    visits = [
        {"id": row["id"], "seen": row["randomised"] + 365 * year, "age": row["age"] + year, "year": year}
        for row in rows_of(TRIAL)
        for year in (0, 1)
        if year or row["id"] not in missed
    ]
    return write_trial(folder, plan, subjects=rows_of(TRIAL), visits=visits)


@pytest.mark.parametrize("choice", ['take = "first"', "where = { year = 0 }"])
def test_a_covariate_may_be_drawn_from_baseline_rows(tmp_path, choice):
    assert first_look(drawn_trial(tmp_path, choice)).pvalue == approx(by_api("log_win_odds", 0.5, np.zeros(120)).pvalue)


@pytest.mark.parametrize(
    ("choice", "rows"),
    [
        ('take = "first"', "row 4"),
        ('take = "last"', "many more"),
        ('take = "lowest"', "many more"),
        ("where = { year = 1 }", "many more"),
    ],
)
def test_a_covariate_dated_after_randomisation_is_refused(tmp_path, choice, rows):
    with pytest.raises(Refusal, match=f"{rows}: dated after the subject's randomisation"):
        cut_trial(drawn_trial(tmp_path, choice, missed=["S001"]))


def literal_correlation(*looks):
    """Each look is a trial, a cut-off, and whether it was adjusted."""
    residuals = np.zeros((2, 120))
    for own, (trial, cutoff, applied) in zip(residuals, looks, strict=True):
        rows = trial["entry"] <= cutoff
        given = [column[rows] for column in (*followed(cutoff, trial), trial["treated"], np.zeros(120))]
        found = literal_adjustment(time_parts(*given), COLUMNS[rows], *given[2:])
        own[rows] = found.residuals if applied else found.parts
    return residuals[0] @ residuals[1] / np.linalg.norm(residuals, axis=1).prod()


def test_an_unadjusted_look_enters_the_correlation_as_it_was_judged(tmp_path):
    covariate_trial(tmp_path, "logrank")
    assert not first_look(tmp_path, 54).covariates.applied
    found = look_correlation(cut_trial(tmp_path, 54), cut_trial(tmp_path, 300))
    assert found == approx(literal_correlation((TRIAL, 54, False), (TRIAL, 300, True)))
    covariate_trial(tmp_path, "score")
    assert look_correlation(cut_trial(tmp_path, 54), cut_trial(tmp_path, 300)) is None


def test_bounds_follow_the_estimated_correlation_through_a_correction_and_a_rerun(tmp_path, quick_reports):
    trial = simulated(1, benefit=0.2)
    revised = trial | {"death": np.where(np.arange(120) % 17 == 0, trial["death"] + 60, trial["death"])}
    design = 'spending = "pocock"\n[design.futility]\nmethod = "beta_spending"'
    covariate_trial(tmp_path, "logrank", design=design, rows=rows_of(trial))
    for cutoff in (200, 350):
        look(tmp_path, day(cutoff))
    first, second = (shown(tmp_path, stage)["primary"] for stage in (1, 2))
    covariate_trial(tmp_path, "logrank", design=design, rows=rows_of(revised))
    run("correct", tmp_path, "--stage", 2, "--reason", "Dates", "--direct")
    corrected = shown(tmp_path, 2)["primary"]
    assert corrected["z"] != second["z"]
    assert (corrected["bound"], corrected["correlation"]) == (second["bound"], second["correlation"])
    look(tmp_path, day(600), "--final", "--reason", "No funds")
    third = shown(tmp_path)["primary"]

    rho = [
        literal_correlation((trial, 200, True), (trial, 350, True)),
        literal_correlation((revised, 350, True), (revised, 600, True)),
    ]
    assert [second["correlation"], third["correlation"]] == approx(rho)
    looks, information = (first, second, third), np.cumprod([1, rho[0] ** -2, rho[1] ** -2])
    spent = exits(information, np.array([own["bound"] for own in looks]))[1].cumsum()
    assert spent == approx(
        [*(0.025 * np.log1p((np.e - 1) * own["events"] / 100) for own in looks[:2]), 0.025], abs=1e-7
    )
    if not (first["crossed"] or second["crossed"]):
        at_least = exits(information, np.array([first["bound"], second["bound"], third["z"]]))[1].sum()
        assert third["adjusted"]["pvalue"] == approx(at_least, abs=1e-6)
    assert "Reproduced byte for byte" in run("rerun", tmp_path, "--direct")


def test_a_final_look_on_the_same_data_keeps_the_correlation(tmp_path, quick_reports):
    covariate_trial(tmp_path, "win_ratio", rows=rows_of(TRIAL, 250))
    for cutoff in (150, 250):
        look(tmp_path, day(cutoff))
    look(tmp_path, day(260), "--final", "--reason", "No funds")
    first, second, last = (shown(tmp_path, stage)["primary"] for stage in (1, 2, 3))
    assert last["correlation"] == second["correlation"]
    spent = exits([last["correlation"] ** 2, 1], np.array([first["bound"], last["bound"]]))[1].sum()
    assert spent == approx(0.025, abs=1e-7)


def test_the_first_meeting_fixes_the_covariates(tmp_path, quick_reports):
    rows = [
        row | {"gender": row["sex"].replace("F", "W"), "grade": index % 3} for index, row in enumerate(rows_of(TRIAL))
    ]
    covariate_trial(tmp_path, "score", '["grade", "sex"]', rows=rows)
    review(tmp_path, day(100))
    codes = 'codes = { grade = { 0 = "Low", 1 = "Middle", 2 = "High" } }'
    for covariates, subjects, erratum in [
        ('["grade"]', "", False),
        ('["age", "sex"]', "", False),
        ('["age", "sex"]', "", True),
        ('["grade", "sex"]', codes, False),
    ]:
        covariate_trial(tmp_path, "score", covariates, rows=rows, subjects=subjects)
        assert "covariates" in run(
            "amend", tmp_path, "--reason", "Why not", *["--erratum", "--direct"] * erratum, status=2
        )
    covariate_trial(tmp_path, "score", '["grade", "gender"]', rows=rows)
    run("amend", tmp_path, "--reason", "A new name")


def test_the_closed_report_has_both_results_and_the_open_one_neither(tmp_path, quick_reports, blank_figures):
    covariate_trial(tmp_path, "score", endpoint='strata = ["site"]')
    for cutoff in (50, 400):
        look(tmp_path, day(cutoff))
    assert "not adjusted for the covariates: an arm has fewer than 15" in latest_report(tmp_path, 1).text("summary")
    report, primary = latest_report(tmp_path, 2), shown(tmp_path)["primary"]
    table, found = report.table("covariate-adjustment"), primary["covariates"]
    assert table["Adjusted for the covariates"][:2] == [f"{100 * primary['estimate']:.1f}", f"{primary['z']:.3f}"]
    assert table["Unadjusted"][:2] == [f"{100 * found['unadjusted_estimate']:.1f}", f"{found['unadjusted_z']:.3f}"]
    assert report.table("covariates")["sex"] == ["M", "–", "0"]
    assert f"take {1 - found['variance_ratio']:.0%} off the variance" in report.text()
    assert "within strata and allowing for baseline covariates" in report.text("summary")
    opened = latest_report(tmp_path, 2, audience="open").text()
    assert "adjusted for age and sex" in opened and "off the variance" not in opened


def test_a_mask_hides_which_arm_would_cross_without_the_covariates(tmp_path, quick_reports, blank_figures):
    rows = [
        row | {"age": row["age"] - 9 * (row["arm"] == "t"), "y": row["y"] + 9 * (row["arm"] == "t")}
        for row in rows_of(simulated(2, benefit=0))
    ]
    for masked in (False, True):
        folder = covariate_trial(
            tmp_path / str(masked), "log_win_odds", rows=rows, design="[report]\nmask = true" * masked
        )
        look(folder, day(400))
        assert ("the efficacy boundary would be crossed" in latest_report(folder, 1).text()) != masked


ASSUMED = "[design.assumptions]\neffect = 0.62\ncovariate_correlation = 0.5\n"


def test_design_shows_what_the_covariates_save(tmp_path, quick_reports, blank_figures):
    plain = summarise_design(
        load_plan(covariate_trial(tmp_path, "log_win_odds", "[]", design=ASSUMED.partition("cov")[0]))
    )
    covariate_trial(tmp_path, "log_win_odds", '["age"]', design=ASSUMED)
    summary = json.loads(run("design", tmp_path, "--json").partition("\n}")[0] + "}")
    needed, unadjusted = summary["outlook"]["required"]["n"], plain.outlook.required.n
    assert summary["covariates"]["unadjusted_required"]["n"] == unadjusted
    # A quarter of the variance goes, and the column costs two subjects.
    assert needed == approx(0.75 * unadjusted + 2, abs=2.5)
    assert [own["bound"] for own in summary["bounds"]] == [own.bound for own in plain.bounds]
    assert f"the covariates save {unadjusted - needed} subjects" in run("design", tmp_path)


def test_design_warns_of_too_many_columns(tmp_path):
    plan = load_plan(covariate_trial(tmp_path, "log_win_odds", design=f"{ASSUMED}covariate_columns = 11"))
    summary = summarise_design(plan)
    warnings = " ".join(warning_sentences(plan, summary))
    assert "covariate_columns" in summary.warnings
    assert (
        "11 columns, too many for 150 subjects" in warnings and "first look is likely to be left unadjusted" in warnings
    )


def test_simulate_sets_the_planned_trial_beside_one_without_covariates(tmp_path):
    design = (
        "[design.assumptions]\ncontrol_median = 200\nhazard_ratio = 0.6\naccrual = 300\ncovariate_correlation = 0.6"
    )
    covariate_trial(tmp_path, "logrank", design=design)
    printed = run("simulate", tmp_path, "--runs", 1000, "--json", "--direct")
    rates = {own["truth"]: own["rejection_rate"] for own in json.loads(printed[printed.index("{") :])["scenarios"]}
    assert rates["null"] < 0.045 and rates["planned"] > rates["planned_unadjusted"] + 0.08
    with pytest.raises(Refusal, match="--test wmw"):
        scenario_grid(load_plan(covariate_trial(tmp_path, "log_win_odds")), tests=["wmw"])


def test_the_planned_effect_of_a_look_follows_the_gain_that_it_finds(tmp_path):
    assumed = ASSUMED.partition("cov")[0]
    adjusted, plain = (
        first_look(covariate_trial(tmp_path, "log_win_odds", own, design=assumed)) for own in ('["age"]', "[]")
    )
    assert adjusted.planned_drift == approx(plain.planned_drift / adjusted.covariates.variance_ratio**0.5, rel=0.01)


def test_where_sooner_is_better_the_ratios_needed_for_benefit_and_harm_change_places(tmp_path):
    later = first_look(covariate_trial(tmp_path, "logrank", design="sided = 2\nalpha = 0.05")).estimate_needed
    edit_plan(tmp_path, '"later"', '"sooner"\nincludes_death = false\ndirection_confirmed = true')
    sooner = first_look(tmp_path).estimate_needed
    assert sooner.harm < 1 < sooner.efficacy
    assert (sooner.efficacy, sooner.harm) == approx((later.harm, later.efficacy))
