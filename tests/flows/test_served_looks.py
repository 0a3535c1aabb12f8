"""A look just short of a planned count serves for it, and "the next look" is one look."""

import datetime as dt
from types import SimpleNamespace

import pytest
from hypothesis import given
from hypothesis import strategies as st

from schemas.plan import parse_plan
from schemas.plan.design import Design
from schemas.plan.served import looks_ahead
from tasks.looks.check import check_trial
from tasks.looks.due import next_triggers
from tasks.looks.mended_faults import Rerun, faults_behind
from tests.support.designs import day
from tests.support.event_trials import event_trial, export, histories
from tests.support.pages import latest_report, page_one
from tests.support.reports import plan_of, results_of
from tests.support.trials import PLAN, edit_plan, look, review, run

pytestmark = pytest.mark.usefixtures("quick_reports", "blank_figures")
ROWS = export(histories(300), 2000)
EVENTS = sorted(row["end"] for row in ROWS if not row["CNSR"])


def ahead(looks, **counts):
    design = Design(primary="y", max_subjects=max(own for own in looks if isinstance(own, int)), looks=looks)
    return [own.count for own in looks_ahead(design, counts)]


@pytest.mark.parametrize(
    ("looks", "reached", "left"),
    [
        ([90, 180], 89, [180]),
        ([90, 180], 85, [180]),
        ([90, 180], 84, [90, 180]),
        ([45, 90], 88, []),
        ([45, 90], 87, [90]),
        ([88, 90, 180], 88, [90, 180]),
        ([1, 2, 4], 0, [1, 2, 4]),
    ],
)
def test_how_far_short_a_look_may_fall(looks, reached, left):
    assert ahead(looks, y=reached) == left


@given(st.sets(st.integers(4, 200), min_size=1, max_size=8))
def test_looks_taken_as_planned_serve_for_no_later_one(counts):
    looks = sorted(counts)
    assert all(ahead(looks, y=count) == looks[k:] for k, count in enumerate(looks, 1))


def test_each_endpoint_is_held_to_its_own_counts():
    assert ahead([100, 200, {"os": 150}], y=197, os=90) == [150]
    assert ahead([100, 200, {"os": 150}], y=150, os=148) == [200]


def test_a_date_still_brings_the_last_look():
    last = SimpleNamespace(outcomes=89, further_outcomes={}, cutoff=dt.date(2024, 4, 8))
    plan = parse_plan(f"{PLAN}final_date = 2024-12-31".encode())
    assert next_triggers(plan, last).describe(plan) == "The next look is due at a cut-off on or after 2024-12-31."


def test_a_look_one_short_of_the_maximum_leaves_none_due_and_can_be_made_final(trial):
    assert "take it with --final" in " ".join(check_trial(trial, dt.date(2024, 4, 8)).warnings)
    assert "89 subjects with an outcome. The last look was just short of the maximum" in look(trial, "2024-04-08")
    assert "No look is due" in look(trial, "2024-04-30", "--if-due") and "due at" not in run("status", trial)
    assert "This look is final" in look(trial, "2024-04-30")


def waiting_trial(folder, *, further_arm=False):
    event_trial(folder, rows=ROWS, looks=(90, 180), subjects=300)
    if not further_arm:
        edit_plan(folder, 'other = ["o"]', "")
    assert EVENTS[88] < EVENTS[89]
    return folder


def test_after_a_look_at_89_of_90_everything_speaks_of_180(tmp_path):
    folder, cutoff = waiting_trial(tmp_path), EVENTS[88]
    before = check_trial(folder, cutoff)
    assert "The 90 events of the next look" in before.counts and "next look is due at 90 events" in before.verdict
    assert "89 events. The next look is due at 180 events" in look(folder, cutoff)
    review(folder, cutoff)
    for text in (check_trial(folder, cutoff).counts, latest_report(folder, 1, "review", "open").text("follow_up")):
        assert "The 180 events of the next look" in text
    assert "No look is due" in look(folder, EVENTS[95], "--if-due")

    fresh = results_of(folder, 1)
    waiting = fresh.pooled.waiting
    was = waiting.model_copy(update={"forecast": waiting.forecast.model_copy(update={"events": 90})})
    stored = fresh.model_copy(update={"pooled": fresh.pooled.model_copy(update={"waiting": was})})
    rerun = Rerun(SimpleNamespace(review=1, mended=()), plan_of(folder), stored, fresh, [{}])
    assert [fault.name for fault in faults_behind(rerun)] == ["served_look"]


def test_the_report_projects_no_look_for_which_this_one_has_served(tmp_path):
    look(folder := waiting_trial(tmp_path), EVENTS[88])
    table = latest_report(folder, 1).table("boundaries")
    assert table["2"][:2] == ["Projected", "180"] and "3" not in table
    assert "just short" not in page_one(folder, 1)


def test_a_look_just_short_of_the_end_says_that_the_trial_stays_open(tmp_path):
    rows = export(histories(300, ratio=1), 2000)
    cutoff = sorted(row["end"] for row in rows if not row["CNSR"])[97]
    look(folder := event_trial(tmp_path, rows=rows, looks=(40, 100), subjects=300), cutoff)
    assert not results_of(folder, 1).primary.crossed_bound
    assert "was not taken as final. The trial stays open" in page_one(folder, 1)
    assert "take it with --final" not in " ".join(check_trial(folder, cutoff).warnings)


def test_while_a_look_is_due_the_forecast_is_of_the_one_after_it(tmp_path):
    found = check_trial(waiting_trial(tmp_path), EVENTS[95])
    assert found.verdict == "A look is due: stage 1." and "next look" not in found.counts
    assert "The 180 events of the look after the one that is due" in found.counts
    edit_plan(tmp_path, "[design]", f"[schedule]\ndates = [{day(100)}]\n[design]")
    assert "The 90 events of the look after the one that is due" in check_trial(tmp_path, EVENTS[50]).counts


def test_with_a_further_arm_only_the_closed_report_says_which_is_next(tmp_path):
    printed = look(waiting_trial(tmp_path, further_arm=True), EVENTS[88]) + review(tmp_path, EVENTS[88])
    assert "reach the next of design.looks" in printed and "180 events" not in printed
    assert "The 180 events of the next look" in latest_report(tmp_path, 1, "review").text("summary")
    assert "next look" not in latest_report(tmp_path, 1, "review", "open").text()
