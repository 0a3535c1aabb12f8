"""What was inferred about each table. It is shown by `check` and stored with a look, so it is blind."""

import re
from collections.abc import Callable, Iterator, Mapping
from typing import Any, TypeVar

T = TypeVar("T")

_FORMATS = {
    "text": "text",
    "excel": "Excel",
    "parquet": "Parquet",
    "xport": "SAS transport",
    "sas7bdat": "SAS7BDAT",
    "spss": "SPSS",
    "stata": "Stata",
    "dataset_json": "Dataset-JSON",
}
_SEPARATORS = {",": "commas", ";": "semicolons", "\t": "tabs", "|": "bars"}
_BY_COLUMN: dict[str, dict[object, str]] = {
    "date_order": {"dmy": "dates are day first", "mdy": "dates are month first", "ymd": "dates are year first"},
    "date_origin": {
        "excel": "numbers are Excel's days, from 1900",
        "excel1904": "numbers are Excel's days, from 1904",
        "sas": "numbers are days from 1960",
        "unix": "numbers are days from 1970",
    },
    "decimal": {".": "decimal point", ",": "decimal comma"},
    "value_labels": {True: "read by its value labels", False: "read by its codes, not its value labels"},
    "merged_case": {True: "spellings that differ only in letter case are taken as one"},
    "na_as_code": {True: '"NA" is read as a value, not as missing'},
    "missing_codes": {True: "values that `missing` lists are read as missing"},
    "user_missing": {True: "values that the file declares missing are read as blank"},
    "missing_as_no": {True: "a missing answer counts as no"},
    "enumerated_code": {
        True: "a code that `missing` lists only numbers a value label, and is kept. If it means missing, list the label"
    },
    "some_labelled": {True: "some numbers have value labels, and count as amounts. List any missing code in `missing`"},
    "bounded": {True: "results such as <5 are read as their number, and known to lie beyond it"},
    "tied_noise": {True: "values that differ only by floating-point noise are tied"},
    "leading_zeros": {
        "numbers": "read as numbers, despite leading zeros. If they are codes, list the column in `text_columns`",
        "codes": "read as categories, for leading zeros. If they are amounts, list the column in `number_columns`",
    },
    "day_before_name": {True: 'dates like 13-Jan-24 are day first. If the year is first, set date_format = "ymd"'},
    "lone_month": {True: "in dates like 02/UN/2024 the known number is the month. If it is the day, set `date_format`"},
    "no_year": {True: "dates without a year count as undated"},
    "early_events": {True: "events before randomisation count on day 0. To leave them out, use a `where`"},
    "unlabelled": {True: "some values have no label in subjects.codes, and are shown as they are"},
    "blank_ends": {
        True: "the last dose skips blank cells. If dosing goes on in those rows, draw first_dose from this table too"
    },
    "partial_dates": {True: "a partial date takes the first day that the subject's other dates allow"},
    "clock_times": {True: "on the day of the first dose, clock times tell what came before it"},
    "whole_days": {True: "the times are whole days but for their rounding, and are read as such"},
    "derived_rows": {True: "rows that it marks as carried forward or imputed are left out of the measurements"},
    "cut_character": {True: "some values were cut in mid-character, and lose that character"},
}


class Inferences:
    """One table's inferences. Those stored by an earlier load take the place of new ones."""

    def __init__(self, stored: Mapping[str, Any] | None = None) -> None:
        self._stored = stored or {}
        self.is_repeat = bool(stored)
        self.found: dict[str, Any] = {}

    def settle(self, key: str, infer: Callable[[], T], column: str | None = None) -> T:
        """The stored answer, or else the inferred one. None means that there was nothing to settle."""
        stored = self._stored.get(key) if column is None else self._stored.get(key, {}).get(column)
        answer = infer() if stored is None else stored
        if answer is not None:
            self.note(key, answer, column)
        return answer

    def of_part(self, name: str) -> "Inferences":
        """Each part of a table has a layout of its own."""
        part = Inferences(self._stored.get("parts", {}).get(name))
        self.note("parts", part.found, name)
        return part

    def note(self, key: str, fact: object, column: str | None = None) -> None:
        if column is None:
            self.found[key] = fact
        else:
            self.found.setdefault(key, {})[column] = fact


def describe_readings(readings: Mapping[str, Any]) -> list[str]:
    lines = []
    for table in sorted(readings, key=lambda name: (name != "subjects", name)):
        reading = readings[table]
        lines.append(f"{table}: {reading['file']} ({', '.join(_layout(reading))})")
        lines.extend(f"  {remark}" for remark in _remarks(table, reading))
    return lines


def doubts_in(readings: Mapping[str, Any]) -> list[str]:
    """Where a file suggests, but does not prove, that the plan misreads it."""
    return [f"Table {table}: {text}" for table, reading in readings.items() for text in reading.get("doubts", {})]


def _layout(reading: Mapping[str, Any]) -> Iterator[str]:
    if "format" in reading:
        yield _FORMATS[reading["format"]]
    if "sheet" in reading:
        yield f"sheet {reading['sheet']!r}"
    if "encoding" in reading:
        yield f"encoding {reading['encoding']}"
    if "separator" in reading:
        yield f"separated by {_SEPARATORS[reading['separator']]}"
    if "header_row" in reading:
        yield f"header in row {reading['header_row']}"
    # A part's own rows are not counted: the parts may be the arms.
    if "rows" in reading:
        parts = f" in {len(reading['parts']):,} parts" if "parts" in reading else ""
        yield f"{reading['rows']:,} row{'s' * (reading['rows'] != 1)}{parts}"


def _rows(count: int) -> str:
    return "1 row is" if count == 1 else f"{count:,} rows are"


def _remarks(table: str, reading: Mapping[str, Any]) -> Iterator[str]:
    for name, part in reading.get("parts", {}).items():
        own = ", ".join(_layout({key: fact for key, fact in part.items() if key not in reading}))
        yield f"part {name} ({own})" if own else f"part {name}"
    for key, wording in _BY_COLUMN.items():
        for answer, words in wording.items():
            if columns := sorted(column for column, found in reading.get(key, {}).items() if found == answer):
                yield f"{', '.join(columns)}: {words}"
    for column, codes in sorted(reading.get("likely_missing", {}).items()):
        listed = ", ".join(code if re.fullmatch("-?[0-9.]*[0-9]", code) else f'"{code}"' for code in codes)
        yield f"{column}: {listed} may mean missing, but is read as a value. If so, add it to tables.{table}.missing"
    if count := reading.get("not_events"):
        yield f"{_rows(count)} left out as no adverse event, with no term, date or other detail"
    if count := reading.get("nameless_events"):
        yield f"{_rows(count)} counted as an adverse event with no term. If that is wrong, filter with safety.where"
    if left_out := reading.get("subjects_left_out"):
        yield f"`where` leaves out {left_out:,} of the subjects, with all their records"
    for key in sorted(reading.get("no_match", {})):
        yield f"{key} matches no row"
    if reading.get("hidden_rows"):
        yield "some rows are hidden or filtered out in Excel; they are read like any other"
    if reading.get("unterminated"):
        yield "the last line has no line end, so a cut inside its last cell might not show"
