"""The same data in any ordinary form are read as they were written. Expected values are those put into the file."""

import codecs
import datetime as dt

import pytest

from schemas.plan import parse_plan
from tasks.cut.data_cut import cut_data
from tasks.ingest import Snapshot, describe_readings
from tests.support.exports import (
    GRIDS,
    WRITERS,
    as_text,
    columns,
    csv_of,
    every_format,
    grid,
    load,
    plan_text,
    read_back,
    refusal,
    with_cell,
)

VISITS = """
[tables.visits]
file = "visits"
id = "id"

[endpoints.pain]
table = "visits"
column = "pain"
better = "lower"
levels = [1, 2]
"""


def dated(pattern):
    return columns(entered=[day.strftime(pattern) for day in columns()["entered"]])


@every_format
def test_every_format_gives_back_what_was_written(kind):
    # This covers 007, a site called NA or None, accents, and the zero that pandas misreads in transport files.
    assert read_back(columns(), kind) == columns()


@every_format
def test_the_format_is_told_by_content_not_by_name(kind):
    name = "dsjc" if kind == "dsjc" else "txt"
    assert read_back(WRITERS[kind](columns()), name) == columns()


@pytest.mark.parametrize("end", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize(
    ("mark", "encoding", "shown"),
    [
        (codecs.BOM_UTF8, "utf-8", "utf-8"),
        (codecs.BOM_UTF16_LE, "utf-16-le", "utf-16"),
        (codecs.BOM_UTF16_BE, "utf-16-be", "utf-16"),
        (b"", "utf-16-le", "utf-16-le"),
        (b"", "cp1252", "windows-1252"),
    ],
)
def test_encodings_and_line_ends(mark, encoding, shown, end):
    data = mark + as_text(grid(columns()), end=end).encode(encoding)
    assert read_back(data) == columns()
    assert load(data)[1]["subjects"]["encoding"] == shown


@every_format
def test_other_scripts(kind):
    table = columns(site=["Москва", "東京", "Αθήνα", "Łódź", "القاهرة", "東京"])
    assert read_back(table, kind) == table


@pytest.mark.parametrize(("site", "encoding"), [("Москва", "cp1251"), ("Łódź", "cp1250"), ("東京都", "shift_jis")])
def test_another_code_page_is_refused_until_the_plan_names_it(site, encoding):
    table = columns(site=[site] * 6)
    data = as_text(grid(table)).encode(encoding)
    assert "tables.subjects.encoding" in refusal(data)
    assert read_back(data, table=f'encoding = "{encoding}"') == table


def test_full_width_letters_and_digits():
    table = with_cell("change", 1, "－２．７５")
    table["arm"][0], table["id"][3] = "ｖｅｒｕｍ", "Ａ－１"
    assert read_back(table) == columns()


def test_decomposed_accents_are_the_same_letters():
    assert read_back(with_cell("site", 0, "Zu\N{COMBINING DIAERESIS}rich")) == columns()


@pytest.mark.parametrize(
    ("opening", "separator", "weights"),
    [
        ("", ";", ["70,5", "1234,25", "", "81", "0,1", "66,0"]),
        ("", ";", ["70,5", "1.234,25", "", "81", "0,1", "66"]),
        ("", ",", ["70.5", "1,234.25", "", "81", ".1", "66."]),
        ("", "\t", ["70,5", "1\N{NARROW NO-BREAK SPACE}234,25", "", "81", "0,1", "66"]),
        ("", "|", ["70.5", "1'234.25", "", "+81", "1E-1", "66"]),
        ("sep=;\n", ";", ["70.5", "1234.25", "", "81", "0.1", "66"]),
    ],
)
def test_separators_and_decimal_marks(opening, separator, weights):
    assert read_back((opening + as_text(grid(columns(weight=weights)), separator)).encode()) == columns()


@every_format
def test_a_lone_1_234_is_refused_until_the_plan_settles_it(kind):
    table = columns(weight=[70, 80, 90, 60, 50, 40], change=["1,234", "5", "6", "7", "8", "9"])
    if "json" not in kind and kind != "dsjc":
        assert "column change" in (message := refusal(table, kind)) and "tables.subjects.decimal" in message
    assert read_back(table, kind, table='decimal = "."')["change"][0] == 1234
    assert read_back(table, kind, table='decimal = ","')["change"][0] == 1.234


def test_another_column_settles_the_decimal_mark():
    change = ["1,234", "5", "6", "7", "8", "9"]
    assert read_back(columns(change=change))["change"][0] == 1234
    assert read_back(columns(change=change, weight=["70,5"] * 6))["change"][0] == 1.234


def test_two_decimal_marks_in_a_column_are_refused():
    assert "column change, row 3: a number whose decimal mark" in refusal(with_cell("change", 1, "-2,75"))


@pytest.mark.parametrize("kind", GRIDS)
def test_titles_and_empty_rows_and_columns(kind):
    header, *rows = ([None, *row[:3], None, *row[3:], None] for row in grid(columns()))
    data = GRIDS[kind]([[], [None, "Export of 3 May, version 2"], [], header, *rows[:2], [], [" "], *rows[2:], []])
    assert read_back(data) == columns()
    assert load(data)[1]["subjects"]["header_row"] == 4


@pytest.mark.parametrize("kind", GRIDS)
def test_row_numbers_count_titles_and_gaps(kind):
    header, *rows = grid(with_cell("grade", 4, 7))
    assert "column grade, row 9:" in refusal(GRIDS[kind]([[], ["Title"], header, *rows[:2], [], *rows[2:]]))


@pytest.mark.parametrize("kind", GRIDS)
def test_data_above_the_header_are_refused(kind):
    header, first, *rows = grid(columns())
    assert "row 1: it looks like data" in refusal(GRIDS[kind]([first, header, *rows]))


@every_format
def test_stray_spaces_and_letter_case(kind):
    table = columns(arm=["VERUM", " sham", "Sham\xa0", "verum ", "Verum", "\u200bsham"])
    table["id"][5], table["site"][0] = " B\xa03 ", "Zürich\xa0"
    assert read_back({name.upper(): cells for name, cells in table.items()}, kind) == columns()


@every_format
def test_levels_in_any_letter_case(kind):
    table = columns(change=["Mild", "SEVERE ", "none", "", "mild", "None"])
    assert read_back(table, kind, change='levels = ["None", "Mild", "Severe"]')["change"] == [2, 3, 1, None, 2, 1]


@pytest.mark.parametrize("kind", [*GRIDS, "parquet", "json"])
def test_spaces_in_headers_and_the_collisions_they_cause(kind):
    assert read_back({f" {name}\xa0": cells for name, cells in columns().items()}, kind) == columns()
    assert "columns 6 and 8 have the same name" in refusal(columns(**{"Grade ": [1] * 6}), kind)


def test_names_that_differ_in_case_collide_in_stata():
    assert "columns 6 and 8 have the same name" in refusal(columns(GRADE=[1] * 6), "dta")


@pytest.mark.parametrize(
    "pattern",
    [
        *("%Y-%m-%dT23:59:59", "%Y-%m-%d 00:00", "%Y-%m-%dT23:30:00-05:00", "%Y-%m-%dT00:30:00.5Z", "%Y/%m/%d"),
        *("%Y%m%d", "%d%b%Y", "%d%b%Y:18:05:00", "%d.%m.%Y", "%d/%m/%Y", "%m/%d/%Y", "%m/%d/%Y 11:15 PM"),
        *("%d %B %Y", "%B %d, %Y", "%d-%b-%y", "%A, %d %B %Y"),
    ],
)
def test_written_dates(pattern):
    assert read_back(dated(pattern)) == columns()


@every_format
def test_dates_as_text_in_every_format(kind):
    table = columns(entered=["31JAN2024", "1. Februar 2024", "13 févr. 2024", "29.02.2024", "04.03.2024", "2024-12"])
    assert read_back(table, kind) == columns()


@every_format
def test_a_time_on_the_cut_off_day_is_inside_the_cut(kind):
    late = [dt.datetime.combine(day, dt.time(23, 59, 59)) for day in columns()["entered"]]
    data, _ = load(columns(entered=late), kind)
    cut = cut_data(data, parse_plan(plan_text().encode()), dt.date(2024, 2, 13))
    assert list(cut.subjects.index) == ["007", "008", "010"]


def test_partial_dates_take_their_earliest_day():
    table = columns(entered=["2024", "2024-02", "2024-03-UN", "UNK-APR-2024", "May 2024", "2024---15"])
    assert read_back(table)["entered"] == [dt.date(2024, month, 1) for month in (1, 2, 3, 4, 5, 1)]


@every_format
def test_counts_of_days(kind):
    def days_from(*origin):
        return columns(entered=[(day - dt.date(*origin)).days for day in columns()["entered"]])

    assert read_back(days_from(1899, 12, 30), kind) == columns()
    assert read_back(days_from(1960, 1, 1), kind, table='date_format = "sas"') == columns()
    if kind in GRIDS:
        assert "unknown origin. Set tables.subjects.date_format" in refusal(days_from(1960, 1, 1), kind)


@every_format
def test_day_and_month_in_doubt_are_refused(kind):
    table = columns(entered=["01/02/2024"] * 6)
    assert "tables.subjects.date_format" in refusal(table, kind)
    assert read_back(table, kind, table='date_format = "%d/%m/%Y"')["entered"][0] == dt.date(2024, 2, 1)
    assert read_back(table, kind, table='date_format = "mdy"')["entered"][0] == dt.date(2024, 1, 2)


def test_one_order_holds_for_the_whole_column():
    assert "order of day and month" in refusal(columns(entered=["13/02/2024", "02/13/2024"] * 3))
    assert "rows 2, 4, 5: not a date" in refusal(dated("%m/%d/%Y"), table='date_format = "%d/%m/%Y"')


@pytest.mark.parametrize("text", ["2024-02-30", "31.04.2024", "soon", "0024-01-01", "2024-01-31 25:00"])
def test_impossible_dates_are_refused(text):
    assert "column entered, row 3:" in refusal(with_cell("entered", 1, text))


@every_format
@pytest.mark.parametrize("ids", [[1001, 1002], [1001.0, 1002.0], ["1001.0", "1002.00"]])
def test_tables_join_however_a_number_is_spelt(kind, ids):
    visits = Snapshot(f"visits.{kind}", WRITERS[kind]({"id": ids, "pain": ["2.0", "1"]}))
    data, _ = load(columns(id=list(range(1001, 1007))), others={"visits": visits}, more=VISITS)
    assert data.endpoints["pain"][["id", "value"]].to_numpy().tolist() == [["1001", 2], ["1002", 1]]


def test_007_is_not_7():
    visits = Snapshot("visits.csv", b"id,pain\n007,1\n8,2\n")
    message = refusal(columns(), others={"visits": visits}, more=VISITS)
    assert "visits.csv, column id, row 3: a subject who is not in the subjects table" in message


@every_format
def test_arms_called_na_and_none(kind, monkeypatch):
    monkeypatch.setattr("tests.support.exports.PLAN", plan_text().replace("verum", "NA").replace("sham", "None"))
    table = columns(arm=["NA", "None"] * 3)
    assert read_back(table, kind) == table


@every_format
def test_missing_numbers_are_counted(kind):
    data, _ = load(columns(change=["", ".", "NA", ".A", "._", "4"], grade=["", ".", "NA", ".Z", "9", "1"]), kind)
    assert list(data.endpoints["change"]["missing"]) == ["blank"] * 5 + [""]
    assert list(data.endpoints["grade"]["missing"]) == ["blank"] * 4 + ["code", ""]


def test_na_from_r_is_no_reason_for_leaving():
    table = columns(status=["NA", "Died", "", "NA", ".", "done"], left=["NA", "2024-12-30"] * 3)
    data, readings = load(table, subjects='disposition = "status"\ndisposition_date = "left"\ncompleted = "Done"')
    assert list(data.subjects["disposition"]) == ["", "Died", "", "", "", "Done"]
    assert '  site: "NA" is read as a value, not as missing' in describe_readings(readings)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_plan_saved_by_notepad(encoding):
    text = plan_text(subjects='labels = { weight = "Poids à jeun" }')
    assert parse_plan(text.replace("\n", "\r\n").encode(encoding)) == parse_plan(text.encode())


def test_quoted_cells_may_hold_separators_quotes_and_line_breaks():
    table = with_cell("grade", 4, 7, note=['a, "b"', "two\nlines", "", "", "", ""])
    assert "column grade, row 7:" in refusal(table)
    assert read_back(csv_of(grid(columns(note=table["note"])))) == columns()
