"""A table in several files, and the files that a pattern passes over."""

import pandas as pd
import pyreadstat
import pytest
from hypothesis import given
from hypothesis import strategies as st

from schemas.errors import Refusal
from schemas.plan import parse_plan
from tasks.ingest import Snapshot, StillChanging, describe_readings, exports, files_passed_over, load_trial
from tests.support.exports import (
    WRITERS,
    as_text,
    by_readstat,
    columns,
    csv_of,
    every_format,
    grid,
    load,
    plan_text,
    with_cell,
)

EVENTS = '[tables.events]\nfile = "ae*"\nparts = true\nid = "id"\n[safety]\ntable = "events"\nterm = "term"\n'


def rows_of(table, places):
    return {name: [cells[place] for place in places] for name, cells in table.items()}


def in_parts(*files, readings=None, **keys):
    parts = tuple(Snapshot(f"part{number}", data) for number, data in enumerate(files, 1))
    return load_trial(parse_plan(plan_text(**keys).encode()), {"subjects": Snapshot("part*", b"", parts)}, readings)


def halves(table, kind="csv"):
    return [WRITERS[kind](rows_of(table, places)) for places in ([0, 1, 2], [3, 4, 5])]


def assert_same(one, other):
    pd.testing.assert_frame_equal(one.subjects, other.subjects)
    pd.testing.assert_frame_equal(one.covariates, other.covariates)
    for name, rows in one.endpoints.items():
        pd.testing.assert_frame_equal(rows, other.endpoints[name])


@every_format
def test_parts_give_what_one_file_gives(kind):
    assert_same(in_parts(*halves(columns(), kind))[0], load(columns())[0])


@given(st.lists(st.integers(0, 2), min_size=6, max_size=6))
def test_however_the_rows_are_dealt_out(dealt):
    tables = [rows_of(columns(), [place for place, own in enumerate(dealt) if own == part]) for part in range(3)]
    assert_same(in_parts(*map(WRITERS["csv"], tables))[0], load(columns())[0])


def test_each_part_has_its_own_encoding_header_row_and_order_of_columns():
    second = dict(reversed(rows_of(columns(), [3, 4, 5]).items()))
    files = halves(columns())[0], as_text([["Site 2"], *grid(second)]).encode("windows-1252")
    data, readings = in_parts(*files)
    assert_same(data, load(columns())[0])
    assert_same(in_parts(*files, readings=readings)[0], data)
    assert describe_readings(readings)[:3] == [
        "subjects: part* (text, separated by commas, 6 rows in 2 parts)",
        "  part part1 (encoding utf-8, header in row 1)",
        "  part part2 (encoding windows-1252, header in row 2)",
    ]


def test_a_problem_names_the_part_and_its_own_row():
    with pytest.raises(Refusal, match="part2, column grade, row 3: a value that is not in") as raised:
        in_parts(*halves(with_cell("grade", 4, 7)))
    assert b"subjects,part2,3,grade,A-2,7," in raised.value.problems_csv()


@pytest.mark.parametrize(
    ("second", "said"),
    [
        (lambda table: csv_of([row[:-1] for row in grid(table)]), "part2, column change: the file has no such column"),
        (lambda table: b"", "part2: the file is empty"),
        (lambda table: halves(columns())[0], "part2: it is a copy of part1"),
        (WRITERS["xlsx"], "part2: its format is not that of part1"),
        (lambda table: csv_of(grid(table), ";"), "part2: its separator is not that of part1"),
        (lambda table: WRITERS["csv"](table | {"id": ["007", "X", "Y"]}), "part2, column id, row 2: a duplicate"),
    ],
)
def test_a_part_that_does_not_fit_is_refused(second, said):
    with pytest.raises(Refusal, match=said):
        in_parts(halves(columns())[0], second(rows_of(columns(), [3, 4, 5])))


def test_parts_that_number_their_labels_differently_are_read_by_the_labels_or_not_at_all():
    def part(places, labels):
        table = rows_of(columns(), places)
        table["arm"] = [labels.index(arm) + 1 for arm in table["arm"]]
        return by_readstat(pyreadstat.write_sav, table, variable_value_labels={"arm": dict(enumerate(labels, 1))})

    files = part([0, 1, 2], ["verum", "sham"]), part([3, 4, 5], ["sham", "verum"])
    with pytest.raises(Refusal, match="column arm: its parts give one code different value labels"):
        in_parts(*files)
    assert list(in_parts(*files, table="value_labels = { arm = true }")[0].subjects["arm"]) == columns()["arm"]


def test_an_older_export_is_no_part_of_a_newer_one():
    events = [["id", "term"], *([name, "Rash"] for name in columns()["id"])]

    def with_events(*files):
        parts = tuple(Snapshot(f"ae{number}", csv_of(rows)) for number, rows in enumerate(files, 1))
        return load(columns(), others={"events": Snapshot("ae*", b"", parts)}, more=EVENTS)[0].events

    with pytest.raises(Refusal, match="ae1: most of its rows are in ae2 too"):
        with_events(events[:-1], events)
    assert len(with_events(events, events[:2], events[:1], events[:1])) == 7


def plan_for(pattern, table=""):
    return parse_plan(plan_text(table).replace('"export"', f'"{pattern}"').encode())


def test_a_part_that_arrives_while_the_others_are_read(tmp_path, monkeypatch):
    (tmp_path / "a1").write_bytes(b"1")
    read = exports.read_snapshot
    monkeypatch.setattr(exports, "read_snapshot", lambda *file: ((tmp_path / "a2").touch(), read(*file))[1])
    with pytest.raises(StillChanging):
        exports.take_snapshots(tmp_path, plan_for("a*", "parts = true"))


def test_the_parts_together_are_held_to_the_limit_of_a_file(tmp_path, monkeypatch):
    for name in ("a1", "a2"):
        (tmp_path / name).write_bytes(b"123")
    monkeypatch.setattr(exports.limits, "FILE_BYTES", 5)
    with pytest.raises(Refusal, match=r"a\* is larger than the limit"):
        exports.take_snapshots(tmp_path, plan_for("a*", "parts = true"))


@pytest.mark.parametrize(
    ("names", "said"),
    [
        ("a.csv ~$a.csv a.csv.part", None),
        ("a-2024-01-31.csv a-2024-02-29.csv", "tables.subjects reads a-2024-02-29.csv, the latest of 2 dated exports."),
        ("a_2024-01-31_0915.csv a_2024-02-29_1700.csv", "the latest of 2 dated exports"),
        ("a_site1.csv a_site2.csv a_site10.csv", "a_site10.csv alone, which sorts last. Its pattern also matches "
         "a_site2.csv, a_site1.csv. If these are parts"),
        ("a-2024-02-29.csv a-old.csv", "also matches a-2024-02-29.csv"),
        ("a1-2024-01-31.csv a2-2024-02-29.csv", "also matches a1-2024-01-31.csv"),
        ("a_20240131_0701.csv a_20240131_0702.csv", "also matches a_20240131_0701.csv"),
        ("a-2024-01.csv a-2024-02.csv", "also matches a-2024-01.csv"),
    ],
)  # fmt: skip
def test_the_files_that_are_not_read_are_told(tmp_path, names, said):
    for name in names.split():
        (tmp_path / name).touch()
    warnings = list(files_passed_over(tmp_path, plan_for("*a*")))
    assert [said in warning for warning in warnings] == [True] * bool(said)
    assert list(files_passed_over(tmp_path, plan_for("*a*", "parts = true"))) == []
