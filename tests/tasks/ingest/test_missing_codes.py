"""A table's `missing`, codes that are only pointed out, and rows that are no events."""

import datetime as dt

import pytest

from schemas.errors import Refusal
from tests.support.exports import columns, load, read_back, refusal, with_cell
from tests.support.misreads import events, every_reader, said, with_events

DECLARED = 'missing = [-99, "UNK", 1900-01-01, "9999-09-09"]'


@every_reader
def test_codes_hold_for_every_column(kind):
    table = columns(status=["UNK", "Died", "", "-99", "unk", ""], given=["UNK", *columns()["arm"][1:]])
    expected = columns()
    for name, code in {"site": "unk", "weight": -99.0, "grade": -99, "change": "UNK"}.items():
        table[name][0], expected[name][0] = code, {"site": "", "grade": 9}.get(name)
    table["entered"][:2], expected["entered"][:2] = [dt.date(9999, 9, 9), dt.date(1900, 1, 1)], [None, None]
    assert read_back(table, kind, table=DECLARED) == expected
    subjects = 'received = "given"\ndisposition = "status"\ndisposition_date = "entered"'
    trial, _ = load(table, kind, table=DECLARED, subjects=subjects)
    assert list(trial.subjects["disposition"]) == ["", "Died", "", "", "", ""]
    assert trial.subjects["received"].iloc[0] == ""


@pytest.mark.parametrize("text", ["01JAN1900", "01/01/1900 00:00", "1900-01-01T00:00:00", "09.09.9999", "-99"])
def test_a_placeholder_in_any_spelling(text):
    assert read_back(with_cell("entered", 0, text), table=DECLARED) == with_cell("entered", 0, None)


@pytest.mark.parametrize(
    ("weights", "expected"),
    [(["-99,0", "70,5"], [None, 70.5]), (["-99.000", "70.500"], [None, 70.5]), (["-99.000", "70,5"], None)],
)
def test_a_code_in_the_notation_of_its_column(weights, expected):
    table = columns(weight=weights * 3, change=[1] * 6)
    if expected:
        assert read_back(table, table=DECLARED)["weight"] == expected * 3
    else:
        assert read_back(table, table=DECLARED + '\ndecimal = ","')["weight"] == [-99_000, 70.5] * 3


def test_a_code_does_not_sway_what_is_inferred():
    table = columns(weight=["70,5", *["999.9"] * 5], entered=[45322] * 5 + [99999])
    found = read_back(table, "v8.xpt", table="missing = [999.9, 99999]")
    assert found["weight"] == [70.5] + [None] * 5
    assert found["entered"] == [dt.date(2024, 1, 31)] * 5 + [None]


def test_subject_99_is_a_subject_but_unk_is_none():
    ids = ["97", "98", "99", "990", "991", "992"]
    assert read_back(columns(id=ids), table="missing = [99]")["id"] == ids
    assert "row 2: no subject identifier" in refusal(with_cell("id", 0, "UNK"), table=DECLARED)


def test_a_code_cannot_be_a_level_too():
    assert "both tables.subjects.missing and endpoints.grade.levels" in refusal(columns(), table="missing = [3]")


def test_to_a_filter_a_code_is_a_blank_cell():
    table = columns(form=["NA", "NA", "", "labs", "NA", "NA"])
    kept = read_back(table, table='missing = ["NA"]\nwhere = { form = "" }')["id"]
    assert kept == ["007", "008", "010", "A-2", "B 3"]


@pytest.mark.parametrize(
    ("name", "code"), [("weight", "UNK"), ("entered", "UNK"), ("entered", "01-02-2999"), ("entered", "0000-00-00")]
)
def test_a_refusal_names_the_key_and_following_it_works(name, code):
    table = with_cell(name, 1, code)
    assert "add it to tables.subjects.missing" in refusal(table)
    assert read_back(table, table=f'missing = ["{code}"]') == with_cell(name, 1, None)


@every_reader
def test_codes_in_adverse_events(kind):
    table = events(("007", "9999-09-09", "Rash", "UNK", "UNK"), ("008", "2025-01-01", "UNK", "1", "mild"))
    message = refusal(columns(), **with_events(table, kind))
    assert message.count("add it to tables.events.missing") == 2 and "in the table's `missing`" in message
    keys = with_events(table, kind, DECLARED)
    found = load(columns(), **keys)[0].events
    assert found[["term", "serious", "severity"]].to_numpy().tolist() == [["Rash", False, ""], ["", True, "mild"]]
    assert list(found["date"].isna()) == [True, False]
    assert "serious: a missing answer counts as no" in said(columns(), **keys)


@pytest.mark.parametrize(
    ("name", "code", "shown"),
    [
        ("weight", -99, "-99"),
        ("weight", 999, "999"),
        ("change", 9999, "9999"),
        ("site", "unk", '"UNK"'),
        ("site", "-99", "-99"),
        ("entered", dt.date(1900, 1, 1), '"1900-01-01"'),
    ],
)
def test_a_likely_code_is_pointed_out_and_not_guessed(name, code, shown):
    table = with_cell(name, 0, code, weight=[70, 64, 81, 90, 55, 102], change=[1, -2, 30, 4, 5, 6])
    assert read_back(table) == table
    assert f"{name}: {shown} may mean missing" in said(table)
    assert "may mean missing" not in said(table, table=f"missing = [{shown}]")


def test_ordinary_values_are_not_pointed_out():
    assert "may mean" not in said(columns(weight=[70, 99, 88, 77, 55, 102], change=[-9, -12, 3, 9, 14, 2]))


@every_reader
def test_rows_that_answer_no_event_are_left_out_and_counted(kind):
    nothing = [("008", "", "", "", ""), ("010", "NA", "NA", "NA", "NA"), ("A-1", "", "None", "N", "")]
    uncoded = [("A-2", "2025-01-01", "", "", ""), ("A-2", "", "", "Y", ""), ("B 3", "", "", "", "mild")]
    keys = with_events(events(("007", "", "Rash", "", ""), *nothing, *uncoded, ("B 3", "--02-15", "", "", "")), kind)
    assert list(load(columns(), **keys)[0].events["id"]) == ["007", "A-2", "A-2", "B 3", "B 3"]
    assert "3 rows are left out as no adverse event" in (shown := said(columns(), **keys))
    assert "4 rows are counted as an adverse event with no term" in shown


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ('value_labels = "yes"', "write true or false"),
        ('text_columns = ["Weight"]\nnumber_columns = ["weight"]', "keep it in one"),
        ("value_labels = { wieght = true }", "which tables.subjects.value_labels names"),
    ],
)
def test_mistakes_in_the_keys(keys, cause):
    with pytest.raises(Refusal, match=cause):
        load(columns(), table=keys)
