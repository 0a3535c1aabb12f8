"""Unusual files that are not damaged: they are read, or refused for their true cause."""

import datetime as dt
import json
import uuid
import zlib

import pandas as pd
import pyarrow as pa
import pyreadstat
import pytest

from tests.support.exports import (
    WRITERS,
    by_readstat,
    columns,
    csv_of,
    grid,
    read_back,
    refusal,
    with_cell,
    xls_of,
    xlsx_of,
)
from tests.support.misreads import said

ROWS = grid(columns())


@pytest.mark.parametrize("error", ["#SPILL!", "#CALC!", "#FIELD!", "#GETTING_DATA", "#NEW!"])
def test_newer_errors_of_excel(error):
    def with_error(place):
        def edit(sheet):
            sheet[place] = error
            sheet[place].data_type = "e"
            sheet.parent.create_sheet("Notes")["A1"] = "Sent on Monday"

        return xlsx_of(grid(columns(note=["x"] * 6)), edit)

    assert read_back(with_error("H3")) == columns()
    assert "column site, row 3: a formula whose result is an error" in refusal(with_error("D3"))


def test_a_cell_merged_from_the_header_downward():
    for data in (
        xlsx_of(ROWS, lambda sheet: sheet.merge_cells("G1:G2")),
        xls_of(ROWS, lambda sheet: sheet.merge(0, 1, 6, 6)),
    ):
        assert "column change, row 2: merged cells" in refusal(data)
    assert read_back(xlsx_of([ROWS[0], [], *ROWS[1:]], lambda sheet: sheet.merge_cells("G1:G2"))) == columns()


@pytest.mark.parametrize("kind", ["v8.xpt", "sav", "dta"])
def test_a_column_named_like_a_duplicate(kind):
    assert read_back(columns(grade_duplicated1=[1] * 6), kind) == columns()


def test_a_true_duplicate_is_still_refused():
    data = WRITERS["v5.xpt"](columns(other=[1] * 6)).replace(b"other", b"grade")
    assert "columns 6 and 8 have the same name" in refusal(data)


@pytest.mark.parametrize("display", ["DTMONYY7.", "DTWKDATX29.", "DTYEAR4.", "DTYYQC6.", "DEUDFDT20."])
def test_date_time_formats_of_sas(display):
    seconds = [(day - dt.date(1960, 1, 1)).days * 86_400 + 3600 for day in columns()["entered"]]
    data = by_readstat(pyreadstat.write_xport, columns(entered=seconds), variable_format={"entered": display})
    assert read_back(data) == columns()


def test_dataset_json_with_an_object_a_row():
    # CDISC's Compressed Dataset-JSON 1.1 allows an array or an object for each record.
    head = {"records": 6, "columns": [{"name": name} for name in ROWS[0]]}
    rows = [
        {name: cell for name, cell in sorted(zip(ROWS[0], row, strict=True)) if cell is not None} for row in ROWS[1:]
    ]
    text = "\n".join(json.dumps(part, default=str) for part in [head, *rows]).encode()
    assert read_back(zlib.compress(text), "renamed") == columns()
    assert read_back(b"\x1f\x8b\x08" + bytes(5) + zlib.compress(text), "dsjc") == columns()
    assert "row 1: a ragged row" in refusal(text.replace(b'"grade": 0', b'"grad": 0'))
    assert "one name twice" in refusal(text.replace(b'"grade": 0', b'"grade": 0, "grade": 1'))


def test_types_of_parquet():
    ids = [uuid.UUID(int=number) for number in range(1, 7)]
    table = columns(id=pa.array([each.bytes for each in ids], pa.uuid()), change=pa.array([0.1] * 6, pa.float16()))
    assert read_back(table, "parquet") == columns(id=list(map(str, ids)), change=[0.1] * 6)
    for values in ([b"\xff\xfe"] * 6, pa.array(pd.Series(pd.period_range("2024-01", periods=6, freq="M")))):
        assert "column site: its values are neither" in refusal(columns(site=values), "parquet")


@pytest.mark.parametrize("others", [["Zürich", "Malmö"], ["Bern", "Chur"]])
def test_a_value_cut_in_mid_character(others):
    data = WRITERS["v5.xpt"](columns(site=[*others, "Coimbra?"] * 2)).replace(b"Coimbra?", b"Coimbra\xc3")
    assert read_back(data)["site"] == [*others, "Coimbra"] * 2
    assert "site: some values were cut in mid-character" in said(data)


def test_a_last_letter_of_windows_1252_is_no_cut():
    data = WRITERS["v5.xpt"](columns(site=["Lom?"] * 6)).replace(b"Lom?", b"Lom\xe9")
    assert read_back(data)["site"] == ["Lomé"] * 6


def test_no_code_page_is_advised_for_text_that_is_nearly_utf8():
    message = refusal(csv_of(grid(with_cell("site", 1, "Coimbra?"))).replace(b"?", b"\xc3"))
    assert "row 3: it is UTF-8 but for some bytes" in message and "code page" not in message


@pytest.mark.parametrize("kind", ["sav", "dta"])
def test_text_that_is_not_in_the_declared_encoding(kind):
    data = WRITERS[kind](columns())
    for site in ("Zürich", "Orléans"):
        data = data.replace(site.encode(), site.encode("cp1252") + b" ")
    assert "Set tables.subjects.encoding" in (message := refusal(data)) and "damaged" not in message
    assert read_back(data, table='encoding = "windows-1252"') == columns()


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (b"X\n\0\0\0\x03\0\x04", "data file of R"),
        (b"ARROW1\0\0", "Arrow"),
        (b"SQLite format 3\0", "a database"),
        (b"PARE\x15\0", "encrypted"),
        (b"\xd0\xcf\x11\xe0" + "EncryptedPackage".encode("utf-16-le"), "locked by a password"),
        (b'{"columns": ["id"], "data": [[1]]}', "not Dataset-JSON 1.1"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR" + bytes(range(1, 200)), "not text"),
    ],
)
def test_another_kind_of_file_is_not_called_damaged(data, cause):
    assert cause in (message := refusal(data)) and "damaged" not in message
