"""The rules for a look, as a user meets them."""

import datetime as dt
import os
import shutil

import pytest
from scipy import stats

from tests.support.trials import (
    CUTOFFS,
    PLAN,
    edit_plan,
    ledger,
    look,
    make_trial,
    run,
    shown,
    simulated_subjects,
    write_rows,
)

pytestmark = pytest.mark.usefixtures("quick_reports")


def stages(folder):
    return [entry["details"]["stage"] for entry in ledger(folder) if entry["action"] == "look"]


def test_nothing_after_the_cutoff_reaches_a_number(tmp_path):
    rows = simulated_subjects()
    whole = make_trial(tmp_path / "whole", rows)
    # The export as it would have stood on the day: 40 randomised, of whom 30 were seen.
    on_the_day = [row if row["seen"] <= CUTOFFS[0] else row | {"score": 5, "seen": "2024-12-01"} for row in rows[:40]]
    partial = make_trial(tmp_path / "partial", on_the_day)
    look(whole, CUTOFFS[0])
    look(partial, CUTOFFS[0])
    assert shown(whole) == shown(partial)
    assert shown(whole)["primary"]["n_control"] == shown(whole)["primary"]["n_treatment"] == 15


def test_follow_up_admits_only_those_randomised_long_enough(tmp_path):
    folder = make_trial(tmp_path, plan=PLAN.replace('better = "higher"', 'better = "higher"\nfollow_up = 20'))
    look(folder, CUTOFFS[0])
    assert shown(folder)["primary"]["units"] == 20


def test_check_warns_of_an_endpoint_that_cannot_be_cut(trial):
    assert "follow_up" not in run("check", trial)
    edit_plan(trial, 'date = "seen"\n', "")
    assert "endpoints.score has neither `follow_up`" in run("check", trial)


@pytest.mark.parametrize("better", ["higher", "lower"])
def test_above_a_half_favours_treatment_and_missing_is_not_ranked(tmp_path, better):
    rows = simulated_subjects(benefit=1)
    rows[0]["score"], rows[1]["score"] = 9, ""
    folder = make_trial(tmp_path, rows, plan=PLAN.replace("higher", better))
    look(folder, CUTOFFS[1])
    treated, control = ([row["score"] for row in rows[2:60] if row["arm"] == arm] for arm in ("verum", "sham"))
    higher = stats.mannwhitneyu(treated, control).statistic / 29**2
    assert shown(folder)["primary"]["estimate"] == pytest.approx(higher if better == "higher" else 1 - higher)


def test_later_data_leave_the_past_fixed_and_are_counted(looked):
    first = shown(looked)
    rows = simulated_subjects()
    rows[0]["score"] = 6 - rows[0]["score"] or 1
    rows[1]["age"] += 1
    rows[2]["arm"] = "verum"
    rows.append(rows.pop(3) | {"id": "late"})
    write_rows(looked / "subjects.csv", rows)
    look(looked, CUTOFFS[1])
    second = shown(looked)
    assert shown(looked, 1) == first
    assert second["history"][0]["primary"] == first["primary"]
    assert second["changes"]["subjects"] == {"changed": 1, "removed": 1, "late": 1}
    assert second["changes"]["endpoints"]["score"] == {"changed": 1, "removed": 1, "late": 1}
    assert second["arms_changed"] == 1


@pytest.mark.parametrize(
    ("extra", "cutoff", "options", "cause"),
    [
        ("", CUTOFFS[2], (), "information"),
        ("", "2024-04-08", ("--final",), "requested"),
        ("final_date = 2024-02-01\n", CUTOFFS[0], (), "final_date"),
    ],
)
def test_a_final_look_spends_all_alpha_and_none_follows(tmp_path, extra, cutoff, options, cause):
    folder = make_trial(tmp_path, simulated_subjects(100), extra=extra)
    look(folder, "2024-01-30")
    look(folder, cutoff, *options)
    results = shown(folder)
    assert (results["final"], results["final_cause"], results["warnings"]) == (True, cause, [])
    assert results["primary"]["cumulative_alpha"] == pytest.approx(0.025, abs=1e-15)
    assert "No look follows" in look(folder, "2024-06-01", status=2)


def test_an_early_ending_needs_a_reason_which_stays_closed(trial):
    assert "--reason" in look(trial, "2024-03-21", "--final", status=2)  # 71 of 90 is just below 80%
    assert stages(trial) == []
    output = look(trial, "2024-03-21", "--final", "--reason", "Funding ended")
    assert shown(trial)["warnings"] == ["early_ending"]
    assert "19 short" in run("status", trial)
    assert "Funding" not in output + run("status", trial) + run("log", trial)
    assert "Funding ended" in run("show", trial, "--log")


def test_a_look_happens_once(trial):
    look(trial, CUTOFFS[1])
    entries = ledger(trial)
    edit_plan(trial, "[design]", "# a comment\n[design]\nalpha = 0.025")
    assert "already taken" in look(trial, CUTOFFS[1])
    assert "say why it ends with --reason" in look(trial, CUTOFFS[1], "--final", status=2)
    assert "before stage 1" in look(trial, CUTOFFS[0], status=2)
    write_rows(trial / "subjects.csv", simulated_subjects(60))
    assert "stagewise correct" in look(trial, CUTOFFS[1], status=2)
    assert "no new outcome" in look(trial, CUTOFFS[2], status=2)
    assert ledger(trial) == entries


def test_a_mistyped_year_is_refused(tmp_path):
    trial = make_trial(tmp_path, simulated_subjects(60))
    assert "in the future" in look(trial, dt.date.today() + dt.timedelta(days=400), status=2)
    assert "year-month-day" in look(trial, "09/02/2024", status=2)


def test_a_crossing_neither_stops_the_trial_nor_changes_the_exit_status(tmp_path):
    folder = make_trial(tmp_path, simulated_subjects(benefit=2))
    look(folder, CUTOFFS[1])
    assert shown(folder)["primary"]["crossed_bound"] == "efficacy"
    look(folder, CUTOFFS[2])
    assert shown(folder)["history"][0]["primary"]["crossed"]


def test_a_changed_plan_waits_for_an_amendment(trial):
    assert "not fixed yet" in run("amend", trial, "--reason", "x", status=2)
    look(trial, CUTOFFS[1])
    spent = shown(trial)["primary"]["cumulative_alpha"]
    edit_plan(trial, "max_subjects = 90", "max_subjects = 400")
    assert "design.max_subjects" in look(trial, CUTOFFS[2], status=2)
    assert "stagewise amend" in run("status", trial)
    run("amend", trial, "--reason", "Slow events")
    assert "nothing to record" in run("amend", trial, "--reason", "Again")
    look(trial, CUTOFFS[2])
    results = shown(trial)
    assert results["warnings"] == ["maximum_changed"]
    assert (results["primary"]["cumulative_alpha"], results["primary"]["bound"]) == (spent, None)
    amendment = next(entry for entry in ledger(trial) if entry["action"] == "amend")
    assert amendment["details"]["changes"] == [{"key": "design.max_subjects", "old": 90, "new": 400}]


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ('"higher"', '"lower"'),
        ("missing = [9]", "missing = [8, 9]"),
        ("missing = [9]", "missing = [9]\nfollow_up = 5"),
        ("missing = [9]", 'missing = [9]\nwhere = { site = "North" }'),
        ('date = "randomised"', 'date = "randomised"\nwhere = { site = "North" }'),
        ('treatment = "verum"\ncontrol = "sham"', 'treatment = "sham"\ncontrol = "verum"'),
        ("[design]", '[design]\ntest = "wmw"'),
        ("[design]", "[design]\nalpha = 0.05"),
        ("[design]", "[design]\nsided = 2"),
        ("[design]", '[design]\nspending = "pocock"'),
        ("[design]", '[design]\ntiming = "information"\nmax_information = 20'),
    ],
)
def test_what_cannot_be_amended(looked, old, new):
    edit_plan(looked, old, new)
    assert "cannot be amended" in run("amend", looked, "--reason", "x", status=2)
    assert "cannot be amended" in look(looked, CUTOFFS[1], status=2)


def test_file_and_column_names_can_be_amended(looked):
    rows = [{"grade" if key == "score" else key: value for key, value in row.items()} for row in simulated_subjects()]
    write_rows(looked / "new.csv", rows)
    edit_plan(looked, 'column = "score"', 'column = "grade"')
    edit_plan(looked, "subjects.csv", "new.csv")
    run("amend", looked, "--reason", "New data centre")
    look(looked, CUTOFFS[1])
    assert shown(looked)["changes"]["endpoints"]["score"] == {"changed": 0, "removed": 0, "late": 0}


def test_refused_data_spend_nothing_and_are_listed_under_closed(trial):
    rows = simulated_subjects()
    rows[4]["score"], rows[6]["arm"] = 7, "shma"
    write_rows(trial / "subjects.csv", rows)
    output = look(trial, CUTOFFS[0], status=2)
    assert "score" in output and "arm" in output and "P70" not in output
    assert "shma" in (trial / "closed/diagnostics/problems.csv").read_text(encoding="utf-8")
    assert ledger(trial) == []
    run("verify", trial)


def test_a_primary_that_cannot_be_computed_spends_nothing(trial):
    assert "cannot be computed" in look(trial, "2024-01-13", status=2)
    assert ledger(trial) == []


def test_check_says_whether_a_look_is_due_and_records_nothing(trial):
    assert "No look is due" in run("check", trial, "--cutoff", "2024-02-08")
    assert "A look is due: stage 1" in run("check", trial, "--cutoff", CUTOFFS[0])
    assert sorted(path.name for path in trial.iterdir()) == ["plan.toml", "subjects.csv"]


def test_missed_triggers_give_one_look(trial):
    os.utime(trial / "subjects.csv", (0, 0))  # a tick waits for a new file to settle
    assert "No look is due" in look(trial, "2024-02-08", "--if-due")
    look(trial, "2024-03-20", "--if-due")
    assert "No look is due" in look(trial, "2024-03-25", "--if-due")
    assert stages(trial) == [1]
    assert "due at 90 subjects" in run("status", trial)


def test_a_lost_record_does_not_reset_the_alpha(looked):
    shutil.rmtree(looked / "closed")
    assert "would spend that stage's alpha again" in look(looked, CUTOFFS[1], status=2)
    assert "would spend that stage's alpha again" in run("status", looked, status=2)
    assert stages(looked) == []


def test_a_trial_that_runs_dry_says_how_it_stands(tmp_path, quick_reports):
    trial = make_trial(tmp_path, simulated_subjects(60), extra="final_date = 2024-06-30\n")
    look(trial, CUTOFFS[1])
    assert "has passed with 60 of 90 planned subjects: 30 short" in run("status", trial)
    assert "This look is final. The count has not risen since stage 1" in look(trial, "2024-07-01")


def test_a_far_cutoff_may_end_a_full_trial(trial):
    assert "This look is final" in look(trial, "2999-12-31")


def test_a_far_cutoff_cannot_pass_for_the_final_date(tmp_path, quick_reports):
    trial = make_trial(tmp_path, simulated_subjects(40), extra="final_date = 2900-06-30\n")
    assert "in the future" in look(trial, "2999-12-31", "--final", status=2)


def test_a_far_cutoff_cannot_skip_the_follow_up(trial):
    edit_plan(trial, 'date = "seen"', 'date = "seen"\nfollow_up = 36500')
    assert "in the future" in look(trial, "2999-12-31", "--final", status=2)


def test_the_primary_endpoint_keeps_its_own_date(looked):
    edit_plan(looked, 'date = "seen"\n', "")
    assert "endpoints.score.date" in run("amend", looked, "--reason", "x", status=2)


def test_check_knows_a_look_that_was_taken(looked):
    assert "already taken" in run("check", looked, "--cutoff", CUTOFFS[0])
