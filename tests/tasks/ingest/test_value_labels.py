"""A code means nothing outside its own file. Expected values are those put into the file."""

import datetime as dt
import re

import pytest

from tasks.ingest import Snapshot
from tests.support.exports import PLAN, WRITERS, columns, load, read_back, refusal
from tests.support.misreads import advised, encoded, events, labelled, said, with_events, with_labels

VISITS = """
[tables.visits]
file = "visits"
id = "id"
{}
[endpoints.pain]
table = "visits"
column = "pain"
better = "lower"
"""
PAIN = {"id": ["008", "010", "B 3"], "pain": [10, 20, 30]}


def visits(data, table="", endpoint=""):
    return {"others": {"visits": Snapshot("visits", data)}, "more": VISITS.format(table) + endpoint}


def pain(subjects, **keys):
    return load(subjects, **keys)[0].endpoints["pain"][["id", "value"]].to_dict("list")


@labelled
@pytest.mark.parametrize("name", columns())
def test_any_column_may_be_encoded(kind, name):
    data = encoded(kind, columns(), name)
    # Labels that are numbers leave a doubt in an outcome, which the plan settles.
    choice = f"value_labels = {{ {name} = true }}" if name in ("grade", "change") else ""
    assert read_back(data, table=choice) == columns()


@labelled
def test_subjects_are_joined_by_their_labels(kind):
    for subjects in (encoded(kind, columns(), "id"), columns()):
        for records in (encoded(kind, PAIN, "id"), WRITERS["csv"](PAIN)):
            assert pain(subjects, **visits(records)) == {"id": PAIN["id"], "value": PAIN["pain"]}


@labelled
def test_a_choice_for_the_table_cannot_join_the_wrong_subjects(kind):
    subjects, records = encoded(kind, columns(), "id"), encoded(kind, PAIN, "id")
    by_codes, mend = "value_labels = false", "value_labels = { id = true }"
    assert "belong to different subjects" in refusal(subjects, table=by_codes, **visits(records, by_codes))
    assert pain(subjects, table=mend, **visits(records, mend))["id"] == PAIN["id"]


@labelled
def test_identifiers_whose_codes_are_meant(kind):
    table = columns(id=[101, 102, 103, 104, 105, 106], arm=[1, 2, 2, 1, 1, 2])
    subjects = with_labels(kind, table, id={101: "AB", 102: "CD"}, arm={1: "verum", 2: "sham"})
    keys = visits(b"id,pain\n102,5\n")
    mend = re.search("for this column alone, ({.*})", refusal(subjects, **keys))[1]
    assert pain(subjects, table=f"value_labels = {mend}", **keys) == {"id": ["102"], "value": [5]}
    # A stage that was stored so still reruns.
    assert pain(subjects, readings={"subjects": {"rows": 6}}, **keys) == {"id": ["102"], "value": [5]}


@labelled
def test_the_advice_for_encoded_amounts_gives_the_amounts(kind):
    data = encoded(kind, columns(change=[2, 10, 9, 100, 2, 30]), "change")
    assert read_back(data, table=advised(refusal(data), "value_labels"))["change"] == [2, 10, 9, 100, 2, 30]


@labelled
def test_a_filter_cannot_take_a_code_for_another_number(kind):
    records = encoded(kind, {"id": ["007"] * 2, "week": [1, 4], "pain": [5, 6]}, "week")
    assert "either its codes or its value labels" in refusal(columns(), **visits(records, "", "where = { week = 2 }"))
    assert pain(columns(), **visits(records, "", "where = { week = 4 }"))["value"] == [6]


@labelled
def test_two_arm_columns_that_number_the_arms_differently(kind, monkeypatch):
    table = columns(arm=[1, 2, 2, 1, 1, 2], given=[2, 1, 1, 2, 2, 1])
    data = with_labels(kind, table, arm={1: "verum", 2: "sham"}, given={1: "sham", 2: "verum"})
    assert list(load(data, subjects='received = "given"')[0].subjects["received"]) == columns()["arm"]
    monkeypatch.setattr("tests.support.exports.PLAN", PLAN.replace('"verum"', "1").replace('"sham"', "2"))
    assert "Name the arms by their labels" in refusal(data, subjects='received = "given"')


@labelled
@pytest.mark.parametrize(
    ("no", "yes", "words"),
    [
        (0, 1, ("No", "Yes")),
        (1, 2, ("No", "Yes")),
        (2, 1, ("N", "Y")),
        (1, 0, ("No", "Yes")),
        (1, 2, ("0", "1")),
        (0, 1, ("Not serious", "Serious")),
        (0, 1, ("Nein", "Ja")),
    ],
)
def test_labelled_yes_and_no(kind, no, yes, words):
    table = events(("007", "2025-01-01", "Cough", no, "mild"), ("008", "2025-01-01", "Fall", yes, "mild"))
    data = with_labels(kind, table, serious=dict(zip((no, yes), words, strict=True)))
    assert list(load(columns(), **with_events(data, kind))[0].events["serious"]) == [False, True]


@labelled
def test_a_code_1_that_is_labelled_as_no_is_not_yes(kind):
    data = with_labels(kind, events(("007", "2025-01-01", "Cough", 1, "mild")), serious={1: "Not serious"})
    assert "neither yes nor no" in refusal(columns(), **with_events(data, kind))


@pytest.mark.parametrize("choice", ["", "value_labels = true"])
def test_what_spss_declares_missing_is_missing_in_every_role(choice):
    nines = [1, 2, 9] * 2
    table = columns(site=nines, weight=nines, status=nines, given=nines, change=["low", "high", "ND"] * 2)
    words = {1: "verum", 2: "sham", 9: "Unknown"}
    missing = {name: [9] for name in ("site", "weight", "status", "given")} | {"change": ["ND"]}
    data = with_labels("sav", table, missing, site=words, weight=words, status=words, given=words)
    subjects = 'received = "given"\ndisposition = "status"\ndisposition_date = "entered"'
    trial, _ = load(data, table=choice, subjects=subjects, change='levels = ["low", "high"]')
    for found in (*map(trial.subjects.get, ("site", "disposition", "received")), trial.covariates["weight"]):
        assert list(found) == ["verum", "sham", ""] * 2
    assert list(trial.endpoints["change"]["missing"]) == ["", "", "blank"] * 2


def test_what_spss_declares_missing_is_no_subject_no_arm_and_no_answer():
    message = refusal(with_labels("sav", columns(id=[1, 2, 3, 4, 5, 999]), {"id": [999]}))
    assert "row 6: no subject identifier" in message
    assert "row 6: no arm" in refusal(with_labels("sav", columns(arm=[*columns()["arm"][:5], "X"]), {"arm": ["X"]}))
    table = events(("007", "2025-01-01", "UNK", 9, 9))
    data = with_labels("sav", table, {"term": ["UNK"], "serious": [9], "severity": [9]})
    found = load(columns(), **with_events(data, "sav"))[0].events
    assert found.to_numpy().tolist() == [["007", dt.datetime(2025, 1, 1), "", "", "", False, False]]


@labelled
def test_a_missing_code_is_not_a_place_in_a_list_of_labels(kind):
    data = encoded(kind, columns(), "site")
    assert read_back(data, table="missing = [4]") == columns()
    assert "site: a code that `missing` lists only numbers a value label" in said(data, table="missing = [4]")
    data = with_labels(kind, columns(site=[1, 2, 8] * 2), site={1: "Bern", 2: "Chur", 8: "Not asked"})
    for code in ("8", '"not asked"'):
        assert read_back(data, table=f"missing = [{code}]")["site"] == ["Bern", "Chur", ""] * 2
