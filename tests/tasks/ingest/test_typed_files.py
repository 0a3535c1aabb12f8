"""What SAS, SPSS, Stata and Parquet files know about their own values."""

import datetime as dt
from decimal import Decimal
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd
import pyarrow as pa
import pyreadstat
import pytest

from tests.support.exports import WRITERS, by_readstat, columns, load, read_back, refusal, with_cell

labelled = pytest.mark.parametrize("write", [pyreadstat.write_sav, pyreadstat.write_dta], ids=["spss", "stata"])
CODED = columns(change=[1, 2, 3, 1, 2, 3])


def with_labels(write, table, **labels):
    return by_readstat(write, table, variable_value_labels=labels)


@labelled
def test_the_plan_may_name_labels_or_codes(write):
    table = columns(arm=[1, 2, 2, 1, 1, 2], site=[1, 2, 3, 1, 4, 2])
    sites = {1: "Zürich", 2: "NA", 3: "None", 4: "Orléans"}
    grades = {0: "Dead", 1: "Poor", 2: "Fair", 3: "Good", 9: "Unknown"}
    assert read_back(with_labels(write, table, arm={1: "Verum", 2: "Sham"}, site=sites, grade=grades)) == columns()


@labelled
def test_labelled_numbers_are_not_ranked_unasked(write):
    # Stata's `encode` numbers words in alphabetical order.
    data = with_labels(write, CODED, change={1: "bad", 2: "good", 3: "middling"})
    assert "column change: numbers with value labels" in refusal(data)
    assert read_back(data, change='levels = ["bad", "middling", "good"]')["change"] == [1, 3, 2] * 2
    assert read_back(data, table="value_labels = false")["change"] == [1, 2, 3] * 2


@labelled
def test_a_labelled_missing_code_must_be_declared(write):
    data = with_labels(write, columns(change=[5, 6, 99, 7, 8, 9]), change={99: "not done"})
    assert "value labels" in refusal(data)
    for code in ("99", '"not done"'):
        assert read_back(data, change=f"missing = [{code}]")["change"] == [5, 6, None, 7, 8, 9]


@labelled
def test_labels_that_are_other_numbers_are_refused(write):
    data = with_labels(write, columns(grade=[1, 2, 3, 1, 2, 3]), grade={1: "0", 2: "1", 3: "2"})
    assert "tables.subjects.value_labels" in refusal(data)
    assert read_back(data, table="value_labels = true")["grade"] == [0, 1, 2] * 2
    assert read_back(data, table="value_labels = false")["grade"] == [1, 2, 3] * 2


@pytest.mark.parametrize("choice", ["", "value_labels = true", "value_labels = false"])
def test_user_missing_values_of_spss(choice):
    seconds = (dt.date(1999, 9, 9) - dt.date(1582, 10, 14)).days * 86_400
    table = with_cell("entered", 0, dt.date(1999, 9, 9), change=[1, -99, 998, 999, 2, 3], weight=[999, 1, 2, 3, 4, 5])
    ranges = {"change": [{"lo": 990, "hi": 999}, -99], "weight": [999], "entered": [seconds]}
    labels = {"change": {-99: "refused"}}
    found = read_back(
        by_readstat(pyreadstat.write_sav, table, missing_ranges=ranges, variable_value_labels=labels), table=choice
    )
    assert found["change"] == [1, None, None, None, 2, 3]
    assert found["weight"][0] is None and found["entered"][0] is None


def test_a_level_that_the_file_declares_missing():
    data = by_readstat(pyreadstat.write_sav, columns(), missing_ranges={"grade": [0]})
    assert "column grade, row 1: a value that the file declares missing" in refusal(data)


def test_extended_missing_values_of_stata():
    frame = pd.DataFrame(columns(change=[1.5, "a", "z", 2.0, 3.0, 4.0]))
    data = by_readstat(pyreadstat.write_dta, frame, missing_user_values={"change": ["a", "z"]})
    assert read_back(data)["change"] == [1.5, None, None, 2, 3, 4]


@pytest.mark.parametrize("kind", ["v5.xpt", "v8.xpt"])
@pytest.mark.parametrize("letter", [b"A", b"Z", b"_"])
def test_special_missing_values_of_sas(kind, letter):
    # A transport file holds a missing value as its letter and seven zero bytes.
    data = WRITERS[kind](columns())
    assert data.count(b"." + bytes(7)) == 3
    assert read_back(data.replace(b"." + bytes(7), letter + bytes(7))) == columns()


def test_a_transport_file_in_windows_1252():
    data = WRITERS["v5.xpt"](columns())
    for site in ("Zürich", "Orléans"):
        data = data.replace(site.encode(), site.encode("cp1252") + b" ")
    assert read_back(data) == columns()
    assert load(data)[1]["subjects"]["encoding"] == "windows-1252"


def test_a_transport_file_with_two_data_sets():
    data = WRITERS["v5.xpt"](columns())
    assert "more than one data set" in refusal(data + data[240:])


@pytest.mark.parametrize("display", ["DATE9.", "YYMMDD10.", "E8601DA.", "DDMMYYP10."])
def test_date_formats_of_sas(display):
    table = columns(entered=[(day - dt.date(1960, 1, 1)).days for day in columns()["entered"]])
    data = by_readstat(pyreadstat.write_xport, table, variable_format={"entered": display})
    assert read_back(data) == columns()
    assert "date_origin" not in load(data)[1]["subjects"]


def test_single_precision_gives_the_digits_that_were_typed():
    table = columns(change=np.array([25.1, 0.1, -3.3, 1e-7, 2e8, 7], "float32"))
    assert read_back(table, "parquet")["change"] == [25.1, 0.1, -3.3, 1e-7, 2e8, 7]


@pytest.mark.parametrize("arrow_has_zones", [True, False])
def test_a_time_is_on_the_day_of_its_own_zone(monkeypatch, arrow_has_zones):
    def lost(column):
        raise pa.ArrowInvalid("Cannot locate or parse timezone")

    if not arrow_has_zones:
        monkeypatch.setattr("pyarrow.compute.local_timestamp", lost)
    for zone, clock in (("America/New_York", dt.time(23, 30)), ("Asia/Tokyo", dt.time(0, 30))):
        times = [dt.datetime.combine(day, clock, ZoneInfo(zone)) for day in columns()["entered"]]
        assert read_back(columns(entered=times), "parquet") == columns()


@pytest.mark.parametrize("kind", ["csv", "parquet", "json"])
def test_long_whole_numbers_keep_their_digits(kind):
    ids = [2**60 + n for n in range(6)]
    assert read_back(columns(id=ids), kind)["id"] == list(map(str, ids))


@pytest.mark.parametrize("kind", ["csv", "xlsx", "xls", "parquet", "v8.xpt", "sav", "dta"])
def test_identifiers_that_lost_digits_are_refused(kind):
    assert "too long to keep its digits" in refusal(columns(id=[1e18 * n for n in range(1, 7)]), kind)


def test_identifiers_in_single_precision_are_refused():
    ids = np.array([123_456_789 + 1000 * n for n in range(6)], "float32")
    assert "too long to keep its digits" in refusal(columns(id=ids), "parquet")


def test_decimals_categories_and_lists_in_parquet():
    ids = [Decimal(f"{n}.000") for n in (100, 101, 102, 103, 104, 105)]
    arms = pa.DictionaryArray.from_arrays([0, 1, 1, 0, 0, 1], ["verum", "sham", "unused"])
    table = columns(id=ids, arm=arms, change=[Decimal("0E-10"), *[Decimal("1.234")] * 5], extra=[[1]] * 6)
    expected = columns(id=[str(n) for n in range(100, 106)], change=[0, *[1.234] * 5])
    assert read_back(table, "parquet") == expected
    assert "column change: it holds lists" in refusal(columns(change=[[1]] * 6), "parquet")
