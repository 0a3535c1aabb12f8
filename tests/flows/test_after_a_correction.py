"""What follows a correction: the count, the meetings that it leaves behind, and warnings of mended faults."""

import math
import shutil

import pytest
from pytest import approx
from scipy import stats

from tasks.analysis.primary import monitoring
from tasks.audit import rerun
from tasks.looks import meeting, mended_faults, recording
from tasks.looks.mended_faults import Fault
from tests.support.pages import latest_report, latest_version, page_one
from tests.support.trials import (
    CUTOFFS,
    ledger,
    look,
    make_listed_trial,
    make_trial,
    review,
    run,
    shown,
    simulated_subjects,
    write_rows,
)

pytestmark = pytest.mark.usefixtures("quick_reports", "blank_figures")
ROWS = simulated_subjects()
MENDED = [ROWS[0] | {"score": 6 - ROWS[0]["score"] or 1}, *ROWS[1:]]


def correct(folder, rows, number=1, kind="stage"):
    write_rows(folder / "subjects.csv", rows)
    return run("correct", folder, f"--{kind}", number, "--reason", "Wrong rows", "--direct")


def power_at_the_end(primary, fraction):
    """With one look to come, under no effect."""
    (final,) = primary["projected"]
    return stats.norm.sf((final["bound"] - primary["z"] * math.sqrt(fraction)) / math.sqrt(1 - fraction))


def test_progress_power_and_the_next_look_follow_a_lowered_count(trial):
    look(trial, CUTOFFS[1])
    correct(trial, ROWS[24:])
    primary = shown(trial)["primary"]
    assert primary["conditional_power"]["null"] == approx(power_at_the_end(primary, 36 / 90))
    assert latest_report(trial, 1).table("boundaries")["1"][1:3] == ["36", "40.0%"]
    assert "due at 60 subjects" in run("status", trial)
    assert "No look is due" in run("check", trial, "--cutoff", "2024-04-02")
    assert "A look is due: stage 2" in run("check", trial, "--cutoff", "2024-04-03")
    look(trial, "2024-04-03")
    assert shown(trial)["primary"]["bound"] and "lowered an earlier look’s count" in page_one(trial, 2)
    assert "Reproduced byte for byte" in run("rerun", trial, "--direct")


def test_they_follow_a_raised_count_past_a_planned_look(tmp_path):
    folder = make_trial(tmp_path, ROWS[40:])
    look(folder, "2024-03-20")
    correct(folder, ROWS)
    results = shown(folder)
    primary = results["primary"]
    assert (results["original"]["units"], primary["units"], primary["bound"]) == (30, 70, results["original"]["bound"])
    assert primary["conditional_power"]["null"] == approx(power_at_the_end(primary, 70 / 90))
    assert "due at 90 subjects" in run("status", folder)
    write_rows(folder / "subjects.csv", ROWS[:70])
    assert "that look had 70" in look(folder, CUTOFFS[2], status=2)


def test_a_count_corrected_to_the_maximum_leaves_nothing_to_project(tmp_path):
    folder = make_trial(tmp_path, ROWS[30:])
    look(folder, CUTOFFS[2])
    correct(folder, ROWS)
    assert (shown(folder)["primary"]["projected"], shown(folder)["primary"]["conditional_power"]) == ([], None)
    assert "End the trial with `look --final`" in run("status", folder)
    assert "100.0%" in latest_report(folder, 1).table("boundaries")["1"]
    assert "This look is final" in look(folder, CUTOFFS[2], "--final", "--reason", "All outcomes are in")


def test_a_review_on_the_replaced_export_is_named_until_it_is_corrected(looked):
    review(looked, "2024-02-20")
    write_rows(looked / "subjects.csv", MENDED)
    look(looked, CUTOFFS[1])
    for printed in (correct(looked, MENDED), run("status", looked), run("show", looked)):
        assert "Review 1 still rests on superseded data" in printed and "correct DIR --review 1" in printed
        assert "Stage 2 still" not in printed
    for held in [(1, "review"), (2, "stage")]:
        assert "Review 1 still rests on superseded data" in page_one(looked, *held)
    assert not latest_version(looked, 1).superseded
    assert "superseded" not in latest_report(looked, 1, "review", "open").text()
    entries = ledger(looked)
    assert "already corrected" in correct(looked, MENDED) and ledger(looked) == entries
    assert "superseded" not in correct(looked, MENDED, kind="review") + run("status", looked)
    assert not latest_version(looked, 2).superseded
    assert "Reproduced byte for byte" in run("rerun", looked, "--direct")


def test_a_replaced_list_is_told_too(tmp_path):
    folder = make_listed_trial(tmp_path)
    review(folder, "2024-02-01")
    look(folder, CUTOFFS[0])
    listed = folder / "closed/inputs/list.csv"
    listed.write_text(listed.read_text("utf-8").replace("R500,sham", "R500,verum"))
    assert "Stage 1 still rests" in run("correct", folder, "--review", 1, "--reason", "New list", "--direct")
    assert [own.stage for own in latest_version(folder, 1).superseded] == [1]


@pytest.mark.parametrize(
    ("second", "corrected", "named", "reported"),
    [
        (ROWS, MENDED, True, True),
        (MENDED, MENDED, False, False),
        # A change of arm is closed.
        (ROWS, [ROWS[0] | {"arm": "verum"}, *ROWS[1:]], False, True),
    ],
)
def test_a_newer_export_is_superseded_if_it_has_the_same_error(tmp_path, second, corrected, named, reported):
    folder = make_trial(tmp_path, ROWS[:40])
    look(folder, CUTOFFS[0])
    write_rows(folder / "subjects.csv", second[:70])
    look(folder, CUTOFFS[1])
    correct(folder, corrected)
    assert ("Stage 2 still rests" in run("status", folder)) == named
    assert bool(latest_version(folder, 2).superseded) == reported
    correct(folder, corrected, 2)
    assert "superseded" not in run("status", folder) and not latest_version(folder, 2).superseded


def test_a_correction_that_was_undone_supersedes_nothing(looked):
    look(looked, CUTOFFS[1])
    assert "Stage 2 still rests" in correct(looked, MENDED)
    assert "superseded" not in correct(looked, ROWS)


def test_a_look_warns_of_an_earlier_stages_fault_in_its_closed_report_alone(trial, tmp_path, monkeypatch):
    look(trial, CUTOFFS[0])
    sound = shutil.copytree(trial, tmp_path / "sound")
    correct(sound, ROWS[4:])
    with monkeypatch.context() as patch:
        # As earlier releases corrected it.
        patch.setattr(monitoring, "_reached", lambda design, own: own.fraction)
        patch.setattr(recording, "FAULTS", ())
        correct(trial, ROWS[4:])
    assert look(trial, CUTOFFS[1]).replace(str(trial), "") == look(sound, CUTOFFS[1]).replace(str(sound), "")
    closed = latest_report(trial, 2)
    assert "touched the results of stage 1" in closed.text("summary") and "--stage 1" in closed.text("summary")
    assert "stale_count" in closed.text("efficacy")
    assert "fault" not in (run("status", trial) + latest_report(trial, 2, audience="open").text("history"))
    correct(trial, ROWS[4:])
    assert not latest_version(trial, 2).faulty
    assert "Reproduced byte for byte" in run("rerun", trial, "--stage", 2, "--direct")


def test_nothing_is_rerun_if_the_ledger_shows_that_all_was_mended(looked, monkeypatch):
    monkeypatch.setattr(rerun, "rerun_analysis", lambda *_: pytest.fail("A stage was rerun."))
    look(looked, CUTOFFS[1])


def test_a_fault_listed_later_is_found_in_a_review(looked, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(meeting, "count_arm_changes", lambda *_: 7)
        review(looked, "2024-02-20")
    fault = Fault("miscount", "arms were miscounted", lambda _: True, lambda own: own.stored.arms_changed == 7)
    for module in (mended_faults, recording):
        monkeypatch.setattr(module, "FAULTS", (*module.FAULTS, fault))
    review(looked, "2024-02-25")
    # Stage 1 was taken before the mend too, but comes out as it was stored.
    assert [(own.review, own.faults) for own in latest_version(looked, 2, "review").faulty] == [(1, ("miscount",))]
    assert "touched the results of review 1" in page_one(looked, 2, "review")
    assert "Recorded a corrected analysis" in correct(looked, ROWS, kind="review")
    look(looked, CUTOFFS[1])
    assert not latest_version(looked, 2).faulty
