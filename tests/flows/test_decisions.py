"""Sparse, tied and lopsided trials, each of which once gave a board the wrong guideline."""

import json
import math

import numpy as np
import pytest
from pytest import approx
from scipy import stats

from tests.support.designs import day
from tests.support.trials import look, run
from tests.support.two_arms import FAILURES, batch, events, judged, lay_out, look_at, normal

pytestmark = pytest.mark.usefixtures("quick_reports")
BY_INFORMATION = 'timing = "information"\nmax_information = {}\n'
BETA = '[design.futility]\nmethod = "beta_spending"\n'
SAFE = "[design.assumptions]\ncontrol = [0.99, 0.01]\ntreatment = [0.99, 0.01]\n"


def test_harm_is_crossed_although_the_estimated_information_fell(tmp_path):
    batches = [batch(events(2, 100), events(4, 100)), batch(events(2, 100), events(25, 100))]
    design = "alpha = 0.05\nsided = 2\n" + BY_INFORMATION.format(800)
    first, second = judged(lay_out(tmp_path, batches, (200, 400, 600), endpoint=FAILURES, design=design), 2)
    assert second.information_flags == ("scaled",)
    assert second.information == min(2 * first.information, (first.information + 800) / 2)
    assert (second.z, second.crossed_bound) == (approx(-4.6, abs=0.05), "harm")


def test_a_look_after_a_stand_in_for_the_information_has_its_bound(tmp_path):
    # Equal spread at first gives more information than the stand-in that the second look's separation calls for.
    first = batch(normal(1, 50), 0.3 + normal(2, 50))
    second = batch(normal(3, 25) - 3, normal(4, 25) + 3)
    results = judged(lay_out(tmp_path, [first, second], (100, 150, 200), design=BY_INFORMATION.format(22)), 2)
    assert results[1].information > results[0].information
    assert results[1].bound is not None and results[1].crossed


@pytest.mark.parametrize("test", ["log_win_odds", "brunner_munzel", "brunner_munzel_t", "permutation", "score"])
def test_two_events_in_one_small_stratum_cross_nothing(tmp_path, test):
    rows = [*batch([1, 1], [0, 0], site="E"), *batch([0] * 48, [0] * 48, site="W")]
    endpoint = FAILURES + 'strata = ["site"]\n'
    (result,) = judged(lay_out(tmp_path, [rows], (100, 200, 300), endpoint=endpoint, design=f'test = "{test}"\n'))
    # Cochran-Mantel-Haenszel: (2 − 1) / √(2·2·2·2 / (16·3)). One of the six splits is as extreme.
    assert result.statistic == approx(math.sqrt(3), abs=0.01)
    assert test != "permutation" or result.pvalue == approx(1 / 12)
    assert result.crossed_bound is None


@pytest.mark.parametrize("test", ["log_win_odds", "brunner_munzel", "perme_manevski", "permutation"])
def test_no_failure_in_either_arm_is_not_futile(tmp_path, test):
    design = f'test = "{test}"\nmargin = 0.05\n{BETA}'
    (result,) = judged(lay_out(tmp_path, [batch([0] * 100, [0] * 100)], (200, 400), endpoint=FAILURES, design=design))
    assert result.futility_bound > result.z and result.crossed_bound is None


@pytest.mark.parametrize(("failures", "z"), [(0, 3.979417904), (1, 3.483734487)])
def test_the_score_test_shows_such_arms_to_be_non_inferior(tmp_path, failures, z):
    rows, design = batch([0] * 100, events(failures, 100)), f'test = "score"\nmargin = 0.1\n{BETA}'
    (result,) = judged(lay_out(tmp_path, [rows], (200, 400), endpoint=FAILURES, design=design))
    assert (result.measure, result.estimate) == ("risk_difference", approx(-failures / 100))
    assert (result.z, result.crossed) == (approx(z, abs=1e-8), True)
    assert result.repeated_ci[0] > -0.1


def test_an_old_test_with_a_margin_has_the_score_test_beside_it(tmp_path):
    rows = batch([0] * 100, events(1, 100))
    (result,) = judged(lay_out(tmp_path, [rows], (200, 400), endpoint=FAILURES, design="margin = 0.05\n"))
    assert (result.second_test.test, result.second_test.z) == ("score", approx(3.483734487))


@pytest.mark.slow
def test_a_rare_outcome_with_a_margin_is_planned_by_simulation(tmp_path):
    def planned(design):
        folder = lay_out(tmp_path / design[:4], [batch([0], [0])], (100, 200), endpoint=FAILURES, design=design + SAFE)
        return json.JSONDecoder().raw_decode(run("design", folder, "--json"))[0], run(
            "check", folder, "--cutoff", day(1)
        )

    old, advice = planned("margin = 0.05\n")
    # The formula alone asks for 32 subjects.
    assert old["outlook"]["required"]["simulated"] and old["outlook"]["required"]["n"] > 120
    assert old["outlook"]["simulated_level"] > 0.04
    assert {"test_level", "simulated_level", "formula_off"} <= set(old["warnings"])
    assert "is 10 percentage points of risk" in advice and 'test = "score" with margin = 0.1,' in advice
    new, advice = planned('test = "score"\nmargin = 0.1\n')
    assert new["outlook"]["simulated_level"] < 0.03 and "too often" not in advice


def test_conditional_power_of_clusters_follows_the_looks_own_standard_error(tmp_path):
    values = normal(5, 14, 20) + 0.2 * normal(6, 14, 1)
    rows = [
        {"arm": "ct"[ward % 2], "y": y + 0.15 * (ward % 2), "ward": ward} for ward in range(14) for y in values[ward]
    ]
    design = '[design.futility]\nmethod = "conditional_power"\nthreshold = 0.2\nunder = "planned"\n'
    design += "[design.assumptions]\neffect = 0.6\n"
    (result,) = judged(lay_out(tmp_path, [rows], (14, 40), design=design, subjects='cluster = "ward"'))
    t, se = 14 / 40, result.se / (result.estimate * (1 - result.estimate))
    drift = math.log(0.6 / 0.4) / se / math.sqrt(t)
    expected = stats.norm.sf((result.projected[0].bound - result.z * math.sqrt(t) - drift * (1 - t)) / math.sqrt(1 - t))
    assert result.conditional_power.planned == approx(expected, abs=1e-6) and expected > 0.5
    assert result.crossed_bound is None and "rare_outcome" not in result.warnings


def test_show_gives_a_two_sided_p_value_after_a_crossing_for_harm(tmp_path):
    rows = batch(normal(7, 76), normal(8, 76) - 0.7)
    folder = lay_out(tmp_path, [rows], (152, 230), design="alpha = 0.05\nsided = 2\n")
    result = look_at(folder, 1)
    assert result["crossed_bound"] == "harm"
    printed = run("show", folder)
    shown_p = float(printed.partition("two-sided p ")[2].split(";")[0].replace("−", "-"))
    assert shown_p == approx(2 * stats.norm.cdf(result["z"]), rel=0.02) and "ne-sided" not in printed


@pytest.mark.parametrize("test", ["log_win_odds", "brunner_munzel", "brunner_munzel_t", "perme_manevski"])
def test_a_few_separated_subjects_do_not_cross_on_a_floored_variance(tmp_path, test):
    rows = batch([1, 2, 3], [4, 5, 6])
    (result,) = judged(lay_out(tmp_path, [rows], (6, 8), design=f'test = "{test}"\n'))
    # One split in twenty is as extreme, so no test can ask for less than half of that.
    assert result.pvalue >= 1 / 40 - 1e-9 and not result.crossed


def test_check_warns_of_a_test_that_fails_until_it_is_fixed(tmp_path):
    folder = lay_out(tmp_path, [batch(events(4, 30), events(3, 30))], (60, 120), endpoint=FAILURES)
    assert "can reject far too often on a rare outcome" in run("check", folder, "--cutoff", day(1))
    look(folder, day(1))
    assert "too often" not in run("check", folder, "--cutoff", day(2))


@pytest.mark.parametrize(("test", "warned"), [("permutation", True), ("score", False)])
def test_check_warns_of_timing_a_rare_outcome_by_information(tmp_path, test, warned):
    design = (
        f'test = "{test}"\ntiming = "information"\nmax_information = 9\n[design.assumptions]\ncontrol_share = 0.67\n'
    )
    design += "control = [0.9, 0.1]\ntreatment = [0.95, 0.05]\n"
    folder = lay_out(tmp_path, [batch(events(4, 40), events(3, 20))], (60, 120), endpoint=FAILURES, design=design)
    assert ('Take timing = "subjects"' in run("check", folder, "--cutoff", day(1))) == warned


def test_the_estimate_needed_is_the_one_that_just_crosses(tmp_path):
    control, treatment = normal(9, 150), normal(10, 150)
    results = [
        judged(lay_out(tmp_path / str(shift), [batch(control, treatment + shift)], (300, 600)))[0]
        for shift in np.arange(0.3, 0.9, 0.05)
    ]
    assert {result.crossed for result in results} == {True, False}
    assert all(result.crossed == (result.estimate >= result.estimate_needed.efficacy) for result in results)
