"""What must never be coerced or dropped, and how it is reported."""

import csv
import io
import pickle

import pytest

from tasks.ingest import InvalidData, Snapshot, describe_readings
from tests.support.exports import (
    WRITERS,
    columns,
    csv_of,
    every_format,
    grid,
    load,
    read_back,
    refusal,
    row_of,
    with_cell,
)
from tests.support.systems import is_private
from tests.support.trials import make_trial, run, simulated_subjects

RECORDS = """
[tables.visits]
file = "visits"
id = "id"
date = "seen"

[endpoints.pain]
table = "visits"
column = "pain"
better = "lower"
"""


def records(*rows, kind="csv"):
    table = dict(zip(["id", "seen", "week", "pain"], map(list, zip(*rows, strict=True)), strict=True))
    return {"visits": Snapshot(f"visits.{kind}", WRITERS[kind](table))}


@every_format
def test_every_problem_is_named_in_one_pass(kind):
    table = columns()
    table["change"][0], table["grade"][1], table["grade"][2], table["arm"][3] = "<5", 2.7, 4, "vrum"
    table["id"][5] = table["id"][4]
    message, row = refusal(table, kind), [row_of(place, kind) for place in range(6)]
    for expected in [
        f"column change, row {row[0]}: not a number",
        f"column grade, rows {row[1]}, {row[2]}: a value that is not in endpoints.grade.levels",
        f"column arm, row {row[3]}: an arm that is not declared",
        f"column id, rows {row[4]}, {row[5]}: a duplicate subject",
    ]:
        assert f"table subjects, export.{kind}, {expected}" in message
    assert not any(secret in message for secret in ("A-2", "vrum", "verum", "sham", "<5"))


@every_format
def test_two_outcomes_for_one_subject(kind):
    visits = records(("007", "2025-01-01", 1, 5), ("008", "2025-01-01", 1, 5), ("007", "2025-02-01", 2, 4), kind=kind)
    rows = f"rows {row_of(0, kind)}, {row_of(2, kind)}"
    assert f"visits.{kind}, column id, {rows}: more than one row" in refusal(columns(), others=visits, more=RECORDS)
    data, _ = load(columns(), others=visits, more=RECORDS + "where = { week = 2 }")
    assert data.endpoints["pain"][["id", "value"]].to_numpy().tolist() == [["007", 4]]


def test_an_outcome_before_randomisation():
    visits = records(("007", "2024-01", 1, 5), ("008", "2024-01-31", 1, 5))
    assert "column seen, row 3: an outcome dated before" in refusal(columns(), others=visits, more=RECORDS)
    waived = RECORDS.replace('date = "seen"', 'date = "seen"\nallow_early_dates = true')
    assert len(load(columns(), others=visits, more=waived)[0].endpoints["pain"]) == 2


def test_a_filter_that_matches_nothing():
    visits, more = records(("007", "2025-01-01", "Week 1", 5)), RECORDS + 'where = { week = "Wek 1" }'
    assert "column week: endpoints.pain.where matches no row" in refusal(columns(), others=visits, more=more)
    data, readings = load(columns(), others=visits, more=more.replace('"seen"', '"seen"\nallow_no_match = true'))
    assert data.endpoints["pain"].empty
    assert "  endpoints.pain.where matches no row" in describe_readings(readings)


def test_one_unmatched_value_of_a_filter_is_shown():
    _, readings = load(columns(), table='where = { site = ["NA", "Zürich", "Orleans"] }')
    assert "  tables.subjects.where.site = 'Orleans' matches no row" in describe_readings(readings)
    assert "  `where` leaves out 2 of the subjects, with all their records" in describe_readings(readings)


def test_a_missing_column_and_an_unreadable_table_do_not_hide_other_problems():
    table = with_cell("grade", 0, 8)
    table["wieght"] = table.pop("weight")
    message = refusal(table, others={"visits": Snapshot("visits.csv", b"")}, more=RECORDS)
    assert "3 problems" in message and "Did you mean 'wieght'?" in message and "the file is empty" in message


def test_a_word_among_baseline_numbers():
    table = with_cell("weight", 0, "heavy")
    assert "column weight, row 2: not a number, in a column of numbers" in refusal(table)
    assert read_back(table, table='text_columns = ["weight"]')["weight"][:2] == ["heavy", "1234.25"]


@pytest.mark.parametrize("edit", [lambda row: row[:-1], lambda row: [*row, "x"]], ids=["short", "long"])
def test_a_ragged_row(edit):
    rows = grid(columns())
    rows[3] = edit(rows[3])
    assert "export.csv, row 4: a ragged row" in refusal(csv_of(rows))


def test_a_ragged_row_of_dataset_json():
    assert "row 2: a ragged row" in refusal(WRITERS["json"](columns()).replace(b'"008", ', b""))


def test_stray_quotes_cannot_swallow_rows():
    data = csv_of(grid(columns(note=["a", "DITTO", "b", "DITTO", "c", "d"])))
    assert "row 3: a quoted cell holds what look like whole rows" in refusal(data.replace(b"DITTO", b'"'))
    assert "row 3: a quoted cell is not closed" in refusal(data.replace(b"DITTO", b'"', 1))


@pytest.mark.parametrize("kind", [kind for kind in WRITERS if kind not in ("csv", "tsv")])
def test_a_cut_off_file_is_refused_wherever_it_is_cut(kind):
    many = {name: cells * 5 for name, cells in columns().items()} | {"id": [f"S{n:02}" for n in range(30)]}
    data = WRITERS[kind](many)
    for size in sorted({*range(40, len(data) - 2, len(data) // 40), len(data) - 2, len(data) - 8}):
        try:
            found = read_back(data[:size], kind)
        except InvalidData as error:
            assert "cut off" in str(error), size
        else:
            # Only padding was lost.
            assert found == many, size


def test_a_cut_off_text_file():
    many = {name: cells * 2 for name, cells in columns(change=[100.25] * 6).items()} | {"id": list(range(10, 22))}
    data = csv_of(grid(many))
    for size in range(data.rindex(b"\n21,") + 2, len(data) - 1):
        assert "cut off" in refusal(data[:size]), size
    assert "null bytes" in refusal(data * 9 + bytes(50))
    assert load(data[:-1])[1]["subjects"]["unterminated"]


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (b"**COMPRESSED** **COMPRESSED**", "PROC CPORT"),
        (b"<html><table>", "HTML or XML"),
        (b'[{"id": 1}]', "not CDISC Dataset-JSON"),
        (b'{"clinicalData": {}}', "not Dataset-JSON 1.1"),
        (b"%PDF-1.7", "a PDF"),
        (b"a,b\n1,2\n", "no header"),
        (csv_of(grid(columns())[:1]), "a header but no subjects"),
    ],
)
def test_files_that_are_not_the_table(data, cause):
    assert cause in refusal(data)


@pytest.mark.parametrize(
    "arms",
    [["active", "sham"] * 3, ["verum", "sham", "verum", "low", "low", "low"], ["verum", ""] * 3],
    ids=["misspelt in the plan", "a third arm", "control left blank"],
)
def test_rows_that_make_up_an_arm_are_not_shown(arms):
    message = refusal(columns(arm=arms))
    assert "column arm: " in message and "could unblind" in message
    assert not any(letter.isdigit() for letter in message)


def test_a_pickled_refusal_holds_no_data():
    with pytest.raises(InvalidData) as raised:
        load(with_cell("arm", 3, "vrum"))
    assert b"vrum" in raised.value.problems_csv() and b"vrum" not in pickle.dumps(raised.value)


def test_the_console_has_examples_and_closed_has_the_full_list(tmp_path):
    rows = simulated_subjects()
    formulas = ["=1+1", "+A1", "-2+3", "@SUM(A1)", "x;=1+1", "＝1"]
    for row, value in zip(rows, formulas * 2, strict=False):
        row["score"] = value
    rows[0]["id"] = '=HYPERLINK("x")'
    output = run("check", make_trial(tmp_path, rows), status=2)
    assert "subjects.csv, column score, row 2 and many more: a value that is not in" in output
    assert not any(secret in output for secret in ("P70", "verum", "sham", "=1+1"))

    listing = tmp_path / "closed/diagnostics/problems.csv"
    assert str(listing) in output and is_private(listing)
    listed = list(csv.DictReader(io.StringIO(listing.read_text("utf-8-sig"))))
    assert [problem["row"] for problem in listed] == [str(number) for number in range(2, 14)]
    assert [problem["value"] for problem in listed[:6]] == ["'=1+1", "'+A1", "'-2+3", "'@SUM(A1)", "x;'=1+1", "'＝1"]
    assert [problem["subject"] for problem in listed[:2]] == ['\'=HYPERLINK("x")', "P7002"]
