"""A control arm on usual care has no dose. Expected values are counted from the rows."""

import datetime as dt

import pytest

from tests.support import safety
from tests.support.blinding import (
    DOSES,
    END,
    deal_anew,
    deaths,
    earlier_release,
    events_of,
    faults_of,
    lay_out,
    open_files,
    opened,
    people,
    reissue,
)
from tests.support.pages import latest_report
from tests.support.reports import draw
from tests.support.trials import review, run

pytestmark = pytest.mark.usefixtures("quick_reports", "blank_figures")
ROWS = people(undosed=["Care"])
KEYS = {
    "subjects": DOSES + 'disposition = "status"\ndisposition_date = "ended"\nmilestones = { Dosed = { dose = 10 } }',
    "safety": 'related = { dose = 10 }\nled_to_stop = { TRTEMFL = "Y" }\nspecial = { Heart = { term = "Arrest" } }',
}


def reviewed(folder, rows=ROWS, **keys):
    review(lay_out(folder, rows, **KEYS | keys), END)
    return folder


def test_the_open_report_is_the_same_whoever_had_a_dose(tmp_path):
    """So nothing in it is counted among the dosed, and nothing gives their number."""
    others = [
        row | {"first": row["randomised"] * (dosed := row["day"] % 3 == 0), "stopped": row["last"] * dosed, "dose": 0}
        for row in ROWS
    ]
    one, other = reviewed(tmp_path / "one"), reviewed(tmp_path / "other", others)
    assert open_files(one) == open_files(other)
    report = opened(one)
    assert report.table("events-overview")["Fatal adverse event"][0].startswith(f"{deaths(ROWS)} (")
    assert "closed report only" in report.text("exposure")


def test_whether_to_withhold_does_not_depend_on_the_arms(tmp_path):
    other = deal_anew(lay_out(tmp_path / "other", ROWS, **KEYS), ROWS)
    review(other, END)
    assert open_files(reviewed(tmp_path / "one")) == open_files(other)


@pytest.mark.parametrize(("undosed", "withheld"), [(6, False), (7, True)])
def test_a_few_undosed_subjects_withhold_nothing_and_are_in_no_arm(tmp_path, undosed, withheld):
    rows = [row | {"first": "", "stopped": ""} if row["day"] <= undosed else row for row in people()]
    folder = reviewed(tmp_path, rows, subjects=DOSES)
    assert ("Person-years" not in opened(folder).text("exposure")) == withheld
    assert f"in {undosed} subjects who received no treatment" in latest_report(folder, 1, "review").text("safety")


def test_the_closed_report_has_the_undosed_arms_events_from_randomisation(tmp_path):
    closed, dead = latest_report(reviewed(tmp_path), 1, "review"), deaths(ROWS, "Care")
    overview = closed.table("events-overview")
    assert overview["Events"] == ["Care N = 30", "Drug N = 30"]
    assert overview["Heart"][0] == overview["Fatal adverse event"][0] == f"{dead} ({dead / 30:.1%}) [{dead}]"
    day = dt.date.fromisoformat
    days = sum((day(row["died"] or END) - day(row["randomised"])).days + 1 for row in ROWS if row["arm"] == "Care")
    rates = {row[0]: row[1] for row in closed.csv("event-rates")}
    assert f"[{dead} in {days / 365.25:.4f} years]" in rates["Fatal adverse event"]
    assert closed.table("exposure")["Treated subjects"][0] == "Care N = 0"
    assert "With Care, most subjects have no dose" in closed.text("safety")
    assert "who received no treatment" not in closed.text("safety")


def test_page_one_holds_harms_against_usual_care_but_not_the_stopping_of_treatment(tmp_path):
    events = [row | {"serious": "NY"[row["arm"] == "Drug"], "fatal": "N"} for row in events_of(ROWS)]
    page = latest_report(reviewed(tmp_path, events=events), 1, "review").text("summary")
    assert "Evidence of harm: more serious adverse events with Drug" in page
    assert "more adverse events that stopped treatment" not in page.lower()


def test_measurements_of_the_undosed_arm_are_closed_and_have_a_baseline(tmp_path):
    subjects = [safety.subject("dosed"), safety.subject("usual", "sham", first="", randomised=safety.on(5))]
    labs = [safety.result("usual", day, "K", value) for day, value in ((3, 3.0), (5, 4.0), (12, 6.0))]
    tables = {"subjects": subjects, "labs": labs}
    results = safety.reviewed(tables)
    (potassium,) = (test for test in results.by_arm.arms[0].measurements[0].tests if test.test == "K")
    assert [(change.day, change.mean) for change in potassium.changes] == [(8, 2.0)]
    report = draw(safety.write_trial(tmp_path, tables), results, "open")
    assert "closed report only" in report.text("measurements-1") and not any(
        "outliers" in name for name in report.files
    )


def test_events_that_only_the_dosed_have_stay_closed(tmp_path):
    report = opened(reviewed(tmp_path, events=[row for row in events_of(ROWS) if row["arm"] == "Drug"]))
    assert "Headache" not in report.text() and "Adverse events" not in str(report.csv("data-quality"))
    assert not any("events" in name for name in report.files)


@pytest.mark.parametrize("arms", [("Drug", "Care"), ("Drug",)], ids=["events of all", "events of the dosed"])
def test_the_rehearsal_does_not_tell_the_dosed_from_the_others(tmp_path, monkeypatch, arms):
    drawn = []
    monkeypatch.setattr("flows.rehearse.write_rehearsal", lambda *given: (drawn.append(given[2]) or [], []))
    lay_out(tmp_path, ROWS, events=[row for row in events_of(ROWS) if row["arm"] in arms], **KEYS)
    assert "leaves out what only the dosed have" in run("rehearse", tmp_path, "--cutoff", END, "--direct")
    stored = drawn[0].model_dump_json()
    assert not any(word in stored for word in ("exposure", "rates", "related", "led_to_stop", "_dose", "Dosed"))
    assert [arm.untreated for arm in drawn[0].by_arm.arms] == [0, 0] and ("Headache" in stored) == ("Care" in arms)


def test_an_earlier_releases_rates_are_not_issued_again_and_a_correction_brings_the_arm_in(tmp_path):
    with earlier_release() as patch:
        for module in ("tasks.cut.undosed_arms", "tasks.analysis.descriptive.by_arm"):
            patch.setattr(f"{module}.undosed_arms", lambda cut, plan: [])
        reviewed(tmp_path)
    reissue(tmp_path)
    assert "erson-years" not in opened(tmp_path).text() and faults_of(tmp_path) == ("undosed_arm",)
    run("correct", tmp_path, "--review", 1, "--reason", "Software fault", "--direct")
    assert latest_report(tmp_path, 1, "review").table("events-overview")["Events"][0] == "Care N = 30"
