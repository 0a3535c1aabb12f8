"""A final look whose count has not risen judges the newest data, at a level that holds."""

import re
import shutil

import pytest
from pytest import approx
from scipy import stats

from stats_core import efficacy_bounds
from tasks.analysis.primary.dry_ending import same_primary_data
from tasks.looks import recording, stage
from tests.support.designs import composite, cut_trial, day, grade, simulated_trial
from tests.support.event_trials import COMPOSITE, event_trial, export, histories
from tests.support.pages import latest_report, latest_version, page_one
from tests.support.quick import draw_quickly
from tests.support.trials import (
    CUTOFFS,
    edit_plan,
    look,
    make_listed_trial,
    make_trial,
    run,
    shown,
    simulated_subjects,
    write_rows,
)

pytestmark = pytest.mark.usefixtures("quick_reports", "blank_figures")
ROWS = simulated_subjects(60, benefit=1, seed=1)
# One control's score was lower than first entered.
REVISED = [ROWS[0] | {"score": 1}, *ROWS[1:]]
IN_PLACE = efficacy_bounds([1 / 3, 2 / 3], final=True).z[-1]
# O'Brien-Fleming spending has used this much of 0.025 by two thirds.
LEFT = 0.025 - 2 * stats.norm.sf(stats.norm.isf(0.0125) / (2 / 3) ** 0.5)


@pytest.fixture(scope="module")
def _two_looks(tmp_path_factory):
    folder = make_trial(tmp_path_factory.mktemp("dry"), ROWS)
    with pytest.MonkeyPatch.context() as patch:
        draw_quickly(patch)
        for cutoff in CUTOFFS[:2]:
            look(folder, cutoff)
    return folder


@pytest.fixture
def dry(_two_looks, tmp_path):
    """Two looks, and then no more outcomes."""
    return shutil.copytree(_two_looks, tmp_path / "trial")


def end(folder, rows=None, cutoff=CUTOFFS[2]):
    if rows:
        write_rows(folder / "subjects.csv", rows)
    return look(folder, cutoff, "--final", "--reason", "The sponsor has closed the trial")


def correct(folder, number, rows):
    write_rows(folder / "subjects.csv", rows)
    return run("correct", folder, "--stage", number, "--reason", "A wrong score", "--direct")


def chance(rows):
    treated, control = ([row["score"] for row in rows if row["arm"] == arm] for arm in ("verum", "sham"))
    return approx(stats.mannwhitneyu(treated, control).statistic / len(treated) / len(control))


@pytest.mark.parametrize("cutoff", CUTOFFS[1:])
def test_on_the_same_data_it_takes_the_last_looks_place(dry, cutoff):
    before = shown(dry)["primary"]
    assert "no new outcome since stage 2" in look(dry, cutoff, "--final", status=2)
    assert "Recorded stage 3" in end(dry, cutoff=cutoff)
    results = shown(dry)
    assert (results["final"], results["warnings"]) == (True, ["early_ending", "ran_dry"])
    assert (results["primary"]["bound"], results["primary"]["information_flags"]) == (approx(IN_PLACE), [])
    assert (results["primary"]["z"], results["primary"]["cumulative_alpha"]) == (before["z"], 0.025)
    assert results["primary"]["crossed"] and not before["crossed"] and shown(dry, 2)["primary"] == before
    assert "already taken" in end(dry, cutoff=cutoff)
    assert "byte for byte" in run("rerun", dry, "--direct")


def test_other_changes_leave_it_in_that_place_and_are_described(dry):
    unseen = [row | {"score": 9} for row in simulated_subjects(64)[60:]]
    end(dry, [row | {"age": 50, "seen": CUTOFFS[1]} for row in ROWS[::-1]] + unseen)
    results = shown(dry)
    assert results["primary"]["bound"] == approx(IN_PLACE)
    assert results["by_arm"]["missing_bounds"][0]["control"] == 2
    assert "are the same as at the previous look" in page_one(dry, 3)


@pytest.mark.parametrize("rows", [REVISED, ROWS[4:]], ids=["revised", "fewer"])
def test_on_other_data_its_level_is_the_alpha_that_is_left(dry, tmp_path, rows):
    end(dry, rows)
    primary = shown(dry)["primary"]
    assert (primary["estimate"], primary["units"]) == (chance(rows), len(rows))
    assert (primary["stage_level"], primary["cumulative_alpha"]) == (approx(LEFT), 0.025)
    assert primary["crossed"] == (primary["pvalue"] <= LEFT) == (primary["repeated_pvalue"] <= 0.025)
    assert "the primary data had changed" in page_one(dry, 3)
    # The adjusted result is that of a trial whose second look was this one.
    other = make_trial(tmp_path / "other", ROWS)
    look(other, CUTOFFS[0])
    end(other, rows)
    assert primary["adjusted"] == shown(other)["primary"]["adjusted"] | {"stage": 3}
    assert "byte for byte" in run("rerun", dry, "--direct")


def test_the_final_date_ends_it_on_the_newest_data(dry):
    edit_plan(dry, "max_subjects", "final_date = 2024-06-30\nmax_subjects")
    run("amend", dry, "--reason", "Funding")
    write_rows(dry / "subjects.csv", rows := simulated_subjects(60, seed=9))
    assert "no new outcome" in look(dry, "2024-06-29", status=2)
    look(dry, "2024-06-30")
    assert (shown(dry)["final_cause"], shown(dry)["primary"]["estimate"]) == ("final_date", chance(rows))


@pytest.mark.parametrize("design", ["sided = 2\nalpha = 0.05\n", "[design.harm]\n", 'test = "permutation"\n'])
def test_each_side_gets_what_it_has_left(tmp_path, design):
    folder = make_trial(tmp_path, ROWS, extra=design)
    look(folder, CUTOFFS[1])
    end(folder, REVISED)
    primary = shown(folder)["primary"]
    assert primary["bound"] == approx(stats.norm.isf(LEFT))
    assert primary["harm_bound"] == (None if "permutation" in design else approx(-primary["bound"]))


def test_an_earlier_crossing_keeps_the_result(tmp_path):
    folder = make_trial(tmp_path, simulated_subjects(60, benefit=2))
    look(folder, CUTOFFS[1])
    end(folder, simulated_subjects(60))
    first, final = (shown(folder, number)["primary"] for number in (1, 2))
    assert first["crossed"] and final["descriptive"] and not final["crossed"]
    assert final["adjusted"] == first["adjusted"]


def test_deaths_after_an_admission_reach_the_verdict(tmp_path):
    rows = export(histories(), 400)
    folder = event_trial(tmp_path, COMPOSITE, rows=rows)
    look(folder, day(400))
    admitted = [row for row in rows if row["arm"] == "t" and row["admitted"] and not row["died"]]
    later = [row | {"died": row["last"]} if row in admitted else row for row in rows]
    fresh = event_trial(tmp_path / "fresh", COMPOSITE, rows=later)
    shutil.copy(fresh / "subjects.csv", folder)
    for own in (folder, fresh):
        end(own, cutoff=day(401))
    first, final = (shown(folder, number)["primary"] for number in (1, 2))
    assert final["events"] == first["events"] and final["z"] == shown(fresh)["primary"]["z"] < first["z"]


def test_nothing_outside_closed_tells_whether_the_list_changed(tmp_path):
    seen = []
    for name in ("same", "reversed"):
        folder = make_listed_trial(tmp_path / name, ROWS)
        look(folder, CUTOFFS[1])
        listed = folder / "closed/inputs/list.csv"
        if name == "reversed":
            listed.write_text(
                listed.read_text("utf-8").replace("sham", "x").replace("verum", "sham").replace("x", "verum")
            )
        console = (
            look(folder, CUTOFFS[2], "--final", status=2) + end(folder) + run("status", folder) + run("log", folder)
        )
        text = console.replace(str(folder), "") + latest_report(folder, 2, audience="open").text()
        seen.append((re.sub(r"[0-9a-f]{8,}|\d\d:\d\d(:\d\d)?", "#", text), shown(folder)["primary"]))
    (blind, same), (also_blind, reversed_) = seen
    assert blind == also_blind
    assert (reversed_["z"], reversed_["information_flags"]) == (approx(-same["z"]), ["alpha_left"])


@pytest.mark.parametrize("order", [(2, 3), (3, 2)])
def test_a_correction_tightens_the_bound_while_the_two_looks_differ(dry, order):
    end(dry)
    correct(dry, order[0], REVISED)
    primary = shown(dry, 3)["primary"]
    assert (primary["stage_level"], primary["estimate"]) == (approx(LEFT), chance(ROWS if order[0] == 2 else REVISED))
    assert "the boundary is stricter" in page_one(dry, 3) and "unchanged" not in page_one(dry, 3)
    correct(dry, order[1], REVISED)
    primary = shown(dry, 3)["primary"]
    assert (primary["bound"], primary["estimate"]) == (approx(IN_PLACE), chance(REVISED))
    assert "Reproduced" in run("rerun", dry, "--direct")


def test_a_correction_never_loosens_it(dry):
    end(dry, REVISED)
    correct(dry, 2, REVISED)
    assert shown(dry, 3)["primary"]["stage_level"] == approx(LEFT)


def test_a_stage_that_judged_the_old_data_is_named_and_corrected(dry, monkeypatch):
    with monkeypatch.context() as patch:
        # As earlier releases judged it.
        old, estimate = cut_trial(dry), stage.estimate_primary
        patch.setattr(stage, "estimate_primary", lambda *_: estimate(*old))
        patch.setattr(stage, "same_primary_data", lambda *_: True)
        patch.setattr(recording, "FAULTS", ())
        end(dry, REVISED)
    run("report", dry, "--stage", 3, "--reason", "After the upgrade", "--direct")
    assert [(own.stage, own.faults) for own in latest_version(dry, 3).faulty] == [(3, ("stale_final",))]
    correct(dry, 3, REVISED)
    primary = shown(dry)["primary"]
    assert (primary["estimate"], primary["stage_level"]) == (chance(REVISED), approx(LEFT))


@pytest.mark.parametrize(
    ("endpoints", "options", "table", "old", "new", "same"),
    [
        (grade(), {}, "subjects", "North", "South", True),
        (grade() + 'strata = ["site"]\n', {}, "subjects", "North", "West", True),
        (grade() + 'strata = ["site"]\n', {}, "subjects", "North", "South", False),
        (grade(), {}, "subjects", "S000,c", "S000,t", False),
        (grade(), {}, "subjects", "S000,c", "S000,o", False),
        (grade(), {"subjects": 'cluster = "ward"'}, "subjects", "S000,c,2024-01-01,0", "S000,c,2024-01-01,2", False),
        (grade(table="eyes") + "replicates = true\n", {}, "eyes", "S000,2024-01-11", "S000,2024-01-12", True),
        (grade(table="eyes") + "replicates = true\n", {}, "eyes", ",2.0", ",1.0", False),
        (composite(), {}, "values", ",N,30", ",N,30.5", False),
    ],
)
def test_what_counts_as_the_same_primary_data(tmp_path, endpoints, options, table, old, new, same):
    folder = simulated_trial(tmp_path, endpoints, **options)
    before, path = cut_trial(folder), folder / f"{table}.csv"
    assert old in path.read_text("utf-8")
    path.write_text(path.read_text("utf-8").replace(old, new))
    assert same_primary_data(before, cut_trial(folder)) == same
