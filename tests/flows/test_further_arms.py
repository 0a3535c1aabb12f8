"""With a third arm, nothing outside closed/ counts the two that are compared. Counts are taken from the rows."""

import shutil

import pytest

from tasks.analysis.descriptive.follow_up import waiting_among
from tests.support.blinding import (
    DEATH_TIME,
    END,
    deal_anew,
    deaths,
    earlier_release,
    faults_of,
    lay_out,
    open_files,
    opened,
    people,
    reissue,
    without_clocks,
)
from tests.support.pages import latest_report
from tests.support.safety import on
from tests.support.trials import edit_plan, look, review, run, shown

pytestmark = pytest.mark.usefixtures("quick_reports", "blank_figures")
ROWS = people(90, ("Drug", "Care", "Low"))
COMPARED = deaths(ROWS, "Drug", "Care")


@pytest.fixture
def folder(tmp_path):
    return lay_out(tmp_path / "true", ROWS, endpoint=DEATH_TIME, design="max_events = 60\nlooks = [5, 20, 60]")


def test_a_third_arms_events_do_not_count_toward_the_looks(folder):
    assert COMPARED < 20 <= deaths(ROWS)
    look(folder, on(90))
    assert "No look is due" in run("check", folder, "--cutoff", END)
    look(folder, END)
    primary = shown(folder)["primary"]
    assert (primary["events"], primary["information_fraction"]) == (COMPARED, pytest.approx(COMPARED / 60))


def test_the_open_report_counts_all_arms_and_the_closed_one_those_compared(folder, tmp_path):
    other = deal_anew(shutil.copytree(folder, tmp_path / "other"), ROWS)
    for own in (folder, other):
        review(own, END)
    assert open_files(folder) == open_files(other)
    report, closed = opened(folder), latest_report(folder, 1, "review")
    assert f"{deaths(ROWS)} events had occurred in all arms" in report.text("follow_up")
    assert "is due" not in report.text() and "next look" not in report.text() and "list.csv" not in report.text()
    assert f"{COMPARED} of the 60 planned events had occurred in the two compared arms" in closed.text("follow_up")
    assert "of the look after the one that is due" in closed.text("summary") and "list.csv" in closed.text()


def test_the_console_is_the_same_whoever_is_compared(folder, tmp_path):
    def console(folder):
        printed = run("check", folder, "--cutoff", END) + look(folder, on(2), status=2) + look(folder, on(90))
        printed += look(folder, END, "--if-due") + look(folder, END, "--final", status=2)
        edit_plan(folder, "[5, 20, 60]", "[5, 40, 60]")
        printed += run("amend", folder, "--reason", "Later") + run(
            "correct", folder, "--stage", 1, "--reason", "Plan", "--direct"
        )
        printed += look(folder, END, "--final", "--reason", "Ended") + run("status", folder) + run("log", folder)
        return without_clocks(printed.replace(str(folder), "DIR"))

    other = deal_anew(shutil.copytree(folder, tmp_path / "other"), ROWS, seed=3)
    printed = console(folder)
    assert printed == console(other) and f"in all arms together, {deaths(ROWS)} events" in printed
    for stage in (1, 2):
        assert shown(folder, stage)["primary"]["events"] != shown(other, stage)["primary"]["events"]
    assert f"with {COMPARED} outcomes" in run("show", folder, "--log")


def test_a_look_without_a_new_outcome_is_refused_without_a_count(folder):
    look(folder, END)
    assert "no new outcome of the compared arms since stage 1. Give" in look(folder, on(201), status=2)


def test_an_earlier_releases_count_of_the_compared_arms_is_not_issued_again(folder):
    compared = [row["id"] for row in ROWS if row["arm"] != "Low"]
    with earlier_release() as patch:
        patch.setattr(
            "tasks.analysis.descriptive.pooled.describe_waiting",
            lambda cut, plan, since: waiting_among(cut, plan, cut.subjects.index.intersection(compared)),
        )
        review(folder, END)
    reissue(folder)
    assert not any(letter.isdigit() for letter in opened(folder).text("follow_up")[2:])
    assert faults_of(folder) == ("compared_events",)
    run("correct", folder, "--review", 1, "--reason", "Software fault", "--direct")
    assert f"{deaths(ROWS)} events had occurred" in opened(folder).text("follow_up")


def test_the_rehearsal_is_the_same_whoever_is_compared(folder, tmp_path, monkeypatch):
    drawn = []
    monkeypatch.setattr("flows.rehearse.write_rehearsal", lambda *given: (drawn.append(given[2]) or [], []))
    for own in (folder, deal_anew(shutil.copytree(folder, tmp_path / "other"), ROWS)):
        run("rehearse", own, "--cutoff", END, "--direct")
    assert drawn[0] == drawn[1] and drawn[0].pooled.waiting.events == deaths(ROWS)
