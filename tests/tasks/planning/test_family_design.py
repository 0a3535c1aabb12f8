"""The design of a plan with several hypotheses."""

import csv
import json

import numpy as np
import pytest
from scipy import integrate, optimize, stats

import stats_core
from tasks.planning.family.summary import summarise_family
from tasks.planning.summary import summarise_design
from tasks.report.documents.design.family import bounds_table, draw_family_report
from tasks.report.files.pdf import PdfUnavailable
from tests.support.families import DOSES, HEAD, OS_ASSUMED, SURVIVAL, TWO_ARMS, family_plan
from tests.support.trials import run

PAIN = '[hypotheses.pain]\nendpoint = "pain"\npopulation = { marker = "Yes" }\nassumptions = { effect = 0.65 }\n'
DATED = SURVIVAL.replace("[design]", "[design]\nfinal_date = 2026-01-01").replace("0.65", "0.65, start = 2024-01-01")


def designed(text):
    return summarise_family(family_plan(text))


def test_each_level_has_the_bounds_and_power_of_a_trial_with_that_alpha():
    low = designed(DOSES).hypotheses["low"]
    assert (low.level, low.passes, low.timed_by) == (0.0125, {"high": 1}, "plan")
    assert [(look.units, look.spending_time) for look in low.looks] == [(100, 0.5), (200, 1)]
    assert [own.level for own in low.levels] == [0.0125, 0.025]
    # rpact 3.3.4, O'Brien-Fleming spending at a half and the end.
    assert low.levels[1].bounds == pytest.approx([2.9626, 1.9686], abs=1e-4)
    for own in low.levels:
        arms = stats.norm(), stats_core.with_effect(stats.norm(), 0.58)
        assert own.bounds == pytest.approx(stats_core.efficacy_bounds([0.5, 1], alpha=own.level).z)
        assert own.power == pytest.approx(stats_core.power(*arms, [100, 200], alpha=own.level).power)


@pytest.mark.parametrize("rule", ['"beta_spending"', '"conditional_power", threshold = 0.2, under = "planned"'])
def test_with_all_the_alpha_it_has_the_lower_bounds_of_a_plan_of_its_own(rule):
    alone = f"""{TWO_ARMS}[design]\nprimary = "score"\nmax_subjects = 300\nlooks = [100, 200, 300]
    harm = {{ alpha = 0.1 }}\nfutility = {{ method = {rule} }}\nassumptions = {{ effect = 0.6 }}\n"""
    expected = summarise_design(family_plan(alone)).bounds
    first = designed(alone + '[hypotheses.first]\n[hypotheses.pain]\nendpoint = "pain"').hypotheses["first"]
    assert [look.harm_bound for look in first.looks] == pytest.approx([look.harm_bound for look in expected])
    assert first.levels[0].futility_bounds == pytest.approx([look.futility_bound for look in expected])


def test_with_two_sides_the_levels_are_doubled_and_harm_has_a_whole_side():
    low = designed(DOSES.replace("[design]", "[design]\nalpha = 0.05\nsided = 2")).hypotheses["low"]
    assert [own.level for own in low.levels] == [0.025, 0.05]
    assert low.levels[0].cumulative_alpha[-1] == 0.0125
    assert [-look.harm_bound for look in low.looks] == pytest.approx(low.levels[1].bounds)


def test_survival_at_a_look_timed_by_progression_is_worked_out_from_the_assumptions():
    def events(month, median, ratio):
        def share(entry):
            return 1 - np.mean(0.5 ** (np.array([1, ratio]) * (month - entry) / median))

        return 400 / 18 * integrate.quad(share, 0, min(month, 18))[0]

    months = [optimize.brentq(lambda month, n=n: events(month, 6, 0.65) - n, 1, 99) for n in (200, 280)]
    pfs, os = designed(SURVIVAL).hypotheses.values()
    assert (pfs.timed_by, [look.spending_time for look in pfs.looks]) == ("plan", [200 / 280, 1])
    assert os.timed_by == "assumptions"
    expected = [events(month, 14, 0.7) / 260 for month in months]
    assert [look.spending_time for look in os.looks] == pytest.approx([*expected, 1], abs=0.002)
    # Schoenfeld's formula gives 81.9% for one look.
    assert os.levels[-1].power == pytest.approx(0.815, abs=0.01)


def test_without_assumptions_it_says_so_and_gives_no_bound():
    plan = family_plan(SURVIVAL.replace(OS_ASSUMED, ""))
    family = summarise_family(plan)
    os = family.hypotheses["os"]
    assert (os.timed_by, os.levels[0].bounds, os.levels[0].power) == ("nothing", (None,) * 3, None)
    assert os.levels[0].cumulative_alpha == (None, None, pytest.approx(0.02))
    assert "Add [hypotheses.os.assumptions]" in family.cautions[0]
    assert "at looks 1 and 2" in bounds_table(plan, family, "os").note
    assert family.hypotheses["pfs"].levels[0].power > 0.8


def test_a_hypothesis_without_a_maximum_never_takes_its_clocks_for_its_size():
    unknown, shared = (designed(DOSES + PAIN + share).hypotheses["pain"] for share in ("", "population_share = 0.3"))
    assert [look.units for look in unknown.looks] == [None, None] and unknown.levels[-1].power is None
    assert [look.units for look in shared.looks] == [30, 60]
    arms = stats.norm(), stats_core.with_effect(stats.norm(), 0.65)
    assert shared.levels[-1].power == pytest.approx(stats_core.power(*arms, [30, 60]).power)


def test_a_final_analysis_with_nothing_new_takes_the_last_ones_place():
    text = SURVIVAL.replace("{ pfs = 1 }", "{ cured = 1 }") + '[hypotheses.cured]\nendpoint = "cured"\nclock = "os"\n'
    cured = designed(text).hypotheses["cured"]
    counts, times = [look.units for look in cured.looks], [look.spending_time for look in cured.looks]
    assert counts[0] < counts[1] == counts[2] == 400
    at_look = [stats_core.graphical_test([[0] * k], times[:k], [1], [[0]], information=counts[:k]) for k in (2, 3)]
    assert cured.levels[-1].bounds == pytest.approx([*at_look[0].bounds[0], at_look[1].bounds[0][2]])


@pytest.mark.parametrize(
    ("text", "said"),
    [
        (DOSES.replace("max_subjects = 200\nassu", "max_subjects = 260\nassu"), "expected to have 200"),
        (SURVIVAL.replace("os = 260", "os = 150"), "the looks come in the order 1, 3, 2"),
        (SURVIVAL.replace("accrual", "loss = 0.6, accrual"), "waits for more events"),
        (DOSES.replace("[150, 300]", "[15, 300]"), "the formula for its power is in doubt"),
        (DOSES.replace("effect = 0.58", "control = [0.06, 0.94], effect = 0.525"), "far too often on a rare outcome"),
        (DATED, "final_date comes before the last planned look"),
    ],
    ids=range(6),
)
def test_a_plan_that_does_not_add_up_is_told(text, said, blank_figures):
    plan = family_plan(text)
    assert said in draw_family_report(plan, summarise_family(plan)).decode()


def test_the_command_prints_a_few_levels_and_writes_them_all(tmp_path, monkeypatch):
    def unavailable(*_):
        raise PdfUnavailable

    monkeypatch.setattr("tasks.report.documents.design.document.draw_pdf", unavailable)
    more = "".join(f'[hypotheses.site_{k}]\nlabel = "=<b>{k}"\npopulation = {{ site = {k} }}\n' for k in range(6))
    (tmp_path / "plan.toml").write_text(HEAD + DOSES + more, encoding="utf-8")
    printed = run("design", tmp_path)
    assert "These are 6 of the 8 levels that it can hold; FAMILY-bounds.csv has them all." in printed
    assert "passes 14.29% to each of the others" in printed
    assert "=&lt;b&gt;0" in (tmp_path / "design/FAMILY-design.html").read_text(encoding="utf-8")
    rows = list(csv.DictReader((tmp_path / "design/FAMILY-bounds.csv").read_text(encoding="utf-8-sig").splitlines()))
    assert (len(rows), rows[-1]["label"]) == (8 * 8 * 2, "'=<b>5")
    assert [float(row["level"]) for row in rows[:16:2]] == pytest.approx(0.025 / np.arange(8, 0, -1))
    found, _ = json.JSONDecoder().raw_decode(run("design", tmp_path, "--json"))
    assert found["hypotheses"]["high"]["levels"][0]["bounds"][0] == float(rows[0]["bound"])
    (tmp_path / "plan.toml").write_text(HEAD + DOSES.partition("procedure")[0], encoding="utf-8")
    monkeypatch.setattr("tasks.report.documents.design.document.draw_design_report", lambda *_: b"")
    run("design", tmp_path)
    assert not (tmp_path / "design/FAMILY-bounds.csv").exists()
