"""The arms come from a list, apart from a blind export."""

import pandas as pd
import pytest

from tests.support.trials import CUTOFFS, edit_plan, ledger, look, make_listed_trial, run, shown

pytestmark = pytest.mark.usefixtures("quick_reports")
LIST = "closed/inputs/list.csv"


@pytest.fixture
def listed(tmp_path):
    return make_listed_trial(tmp_path / "listed")


def edit(path, row, column, value):
    table = pd.read_csv(path, dtype=str)
    table.loc[row, column] = value
    table.to_csv(path, index=False)


def test_the_results_are_those_of_an_export_with_the_arms_and_rerun_without_the_list(listed, looked):
    look(listed, CUTOFFS[0])
    assert shown(listed) == shown(looked)
    assert ledger(listed)[0]["details"]["tables"]["list"]["name"] == LIST and "intact" in run("verify", listed)
    (listed / LIST).unlink()
    assert "byte for byte" in run("rerun", listed, "--direct")


@pytest.mark.parametrize(
    ("file", "column", "value", "words"),
    [
        ("subjects.csv", "slot", "R9", "subjects.csv, column slot, row 5: a subject with no slot"),
        ("subjects.csv", "slot", "", "subjects.csv, column slot, row 5: a subject with no slot"),
        ("subjects.csv", "slot", "R500", "column slot, rows 2, 5: a slot of the list that is used twice"),
        (LIST, "number", "R501", "list.csv, column number, rows 2, 5: a slot that is in the list twice"),
        (LIST, "arm", "", "list.csv, column arm, row 5: no arm"),
        (LIST, "arm", "verun", "list.csv, column arm, row 5: an arm that is not declared"),
    ],
)
def test_a_refusal_names_no_subject_and_no_arm(listed, file, column, value, words):
    edit(listed / file, 3, column, value)
    printed = look(listed, CUTOFFS[0], status=2)
    assert words in printed and ledger(listed) == []
    assert not any(secret in printed for secret in ("P70", "veru", "sham", "R4"))


def test_an_arm_that_changes_in_the_list_is_counted(listed):
    run("review", listed, "--cutoff", CUTOFFS[0], "--direct")
    edit(listed / LIST, 90, "arm", "verum")
    look(listed, CUTOFFS[1])
    assert shown(listed)["arms_changed"] == 1


def test_a_list_of_clusters_has_a_slot_for_each(listed):
    edit_plan(listed, 'arm_key = "slot"', 'arm_key = "site"\ncluster = "site"')
    edit_plan(listed, "missing = [9]", "follow_up = 10")
    (listed / LIST).write_text("number,arm\nNorth,sham\nSouth,verum\nEast,verum\n")
    assert "3 of the planned 90 clusters" in run("check", listed)


def test_a_list_outside_closed_is_warned_of_and_other_places_under_closed_are_refused(listed):
    (listed / LIST).rename(listed / "list.csv")
    edit_plan(listed, LIST, "list.csv")
    assert "lies outside closed/" in run("check", listed)
    (listed / "list.csv").rename(listed / "closed/list.csv")
    edit_plan(listed, '"list.csv"', '"closed/list.csv"')
    assert "or to closed/inputs/" in run("check", listed, status=2)


def test_init_takes_a_list_and_puts_it_under_closed(listed, tmp_path):
    source = tmp_path / "list.csv"
    source.write_text((listed / LIST).read_text("utf-8").replace("number", "RANDNO").replace("R501,spare\n", ""))
    folder = tmp_path / "new"
    assert "was copied to" in run("init", folder, "--from", listed / "subjects.csv", "--list", source)
    plan = (folder / "plan.toml").read_text("utf-8")
    for line in (f'file = "{LIST}"', 'id = "RANDNO"', 'arm_table = "list"', 'arm_key = "slot"', 'control = "sham"'):
        assert f"\n{line}\n" in plan
    assert (folder / LIST).read_bytes() == source.read_bytes() and "dummy" not in plan


def test_init_finds_the_slot_in_a_blind_adsl_beside_the_file_it_was_given(tmp_path):
    adsl = "USUBJID,RANDNO,RANDDT,TRTSDT,TRTEDT,DTHDT,EOTSTT\n"
    adsl += "A,11,2024-01-05,2024-01-06,2024-02-01,,ONGOING\nB,12,2024-01-06,,,,\n"
    adtte = "USUBJID,PARAMCD,PARAM,AVAL,CNSR\nA,OS,Overall survival,30,1\nB,OS,Overall survival,20,0\n"
    slots = "Rand No;Treatment\n11;Drug\n12;Placebo\n13;Drug\n14;Placebo\n"
    for name, text in {"adsl": adsl, "adtte": adtte, "list": slots}.items():
        (tmp_path / f"{name}.csv").write_text(text)
    run("init", tmp_path / "new/trial", "--from", tmp_path / "adtte.csv", "--list", tmp_path / "list.csv")
    plan = (tmp_path / "new/trial/plan.toml").read_text("utf-8").splitlines()
    assert {'arm_key = "RANDNO"', 'label = "Overall survival"', 'death_date = "DTHDT"'} <= set(plan)
    assert 'on_treatment = { EOTSTT = "ONGOING" }' in plan
