"""No filter selects by arm for something open, and no refusal picks out an arm's rows."""

import json
import re

import pytest

from tests.support.blinding import DOSES, END, amend, earlier_release, events_of, lay_out, opened, people, reissue
from tests.support.trials import edit_plan, look, review, run

pytestmark = pytest.mark.usefixtures("quick_reports", "blank_figures")
ROWS, THREE = people(), people(87, ("Drug", "Care", "Low"))


def filtered(folder, section, line, rows=ROWS, **keys):
    edit_plan(lay_out(folder, rows, **keys), f"[{section}]\n", f"[{section}]\n{line}\n")
    return folder


def check(folder, status=0):
    return run("check", folder, "--cutoff", END, status=status).replace(str(folder), "DIR")


@pytest.mark.parametrize(
    ("section", "line", "listed", "cause"),
    [
        ("tables.events", 'where = { arm = "Drug" }', False, "tables.events.where picks rows by the arm column"),
        ("tables.events", 'where = { TRTA = "drug" }', True, "tables.events.where picks rows by the arm column"),
        ("tables.subjects", 'where = { ARM = "Drug" }', False, "leaves out an arm that is compared"),
        ("tables.list", 'where = { arm = "Care" }', True, "leaves out an arm that is compared"),
        ("safety", 'special = { X = { TRT01A = "Care" } }', True, "safety.special.X picks rows by the arm column"),
        ("safety", 'body_system = "arm"', False, "safety.body_system names the arm column"),
    ],
)
def test_the_plan_alone_shows_it(tmp_path, section, line, listed, cause):
    filtered(tmp_path, section, line, listed=listed)
    assert cause in check(tmp_path, 2) and cause in run("rehearse", tmp_path, "--cutoff", END, "--direct", status=2)


def test_the_two_compared_arms_of_three_are_a_selection_too(tmp_path):
    assert "by the arm column" in check(
        filtered(tmp_path, "tables.events", 'where = { arm = ["Drug", "Care"] }', THREE), 2
    )


@pytest.mark.parametrize(
    ("section", "line", "cause"),
    [
        ("tables.events", "where = { dose = 10 }", "'dose', which in the data stands for the arm"),
        ("safety", 'special = { X = { dose = 0, term = "Arrest" } }', "'dose', which in the data stands for the arm"),
        ("endpoints.main", 'where = { kit = "D" }', "'kit', which in the data stands for the arm"),
        ("subjects", 'disposition_date = "ended"\nmilestones = { M = { kit = "C" } }', "stands for the arm"),
        ("tables.subjects", "where = { dose = 10 }", "leaves out an arm that is compared"),
        ("tables.list", 'where = { kit = "D" }', "name that arm in arms.other"),
    ],
)
def test_the_data_show_it_and_the_refusal_has_no_row_or_count(tmp_path, section, line, cause):
    filtered(tmp_path, section, line)
    for printed in (check(tmp_path, 2), review(tmp_path, END, 2), look(tmp_path, END, status=2)):
        assert cause in printed and not re.search(r"\d", printed.replace(str(tmp_path), ""))


def test_a_flag_for_events_on_treatment_would_hide_those_of_usual_care(tmp_path):
    line = 'where = { TRTEMFL = "Y" }'
    usual = filtered(tmp_path / "usual", "safety", line, people(6, undosed=["Care"]), subjects=DOSES)
    assert "keeps hardly a row of the arm that has no dose" in check(usual, 2)
    late = [row | {"first": "", "stopped": ""} if row["day"] > 40 else row for row in ROWS]
    check(filtered(tmp_path / "late", "safety", line, late, subjects=DOSES))


def test_a_real_difference_between_the_arms_stops_no_meeting(tmp_path):
    events = [row | {"term": "Rash" if row["arm"] == "Drug" else "Itch"} for row in events_of(ROWS)]
    review(filtered(tmp_path, "safety", 'special = { Rash = { term = "Rash" } }', events=events), END)
    assert opened(tmp_path).table("events-overview")["Rash"][0].startswith("30 (50.0%)")


@pytest.mark.parametrize(("values", "listed"), [('"Blinded"', True), ('["Drug", "Care"]', False)])
def test_a_filter_that_keeps_every_arm_is_no_selection(tmp_path, values, listed):
    for table in ("subjects", "events"):
        printed = check(filtered(tmp_path / table, f"tables.{table}", f"where = {{ arm = {values} }}", listed=listed))
        assert "60 subjects randomised" in printed and "arms.other" not in printed


def test_a_whole_arm_can_be_left_out_and_its_size_is_not_told(tmp_path):
    filtered(tmp_path, "tables.subjects", 'where = { arm = ["Drug", "Care"] }', THREE, listed=False)
    edit_plan(tmp_path, "other = ['Low']", "")
    printed = check(tmp_path)
    assert "name it in arms.other" in printed and not re.search(r"\b(29|87)\b|\d rows", printed)
    assert "58 subjects with an outcome" in look(tmp_path, END)


@pytest.mark.parametrize("column", ["arm", "dose"])
def test_a_stored_plan_with_such_a_filter_opens_and_goes_on(tmp_path, column):
    line = f"where = {{ {column} = {'10' if column == 'dose' else repr('Drug')} }}"
    with earlier_release() as patch:
        for module in ("tasks.looks.plan_file", "tasks.looks.report_versions.issue"):
            patch.setattr(f"{module}.selections_by_arm", lambda plan: [])
        patch.setattr("flows.review.vet_filters", lambda *_: None)
        review(filtered(tmp_path, "tables.events", line, listed=False), END)
    for command in (["status"], ["show"], ["log"], ["verify"], ["rerun", "--direct"]):
        run(command[0], tmp_path, *command[1:])
    assert "--erratum" in look(tmp_path, END, status=2)
    edit_plan(tmp_path, line, "")
    amend(tmp_path)
    assert "can have no new open report" in reissue(tmp_path, status=2)
    run("correct", tmp_path, "--review", 1, "--reason", "The filter is gone", "--direct")
    assert opened(tmp_path).table("events-overview")["Any adverse event"][0].startswith("60 (100")
    look(tmp_path, END)


@pytest.mark.parametrize("spelt", ["Low", ""])
def test_the_rows_of_a_small_undeclared_arm_are_not_shown(tmp_path, spelt):
    lay_out(tmp_path, [row | {"arm": spelt} if row["day"] < 3 else row for row in ROWS], listed=False)
    edit_plan(tmp_path, f"other = ['{spelt}']", "")
    assert not re.search(r"\d", check(tmp_path, 2))


def test_a_fault_that_runs_through_an_arm_names_one_row_and_no_count(tmp_path):
    rows = [row | {"first": "not dosed", "stopped": ""} if row["arm"] == "Care" else row for row in ROWS]
    assert set(re.findall(r"rows? \d[^:]*", check(lay_out(tmp_path, rows, subjects=DOSES), 2))) == {
        "row 2 and many more"
    }


def test_an_erratum_cannot_bring_in_such_a_filter(tmp_path):
    review(lay_out(tmp_path, ROWS), END)
    edit_plan(tmp_path, "[tables.events]\n", "[tables.events]\nwhere = { dose = 10 }\n")
    printed = run("amend", tmp_path, "--erratum", "--reason", "A filter was missing", "--direct", status=2)
    assert "stands for the arm" in printed and "Nothing was recorded" in printed


def test_a_stray_row_does_not_hide_a_flag_that_drops_usual_care(tmp_path):
    rows = people(undosed=["Care"])
    events = [row | {"TRTEMFL": "Y"} if row["id"] == "S1" else row for row in events_of(rows)]
    folder = filtered(tmp_path, "safety", 'where = { TRTEMFL = "Y" }', rows, events=events, subjects=DOSES)
    assert "keeps hardly a row of the arm that has no dose" in check(folder, 2)


def test_a_window_after_the_last_dose_ends_the_curve_and_is_told_beside_usual_care(tmp_path):
    rows = [row | {"stopped": row["first"]} for row in people(undosed=["Care"])]
    safety = 'emergent = 0\nspecial = { Headache = { term = "Headache" } }'
    folder = lay_out(tmp_path, rows, subjects=DOSES, safety=safety)
    assert "write safety.emergent = true" in check(folder)
    review(folder, END)
    arms = json.loads(run("show", folder, "--json"))["by_arm"]["arms"]
    assert [arm["events"]["special"][0]["curve"]["last_time"] for arm in arms] == [2, 1]


def test_a_column_that_follows_the_treatment_received_stands_for_the_arm_too(tmp_path):
    """A tenth of each arm had the other's treatment, which is too many for the dose to follow the randomised arm."""
    other = {"Drug": "Care", "Care": "Drug"}
    rows = [row | {"given": other[row["arm"]] if row["day"] <= 6 else row["arm"]} for row in ROWS]
    rows = [row | {"dose": 10 * (row["given"] == "Drug")} for row in rows]
    filtered(tmp_path, "tables.events", "where = { dose = 10 }", rows, listed=False, subjects='received = "given"')
    assert "'dose', which in the data stands for the arm" in check(tmp_path, 2)
