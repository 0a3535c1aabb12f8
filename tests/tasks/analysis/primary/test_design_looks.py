"""Replicates, strata and composites from a plan to the record and the closed report."""

import pandas as pd
import pytest

from stats_core import permutation_test, two_sample
from stats_core.sequential.bounds import efficacy_bounds
from stats_core.strata import boos_brownie, mack_skillings
from tasks.analysis.primary import estimate_primary
from tasks.analysis.secondary import run_analyses
from tasks.report.kinds import kind_of
from tasks.report.views.arms import View
from tests.support.designs import composite, cut_trial, day, grade, plan_text, simulated_trial, write_trial
from tests.support.trials import edit_plan, ledger, look, run, shown


def analysis(method, endpoint="y", options=""):
    return f'\n[[analyses]]\nmethod = "{method}"\nendpoint = "{endpoint}"\n{options}\n'


EVERYTHING = (
    grade()
    + 'strata = "site"\n'
    + grade("eyes", "eyes")
    + "replicates = true\n"
    + composite("ranked")
    + analysis("two_sample", "ranked", 'variance = "unbiased"\npermutation = true\nresamples = 500\nseed = 4')
    + analysis("replicates", "eyes", "comparators = true")
    + analysis("strata", options="all_arms = true")
    + analysis("subgroups", options='by = ["site", "age"]\ncuts = { age = [60, 75] }')
)


def test_each_method_gets_its_options_and_subjects(tmp_path):
    folder = simulated_trial(tmp_path, EVERYTHING)
    plain, _, strata, subgroups = (
        stored.model_dump(mode="json")["result"] for stored in run_analyses(*cut_trial(folder))
    )
    everyone = pd.read_csv(folder / "values.csv").merge(pd.read_csv(folder / "subjects.csv"))
    rows = everyone[everyone["arm"] != "o"]

    arms = [arm["score"].fillna(-99) for _, arm in rows.groupby("arm")]
    assert plain["effect"]["se"] == two_sample(*arms, variance="unbiased").se
    assert plain["permutation"]["pvalue"] == permutation_test(*arms, variance="unbiased", resamples=500, seed=4).pvalue

    expected = mack_skillings(everyone["y"], everyone["arm"], everyone["site"])
    assert (strata["mack_skillings"]["statistic"], strata["mack_skillings"]["df"]) == (
        pytest.approx(expected.statistic),
        2,
    )

    ages = subgroups["factors"][1]
    expected = boos_brownie(rows["y"], rows["arm"] == "t", (rows["age"] >= 60) * 1 + (rows["age"] >= 75))
    assert [row["levels"] for row in ages["subgroups"]] == [["< 60"], ["60 to < 75"], ["≥ 75"]]
    assert tuple(row["estimate"] for row in ages["subgroups"]) == expected.strata.estimates
    assert ages["interaction"]["pvalue"] == expected.interaction.pvalue


@pytest.mark.parametrize("cutoff", [0, 10, 12])
def test_early_data_give_notes(tmp_path, cutoff):
    results = run_analyses(*cut_trial(simulated_trial(tmp_path, EVERYTHING.replace('"site"', '"ward"')), cutoff))
    assert results[2].note == "Too few strata hold subjects of both arms with an outcome."
    assert [results[index].result is None for index in (0, 1, 3)] == [cutoff < 12] * 3


def test_a_column_that_is_no_grouping_is_set_aside(tmp_path):
    endpoints = grade() + analysis("subgroups", options='by = ["site", "id"]\ncuts = { site = [1] }')
    (stored,) = run_analyses(*cut_trial(simulated_trial(tmp_path, endpoints)))
    assert [factor.problem for factor in stored.result.factors] == ["not_numeric", "too_many_levels"]


@pytest.mark.parametrize(
    ("endpoints", "subjects"),
    [(composite(), ""), (composite() + 'strata = "site"', ""), (composite(), 'cluster = "ward"')],
    ids=["composite", "stratified", "clustered"],
)
def test_a_masked_primary_is_shown_alike_whichever_arm_is_the_treatment(tmp_path, endpoints, subjects):
    def page():
        cut, plan = cut_trial(folder)
        effect = estimate_primary(cut, plan)
        return kind_of(plan).details(effect, View(plan, {"c": "A", "t": "B", "o": "C"})).variables

    folder = simulated_trial(tmp_path, endpoints, subjects=subjects)
    before = page()
    edit_plan(folder, 'treatment = "t"\ncontrol = "c"', 'treatment = "c"\ncontrol = "t"')
    assert page() == before
    assert "Won by Arm A" in before["levels"].columns


@pytest.mark.parametrize(
    ("endpoints", "subjects", "titles"),
    [
        (EVERYTHING, "", ["Effect by site", "Values by subject and arm", "Pairs won at each level", "60 to &lt; 75"]),
        (composite() + analysis("replicates"), 'cluster = "ward"', ["Values by cluster and arm", "Pairs decided"]),
    ],
    ids=["strata", "clusters"],
)
def test_looks_rerun_and_reach_only_the_closed_report(tmp_path, without_pdf, endpoints, subjects, titles):
    folder = simulated_trial(tmp_path, endpoints, subjects=subjects)
    look(folder, day(40))
    run("rerun", folder, "--direct")
    closed, opened = (
        next((folder / audience).rglob(f"*-{audience}.html")).read_text("utf-8") for audience in ("closed", "open")
    )
    assert [(title in closed, title in opened) for title in titles] == [(True, False)] * len(titles)


def test_a_stratum_with_one_arm_is_explained_in_words(tmp_path, without_pdf):
    folder = simulated_trial(tmp_path, grade() + 'strata = "age"\n')
    look(folder, day(40))
    assert "strata_dropped" in shown(folder)["primary"]["warnings"]
    page = next((folder / "closed").glob("*.html")).read_text("utf-8")
    assert "Some strata have outcomes in only one arm" in page
    assert "strata_dropped" not in page


@pytest.mark.usefixtures("quick_reports")
def test_eyes_with_macular_degeneration(tmp_path, external_data):
    """Estimates from the table of all pairs; the two comparators from clusrank 1.0-4."""
    eyes = pd.read_csv(external_data / "published/amd_eyes.csv").rename(columns={"ID": "id", "CARMS": "y"})
    subjects = eyes.assign(arm=eyes["Variant"].map({1: "c", 2: "t"}))[["id", "arm"]].drop_duplicates()
    endpoints = '[endpoints.y]\ntable = "values"\ncolumn = "y"\nbetter = "higher"\nreplicates = true'
    endpoints += analysis("replicates", options='weighting = "weighted"\ncomparators = true')
    plan = plan_text(endpoints, design='test = "brunner_munzel_t"', dated=False)
    folder = write_trial(tmp_path, plan, subjects=subjects.to_dict("records"), values=eyes.to_dict("records"))
    look(folder, day(0))
    run("rerun", folder, "--direct")
    stage = shown(folder)
    result = stage["analyses"][0]["result"]
    for found, expected in (
        (stage["primary"], (0.6117084827, 0.04309049977, 133.5845626)),
        (result["effect"], (0.612845628, 0.04310130139, 133.6891205)),
    ):
        assert (found["estimate"], found["se"], found["df"]) == pytest.approx(expected, rel=1e-9)
    found = [result["comparators"][name]["statistic"] for name in ("rosner_glynn_lee", "datta_satten")]
    assert found == pytest.approx([2.497186091, 2.557475576], rel=1e-9)
    assert stage["primary"]["information_fraction"] == len(subjects) / 400


@pytest.mark.usefixtures("quick_reports")
def test_respiratory_trial_by_centre(tmp_path, external_data):
    """R's coin gives |z| = 2.328413441."""
    rows = pd.read_csv(external_data / "published/respiratory_koch.csv")
    rows = rows.assign(id=rows.index + 1, arm=rows["treatment"].map({"P": "c", "A": "t"}))
    endpoints = '[endpoints.y]\ntable = "subjects"\ncolumn = "visit4"\nbetter = "higher"\nstrata = "center"'
    plan = plan_text(endpoints + analysis("strata"), design='test = "wmw"', tables=(), dated=False)
    folder = write_trial(tmp_path, plan, subjects=rows.to_dict("records"))
    look(folder, day(0))
    run("rerun", folder, "--direct")
    stage = shown(folder)
    found = stage["primary"]["statistic"], stage["analyses"][0]["result"]["van_elteren"]["statistic"]
    assert found == pytest.approx([2.328413441] * 2, rel=1e-9)


@pytest.mark.usefixtures("quick_reports")
@pytest.mark.parametrize(
    ("endpoints", "subjects", "cutoff"),
    [
        (grade() + 'strata = "ward"', "", 40),
        (grade(), 'cluster = "ward"', 15),
        (composite(), "", 11),
    ],
    ids=["no stratum holds both arms", "one cluster in an arm", "one arm has no composite"],
)
def test_a_primary_that_cannot_be_computed_refuses_and_spends_nothing(tmp_path, endpoints, subjects, cutoff):
    folder = simulated_trial(tmp_path, endpoints, subjects=subjects)
    assert "cannot be computed" in look(folder, day(cutoff), status=2)
    assert ledger(folder) == []


@pytest.mark.usefixtures("quick_reports")
@pytest.mark.parametrize(
    ("endpoints", "subjects", "units"),
    [
        (grade() + 'strata = "site"', "", [24, 48]),
        (grade(table="eyes") + "replicates = true", "", [24, 48]),
        (composite(), 'cluster = "ward"', [6, 12]),
    ],
    ids=["strata", "replicates", "clusters"],
)
def test_information_counts_complete_units_from_look_to_look(tmp_path, endpoints, subjects, units):
    """Two subjects a day, every fifth ward in a third arm: 7 wards are followed up by day 23, and 15 by day 39."""
    folder = simulated_trial(tmp_path, endpoints, subjects=subjects)
    for cutoff in (23, 39):
        look(folder, day(cutoff))
    stages = [shown(folder, stage)["primary"] for stage in (1, 2)]
    assert [stage["information_fraction"] for stage in stages] == [count / 400 for count in units]
    expected = efficacy_bounds([*(count / 400 for count in units), 1]).z[:2]
    assert [stage["bound"] for stage in stages] == pytest.approx(expected, rel=1e-6)
