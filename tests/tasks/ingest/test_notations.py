"""Numbers and dates whose spelling or arithmetic could mislead."""

import datetime as dt

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tasks.ingest import Snapshot
from tasks.ingest.values.noise import tie_noise
from tests.support.exports import PLAN, columns, load, read_back, refusal, with_cell
from tests.support.misreads import advised, every_reader, said

BEFORE, AFTER = np.array([5.1, 7.1, 140.1, 0.3, 9.4, 2.0]), np.array([5.3, 7.3, 140.3, 0.1 + 0.2, 9.4, 2.7])
CHANGES = [0.2, 0.2, 0.2, 0, 0, 0.7]


@every_reader
@pytest.mark.parametrize("name", ["change", "weight"])
def test_a_comma_among_points_is_not_thousands(kind, name):
    table = columns(**{name: ["1.25", "2.1", "2,125", "3.07", "4", "5"]})
    assert f"column {name}, row {4 if kind in ('csv', 'xlsx', 'xls') else 3}: a number like 2,125" in (
        message := refusal(table, kind)
    )
    assert read_back(table, kind, table=advised(message, "decimal"))[name][2] == 2125


@pytest.mark.parametrize(
    "numbers", [["1,25", "2.125"], ["1.250", "2,125"], ["1500", "2,125"], [1.25, "2,125"], ["1 234.5", "2,125"]]
)
def test_other_mixtures_of_conventions(numbers):
    table = columns(change=[*numbers, "3", "4", "5", "6"], weight=["70.5"] * 6)
    assert "column change, row 3: a number like 2,125" in refusal(table, "xlsx")


@pytest.mark.parametrize(("numbers", "expected"), [(["1,234.5", "2,125"], 2125), (["987.5", "1,050"], 1050)])
def test_thousands_that_the_column_bears_out(numbers, expected):
    assert read_back(columns(change=numbers * 3))["change"][1] == expected


def test_a_stored_decimal_mark_does_not_repeat_the_misread():
    table, stored = columns(change=["1.25", "2,125"] * 3), {"subjects": {"decimal": {"change": "."}}}
    assert "The stored data have" in (message := refusal(table, readings=stored)) and "a number like 2,125" in message


@every_reader
@pytest.mark.parametrize("name", ["change", "weight"])
def test_noise_is_tied(kind, name):
    table = columns(**{name: (AFTER - BEFORE).tolist()})
    assert len(set(table[name])) > len(set(CHANGES))
    assert read_back(table, kind)[name] == CHANGES
    assert f"{name}: values that differ only by floating-point noise are tied" in said(table, kind)


def test_noise_in_single_precision():
    changes = AFTER.astype("float32") - BEFORE.astype("float32")
    assert read_back(columns(change=changes), "parquet")["change"] == CHANGES


def test_a_computed_score_finds_its_level():
    assert read_back(with_cell("grade", 1, (0.1 + 0.2) * 10)) == columns()


@pytest.mark.parametrize(
    "values",
    [[1.000000001, 1.000000002], [1e15, 1e15 + 1], [0, 1e-15, 1], [0.1 + 0.2, 0.4], [1 / 3, 1 / 3 + 1e-10]],
)
def test_real_differences_stay(values):
    assert tie_noise(np.array(values, float)) is None


@settings(max_examples=50)
@given(st.lists(st.tuples(st.integers(0, 30_000), st.integers(-20, 20)), min_size=2, max_size=30))
def test_computed_changes_rank_as_exact_ones(pairs):
    before, exact = np.array(pairs).T
    computed = (before + exact) / 100 - before / 100
    tied = tie_noise(computed)
    ranks = np.unique(computed if tied is None else tied, return_inverse=True)[1]
    assert list(ranks) == list(np.unique(exact, return_inverse=True)[1])


@pytest.mark.parametrize(
    ("name", "values", "are_numbers"),
    [
        ("age", ["09", "10", "11", "12", "13", "14"], True),
        ("age", ["01", "02", "03", "04", "05", "14"], True),
        ("alter", ["09", "10", "11", "12", "13", "14"], True),
        ("centre", ["09", "10", "11", "12", "13", "14"], False),
        ("ward", ["01", "10", "11", "12", "13", "14"], False),
        ("ward", ["007", "008", "009", "010", "113", "114"], False),
    ],
)
def test_leading_zeros(name, values, are_numbers, monkeypatch):
    monkeypatch.setattr("tests.support.exports.PLAN", PLAN.replace('"weight"', f'"{name}"'))
    table, numbers = columns(**{name: values}), list(map(float, values))
    assert list(load(table)[0].covariates[name]) == (numbers if are_numbers else values)
    key = "text_columns" if are_numbers else "number_columns"
    assert f"list the column in `{key}`" in said(table)
    assert list(load(table, table=f'{key} = ["{name}"]')[0].covariates[name]) == (values if are_numbers else numbers)


def test_an_identifier_as_r_writes_it():
    ids = ["1e+05", "100001", "1.2e+07", "2e+05", "99998", "99999"]
    more = '[tables.v]\nfile = "v"\nid = "id"\n[endpoints.pain]\ntable = "v"\ncolumn = "pain"\nbetter = "lower"'
    trial, _ = load(columns(id=ids), others={"v": Snapshot("v", b"id,pain\n100000,1\n12000000,2\n")}, more=more)
    assert list(trial.endpoints["pain"]["id"]) == ["100000", "12000000"]
    for lost in ("1.23457e+06", "1.23E+11", "1e+400"):
        assert "too long to keep its digits" in refusal(with_cell("id", 0, lost))


@pytest.mark.parametrize(
    ("order", "expected", "texts"),
    [
        ("", (2024, 2, 15), ["2024-02-15T-:30", "2024-02-15T13:-:17", "2024-02-15T-:-:17", "15 FEB 2024 UN:UN"]),
        ("", (2024, 2, 1), ["2024-02--T13:10", "2024-02--", "2024-02-UNT10:00", "2024-02-00", "2024-02-01/2024-02-09"]),
        ("", (2024, 2, 1), ["02/UN/2024", "UN/02/2024", "UNFEB2024", "UN-FEB-24", "Feb UN, 2024", "00.02.2024"]),
        ("", (2024, 1, 1), ["15 UNK 2024", "05 UNK 2024", "05UNK2024", "2024-UN-15", "2024----T07:15", "UN UNK 2024"]),
        ("", (2024, 1, 1), ["UN/UN/2024", "xx.xx.2024", "05.UN.2024", "2024---15", "??/??/2024", "00/00/2024"]),
        ("", None, ["--02-15", "-----T07:15", "UN-UNK-UNKN", "15 FEB UNKN", "UNKN-02-15"]),
        ("dmy", (2024, 1, 1), ["02/UN/2024", "15/UN/2024"]),
        ("mdy", (2024, 1, 1), ["UN/02/2024", "15 UNK 2024"]),
        ("mdy", (2024, 2, 1), ["02/UN/2024", "02-UNK-2024", "02/00/2024", "02012024"]),
        ("ymd", (2024, 2, 1), ["24-Feb-UN", "24/02/UN", "24-Feb-01", "24FEB01", "01-Feb-2024"]),
        ("%y/%m/%d", (2024, 1, 13), ["24-Jan-13"]),
        ("dmy", (2013, 1, 24), ["24-Jan-13", "24012013"]),
    ],
)
def test_unknown_parts_and_declared_orders(order, expected, texts):
    for text in texts:
        found = read_back(columns(entered=[text] * 6), table=f'date_format = "{order}"' * bool(order))
        assert found["entered"][0] == (expected and dt.date(*expected)), text


def test_a_partial_date_follows_the_order_of_its_column():
    assert read_back(columns(entered=["UN/05/2024", "02/13/2024"] * 3))["entered"][0] == dt.date(2024, 1, 1)
    assert read_back(columns(entered=["02/03/2024", "15/UN/2024"] * 3))["entered"][0] == dt.date(2024, 3, 2)
    assert "order of day and month" in refusal(columns(entered=["02/03/2024", "15 UNK 2024"] * 3))


@pytest.mark.parametrize("text", ["2024-13-UN", "45 UNK 2024", "UN-ABC-2024", "UNK", "2024-02-09/2024-02-01"])
def test_unknown_parts_excuse_no_impossible_date(text):
    assert "column entered, row 3: not a date" in refusal(with_cell("entered", 1, text))


def test_an_assumed_order_is_shown():
    assert "entered: dates like 13-Jan-24 are day first" in said(columns(entered=["24-Jan-13"] * 6))
    assert "the known number is the month" in said(columns(entered=["02/UN/2024"] * 6))
