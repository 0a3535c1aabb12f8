"""Nothing is projected that the method cannot know, and crude figures are told from the test's."""

import math

import pytest
from scipy.stats import norm

from tests.support.designs import day, plan_text, write_trial
from tests.support.event_trials import ASSUMED, COMPOSITE, event_plan, event_trial
from tests.support.page_one import arm, first, page_one
from tests.support.trials import run, shown

WALK = '[endpoints.walk]\ntable = "subjects"\ncolumn = "metres"\ndate = "assessed"\nbetter = "higher"\n'
FUTILITY = '[design.futility]\nmethod = "beta_spending"\n'


def late_level(folder, with_walk):
    """The arms have the same events, and nobody has walked yet."""
    columns = {"died": "", "last": day(900), "admitted": first(12, lambda n: day(10 + n)), "assessed": day(700)}
    rows = arm("t", 100, **columns, metres=lambda n: 350 + n) + arm("c", 100, **columns, metres=lambda n: 300 + n)
    endpoints = WALK + COMPOSITE.replace('"admission"]', '"admission", "walk"]') if with_walk else COMPOSITE
    return write_trial(folder, event_plan(endpoints, FUTILITY, looks=(24, 48), subjects=200), subjects=rows)


def test_events_do_not_project_a_composite_with_a_level_that_is_no_time(tmp_path):
    assert page_one(late_level(tmp_path / "times", False), 100).headline == "The futility boundary is crossed"
    folder = late_level(tmp_path / "walk", True)
    assert "no futility boundary applies" in run("check", folder, "--cutoff", day(100))
    page, primary = page_one(folder, 100), shown(folder)["primary"]
    assert (page.headline, page.attention) == ("No boundary is crossed: the guideline says continue", [])
    assert "do not tell how much is yet known of “walk”" in dict(page.findings)["Outlook"]
    assert [primary[key] for key in ("futility_bound", "conditional_power", "mirrored_power")] == [None] * 3
    assert primary["projected"][0]["estimate_needed"] is None


def test_the_planned_effect_is_the_plans(tmp_path):
    page = page_one(event_trial(tmp_path, design=ASSUMED), 230)
    assert dict(page.findings)["Outlook"].endswith("The planned effect is a hazard ratio of 0.60.")


def test_without_assumptions_it_is_what_the_size_detects(tmp_path):
    """Schoenfeld's formula, with the 1.3% more events that three O'Brien-Fleming looks need."""
    outlook = dict(page_one(event_trial(tmp_path), 230).findings)["Outlook"]
    assert "The plan states no effect, so the planned one is what its size detects with 80% power" in outlook
    expected = math.exp(-2 * (norm.ppf(0.975) + norm.ppf(0.8)) * math.sqrt(1.013 / 90))
    assert float(outlook.split()[-1].rstrip(".")) == pytest.approx(expected, abs=0.015)


def binary(folder, rows, keys=""):
    endpoint = f'[endpoints.y]\ntable = "subjects"\ncolumn = "y"\nlevels = ["N", "Y"]\nbetter = "lower"\n{keys}'
    return write_trial(folder, plan_text(endpoint, tables=(), design='test = "score"'), subjects=rows)


def test_on_two_levels_it_is_a_difference_in_risk(tmp_path):
    rows = arm("t", 100, y=first(28, "Y", "N")) + arm("c", 100, y=first(32, "Y", "N"))
    outlook = dict(page_one(binary(tmp_path, rows)).findings)["Outlook"]
    expected = 100 * (norm.ppf(0.975) + norm.ppf(0.8)) * math.sqrt(0.3 * 0.7 * 2 / 200)
    assert float(outlook.split()[-3]) == pytest.approx(expected, abs=0.1) and outlook.endswith("points lower.")


def test_crude_risks_are_told_from_the_difference_within_strata(tmp_path):
    """Site A has 48 of 120 against 24 of 40, and site B 2 of 40 against 18 of 120: 15 points lower on average."""
    rows = arm("t", 160, site=first(120, "A", "B"), y=lambda n: "NY"[n < 48 or n >= 158])
    rows += arm("c", 160, site=first(40, "A", "B"), y=lambda n: "NY"[n < 24 or n >= 142])
    page = page_one(binary(tmp_path, rows, 'strata = ["site"]'))
    words = dict(page.findings)["y"]
    assert words.startswith("The crude risk of “Y” is 26.2% with c (42 of 160) and 31.2% with t (50 of 160)")
    assert "within strata, and points the other way. So compared, the risk is 15.0 points lower with t." in words
    assert page.figures[2][0] == "Crude risk" and "within strata" in page.figures[3][2]
