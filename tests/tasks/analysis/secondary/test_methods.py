"""The plan's analyses against `stats_core` on the same simulated data, prepared here by hand."""

import datetime as dt
from importlib import import_module
from typing import get_args

import numpy as np
import pytest
from pydantic import ValidationError
from scipy import stats

from schemas.errors import Refusal
from schemas.plan import parse_plan
from schemas.plan.analyses import METHODS
from schemas.results.analyses import AnalysisResult, result_model
from schemas.results.analyses.statistics import ChiSquare
from stats_core.concordance import association
from stats_core.concordance.measures import MEASURES
from stats_core.layouts import factorial
from stats_core.layouts.scores import SCHEMES, SCORES
from stats_core.longitudinal import multivariate_median, wei_johnson, wei_lachin
from stats_core.replicates.effect import CLUSTERED_TESTS
from tasks.analysis.secondary import method_module, run_analyses
from tasks.analysis.secondary.thin_data import Unsupported
from tasks.record.canonical import canonical_json
from tasks.report.secondary import template_variables
from tasks.report.typesetting import Fragment, Section, draw_document
from tasks.report.typesetting.sandbox import bundled_templates
from tasks.report.views.arms import View
from tests.support.designs import cut_trial, day
from tests.support.trials import look, run, shown
from tests.support.visits import END, PLAN, VISITS, analyse, closed_text, sections, simulated_visits, write_trial

EVERY_KIND = [
    'method = "repeated_measures"; endpoint = "pain"',
    'method = "multivariate"; endpoint = "pain"; all_arms = true',
    'method = "factorial"; endpoint = "mean"; factor = "site"; all_arms = true; power_for = 0.15',
    'method = "one_way"; endpoint = "mean"; scores = "adaptive_1"; order = ["sham", "half", "verum"]',
    'method = "association"; endpoint = "pain"; against = "before"; compare = "arms"',
    'method = "association"; endpoint = "pain"; against_endpoint = "mean"; compare = "first_visit"',
    'method = "two_sample"; endpoint = "mean"',
    'method = "replicates"; endpoint = "each"; comparators = true',
    'method = "strata"; endpoint = "mean"; by = "site"',
    'method = "subgroups"; endpoint = "mean"; by = "site"',
]
SUBJECTS = simulated_visits().assign(mean=lambda table: table[VISITS].mean(axis=1))
SHAM, VERUM = (SUBJECTS[SUBJECTS["arm"] == arm] for arm in ("sham", "verum"))


def results(folder, *analyses, subjects=None, cutoff=END):
    found = analyse(write_trial(folder, analyses, subjects), cutoff)[1]
    return [stored.model_dump(mode="json")["result"] or stored.note for stored in found]


def chance_of_less(first, second):
    first, second = first.dropna(), second.dropna()
    return stats.mannwhitneyu(second, first).statistic / len(first) / len(second)


@pytest.mark.parametrize(
    ("keys", "expected"),
    [
        ("", wei_lachin(SHAM[VISITS], VERUM[VISITS])),
        (
            '; test = "wei_johnson"; kernel = "difference"',
            wei_johnson(SHAM[VISITS], VERUM[VISITS], kernel="difference"),
        ),
    ],
)
def test_long_and_wide_tables_give_the_recorded_values_test_turned_toward_benefit(tmp_path, keys, expected):
    long, wide = results(
        tmp_path, *(f'method = "repeated_measures"; endpoint = "{name}"{keys}' for name in ("pain", "wide"))
    )
    assert long == wide
    assert long["tests"]["statistic"] == pytest.approx(expected.statistic)
    assert long["tests"]["vector"] == pytest.approx(-expected.vector)
    assert long["tests"]["combined"]["optimal"]["statistic"] == pytest.approx(-expected.combine("optimal").statistic)
    assert [own["estimate"] for own in long["visits"]] == pytest.approx(
        [chance_of_less(VERUM[v], SHAM[v]) for v in VISITS]
    )


def test_multivariate_takes_the_chosen_visits_of_complete_subjects(tmp_path):
    (result,) = results(
        tmp_path, 'method = "multivariate"; endpoint = "wide"; test = "median"; visits = ["Week 4", "Week 8"]'
    )
    sham, verum = (arm[VISITS[1:3]].dropna() for arm in (SHAM, VERUM))
    assert (result["statistic"], result["df"]) == pytest.approx((multivariate_median(sham, verum).statistic, 2))
    assert result["arms"]["verum"]["n"] == result["visits"][0]["n_treatment"] == len(verum)


def test_factorial_effects_are_chances_of_doing_better(tmp_path):
    subjects = SUBJECTS.assign(site=SUBJECTS["site"].mask(SUBJECTS.index < 6))
    (result,) = results(
        tmp_path, 'method = "factorial"; endpoint = "mean"; factor = "site"; scores = "right_skewed"', subjects=subjects
    )
    kept = subjects[subjects["arm"] != "half"].dropna(subset="site")
    expected = factorial(kept["mean"], kept["arm"], kept["site"], scores="right_skewed")
    assert result["tests"]["arm"]["anova_type"] == pytest.approx(expected.a.anova_type)
    assert result["without_level"] == 4
    effects = {}
    for cell in result["cells"]:
        own = kept.loc[(kept["arm"] == cell["arm"]) & (kept["site"] == cell["level"]), "mean"]
        effects[cell["arm"], cell["level"]] = chance_of_less(own, kept["mean"])
        assert cell["ci"][0] < cell["estimate"] == pytest.approx(effects[cell["arm"], cell["level"]])
    differences = [effects["verum", site] - effects["sham", site] for site in ("East", "North", "South")]
    assert [own["estimate"] for own in result["contrasts"]] == pytest.approx([np.mean(differences), *differences])


def test_shifts_favour_the_better_arm_whatever_the_order(tmp_path):
    rising, falling = results(
        tmp_path,
        'method = "one_way"; endpoint = "mean"; order = ["sham", "half", "verum"]',
        'method = "one_way"; endpoint = "mean"; order = ["verum", "half", "sham"]',
    )
    assert rising["trend"]["statistic"] == pytest.approx(-falling["trend"]["statistic"])
    assert rising["trend"]["statistic"] > 2
    for result in (rising, falling):
        shift = result["shifts"][1]
        assert (shift["arm"], shift["against"]) == ("verum", "sham")
        assert shift["estimate"] == pytest.approx(np.median(np.subtract.outer(SHAM["mean"].array, VERUM["mean"].array)))
        assert shift["ci"] == pytest.approx(rising["shifts"][1]["ci"])


def test_association_is_with_doing_better_and_arms_are_independent(tmp_path):
    (result,) = results(tmp_path, EVERY_KIND[4] + '; measure = "gamma"')
    sham, verum = (association(*arm[["before", "Week 4"]].dropna().to_numpy().T).gamma for arm in (SHAM, VERUM))
    contrast = result["contrasts"][1]
    assert result["estimates"][2]["gamma"]["estimate"] == pytest.approx(-sham.estimate)
    assert (contrast["estimate"], contrast["se"]) == pytest.approx(
        (sham.estimate - verum.estimate, np.hypot(sham.se, verum.se))
    )


def test_visits_are_compared_in_time_order(tmp_path):
    first, every = results(tmp_path, EVERY_KIND[5], EVERY_KIND[5].replace("first_visit", "visits"))
    taus = [own["tau_b"]["estimate"] for own in first["estimates"]]
    assert [own["estimate"] for own in first["contrasts"]] == pytest.approx(np.subtract(taus[1:], taus[0]))
    assert len(every["contrasts"]) == 6
    assert every["contrasts"][0]["ci"][0] < first["contrasts"][0]["ci"][0]


def drawn(plan, stored, mask=None):
    variables = template_variables(stored, View(plan, mask))
    return draw_document("", [Section("one", "", [Fragment(f"analyses/{stored.method}.html.j2", variables)])]).decode()


def test_a_masked_report_is_the_same_whichever_arm_is_the_treatment(tmp_path):
    swapped = PLAN.replace('treatment = "verum"\ncontrol = "sham"', 'treatment = "sham"\ncontrol = "verum"')
    kinds = [*EVERY_KIND[:2], EVERY_KIND[2].replace("; all_arms = true", ""), *EVERY_KIND[3:]]
    pages = []
    for name, text in (("one", PLAN), ("other", swapped)):
        plan, analyses = analyse(write_trial(tmp_path / name, kinds, plan=text))
        pages.append([drawn(plan, stored, {"sham": "A", "verum": "B", "half": "C"}) for stored in analyses])
    assert pages[0] == pages[1]
    assert not any(
        word in page.split("</style>")[1] for page in pages[0] for word in ("sham", "verum", "treat", "control")
    )


def test_a_mask_withholds_a_trend_that_would_tell_the_arms_apart(tmp_path):
    plan, (stored,) = analyse(write_trial(tmp_path, [EVERY_KIND[3].replace('"half", "verum"', '"verum", "half"')]))
    assert "A trend in the planned order" in drawn(plan, stored)
    masked = drawn(plan, stored, {"sham": "A", "verum": "B", "half": "C"})
    assert "A trend in the planned order" not in masked and "withheld" in masked


def test_the_covariance_table_has_each_arms_own_variances(tmp_path):
    plan, (stored,) = analyse(write_trial(tmp_path, [EVERY_KIND[4]]))
    page = template_variables(stored, View(plan))
    expected = association(*VERUM[["before", "Week 4"]].dropna().to_numpy().T).tau_b.se ** 2
    name, *cells = page["covariance"].rows[5]
    assert (name, float(cells[1])) == ("Week 4, verum", pytest.approx(1000 * expected, abs=0.005))


def foreseen(folder, cutoff=END):
    """The plan and its results. A note must be the method's own reason, not the one that any error would give."""
    cut, plan = cut_trial(folder, (dt.date.fromisoformat(cutoff) - day(0)).days)
    found = run_analyses(cut, plan)
    for analysis, stored in zip(plan.analyses, found, strict=True):
        if stored.result is None:
            with pytest.raises(Unsupported) as reason:
                method_module(analysis.method).run(cut, plan, analysis)
            assert stored.note == str(reason.value) != ""
    return plan, found


@pytest.mark.parametrize("pain", [np.ones(24), np.arange(24) % 3], ids=["all tied", "arms apart"])
def test_outcomes_that_vary_within_no_arm_give_figures_or_a_reason_of_their_own(tmp_path, pain):
    subjects = simulated_visits(24).assign(site=["North", "South"] * 12, **dict.fromkeys(VISITS, pain))
    _, found = foreseen(write_trial(tmp_path, EVERY_KIND, subjects))
    # A comparison of two arms needs no spread within them, and a layout does.
    figures = {stored.method for stored in found if stored.result}
    assert "two_sample" in figures and "factorial" not in figures


@pytest.mark.parametrize(
    ("cutoff", "have_figures"),
    [
        ("2024-01-02", {False}),
        ("2024-01-17", {False}),
        ("2024-01-20", {False, True}),
        ("2024-02-05", {True}),
        ("2024-04-01", {True}),
    ],
)
def test_early_data_give_figures_or_a_reason_and_never_an_error(tmp_path, cutoff, have_figures):
    plan, found = foreseen(write_trial(tmp_path, EVERY_KIND), cutoff)
    assert {stored.result is not None for stored in found} == have_figures
    assert all("<svg" in drawn(plan, stored) for stored in found if stored.result)


def test_reasons_name_the_cause(tmp_path):
    subjects = SUBJECTS.assign(
        site=SUBJECTS["site"].mask(SUBJECTS.index == 0, "West"), **{"Week 4": SUBJECTS["Week 2"]}
    )
    repeated, multivariate, layout, text = results(
        tmp_path, *EVERY_KIND[:3], 'method = "association"; endpoint = "mean"; against = "site"', subjects=subjects
    )
    assert repeated["tests"] is None and len(repeated["visits"]) == 4
    assert "singular" in multivariate
    assert "empty" in layout and "West" in layout
    assert "against_endpoint" in text


def test_a_visit_that_few_have_reached_is_left_out_of_the_tests(tmp_path):
    (result,) = results(tmp_path, EVERY_KIND[0], cutoff="2024-03-26")
    assert result["tests"]["visits"] == VISITS[:3]
    assert (result["visits"][3]["visit"], result["visits"][3]["estimate"]) == ("Week 12", None)


@pytest.mark.parametrize(("cutoff", "cautioned"), [("2024-04-01", True), (END, False)])
def test_a_visit_that_few_have_reached_but_is_tested_gets_permutation_p_values(tmp_path, cutoff, cautioned):
    plan, (stored,) = analyse(write_trial(tmp_path, EVERY_KIND[:1]), cutoff)
    page = drawn(plan, stored)
    assert ("999 random reassignments" in page) == (stored.result.tests.permutation is not None) == cautioned


def test_a_look_reports_every_kind_and_reruns(tmp_path, without_pdf):
    folder = write_trial(
        tmp_path / "trial", [*EVERY_KIND, 'method = "association"; endpoint = "mean"; against = "site"']
    )
    look(folder, END)
    assert [stored["result"] is not None for stored in shown(folder)["analyses"]] == [True] * len(EVERY_KIND) + [False]
    text = closed_text(folder)
    for words in (
        "not adjusted for repeated looks",
        "Effect by visit",
        "Relative effects by cell",
        "site holds text",
        "Some subgroups have fewer than 50",
    ):
        assert words in text
    run("rerun", folder, "--direct")


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ('method = "factorail"; endpoint = "mean"', "Did you mean `factorial`"),
        ('method = "factorial"; endpoint = "mean"; factor = "site"; score = "wilcoxon"', "Did you mean `scores`"),
        ('method = "factorial"; endpoint = "pain"; factor = "site"', r"analyses\[1\].*give it a `summary`"),
        ('method = "factorial"; endpoint = "mean"; factor = "ARM"', "arm column"),
        (
            'method = "factorial"; endpoint = "mean"; factor = "site"; power_for = 0.1; scores = "adaptive_1"',
            "wilcoxon",
        ),
        ('method = "repeated_measures"; endpoint = "wide"; visits = ["Week 3"]', "choose from"),
        ('method = "repeated_measures"; endpoint = "wide"; kernel = "difference"', "wei_johnson"),
        ('method = "one_way"; endpoint = "mean"; order = ["sham", "double"]', "'double', which is not an arm"),
        ('method = "one_way"; endpoint = "mean"; order = ["sham", "half"]', "both compared arms"),
        ('method = "one_way"; endpoint = "mean"; confidence = 95', "confidence"),
        ('method = "association"; endpoint = "mean"', "`against`"),
        ('method = "association"; endpoint = "mean"; against_endpoint = "pain"', "'pain' has a value a visit"),
        ('method = "association"; endpoint = "mean"; against_endpoint = "sleep"', r"no \[endpoints.sleep\]"),
    ],
)
def test_a_plan_that_does_not_suit_the_method_is_refused(keys, message):
    with pytest.raises(Refusal, match=message):
        parse_plan((PLAN + sections([keys])).encode())


def test_methods_for_independent_subjects_are_refused_with_clusters():
    with pytest.raises(Refusal, match=r"analyses\[1\].*subjects.cluster"):
        parse_plan((PLAN.replace('arm = "arm"', 'arm = "arm"\ncluster = "site"') + sections(EVERY_KIND[:1])).encode())


@pytest.mark.parametrize("method", METHODS)
def test_every_method_has_its_steps_and_its_template_and_is_tried_here(method):
    # Those for censored times need another trial, as in test_events.py and test_competing_and_recurrent.py.
    censored = ("survival", "win_ratio", "incidence", "rate")
    assert method in censored or any(f'method = "{method}"' in keys for keys in EVERY_KIND)
    assert callable(method_module(method).run) and callable(import_module(f"tasks.report.secondary.{method}").present)
    assert method_module(method).run.__annotations__["return"] is result_model(method)
    assert f"analyses/{method}.html.j2" in bundled_templates()


@pytest.mark.parametrize(
    ("outcome", "note"),
    [
        (lambda: ChiSquare(statistic=np.nan, df=1, pvalue=1.0), "undefined"),
        (lambda: wei_lachin([1], [1, 2]), "an arm needs at least 2"),
    ],
)
def test_what_a_method_does_not_foresee_still_becomes_a_note(tmp_path, monkeypatch, outcome, note):
    monkeypatch.setattr(method_module("repeated_measures"), "run", lambda *_: outcome())
    assert note in results(tmp_path, EVERY_KIND[0])[0]


def test_a_result_that_does_not_fit_its_model_is_an_error_and_no_note(tmp_path, monkeypatch):
    monkeypatch.setattr(method_module("repeated_measures"), "run", lambda *_: ChiSquare(statistic=1.0, df=1))
    with pytest.raises(ValidationError, match="pvalue"):
        results(tmp_path, EVERY_KIND[0])


def test_stored_results_come_back_as_their_methods_models(tmp_path):
    for fresh in analyse(write_trial(tmp_path, EVERY_KIND))[1]:
        stored = AnalysisResult.model_validate_json(canonical_json(fresh))
        assert type(stored.result) is result_model(fresh.method)
        assert stored == fresh and canonical_json(stored) == canonical_json(fresh)


def test_the_plan_offers_just_the_options_that_the_methods_take():
    def options(method, key):
        return set(get_args(METHODS[method].model_fields[key].annotation))

    assert options("factorial", "scores") == options("one_way", "scores") == {*SCORES, *SCHEMES}
    assert options("association", "measure") == set(MEASURES)
    assert options("replicates", "test") == {*CLUSTERED_TESTS, "permutation"}
