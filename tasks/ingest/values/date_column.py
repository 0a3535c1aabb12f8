"""A column read as dates. Order and origin are settled for the whole column at once."""

from collections.abc import Callable
from functools import cached_property

import numpy as np
import pyarrow as pa

from schemas.plan.tables import DATE_ORDERS, DATE_ORIGINS
from tasks.ingest.values import codes, dates, labels
from tasks.ingest.values.cells import FAILED_FORMULA, Cells, distinct, matches, strings
from tasks.ingest.values.column import Column, Parsed

_NOT_A_DATE = (
    "not a date from 1900 to 2199 in a known form. Write it like 2024-01-31, or give its pattern as {key}.date_format; "
    "or, if it stands for a missing date, add it to {key}.missing"
)
_NO_ORDER = (
    "the order of day and month cannot be told, or is not the same throughout the column. "
    'Set {key}.date_format = "%d/%m/%Y" (day first) or "%m/%d/%Y" (month first)'
)
_NO_ORIGIN = (
    'a count of days from an unknown origin. Set {key}.date_format to "excel", "excel1904", "sas" or "unix"; '
    "or, if a code such as 99999 is among the counts, add it to {key}.missing"
)
_HALF_CONVERTED = (
    "a date left as text among true dates that all fall on days 1 to 12, as when a spreadsheet has swapped day and "
    "month wherever it could. Import the source again; or, if the dates are right, set {key}.date_format"
)


class DateColumn:
    def __init__(self, column: Column) -> None:
        self.column, self.table, self.inferences = column, column.table, column.inferences
        self.cells = _by_dated_labels(column)
        # A missing code must not sway what is inferred.
        self._days, self._place = distinct(
            dates.without_times(codes.blanked(self.cells.texts, column.declared_missing))
        )
        self._texts: list[str] = self._days.to_pylist()

    @cached_property
    def coded(self) -> np.ndarray:
        """The texts that the table's `missing` lists, however the placeholder is spelt."""
        order, origin = self._order, self._origin
        listed = dates.without_times(strings(self.table.missing)).to_pylist()
        placeholders = {day for code in listed for day in dates.placeholder_days(code, order)}
        if not placeholders:
            return self.column.coded
        same = [bool(dates.placeholder_days(text, order, origin) & placeholders) for text in self._texts]
        return self.column.coded | np.array(same, bool)[self._place]

    @cached_property
    def missing(self) -> np.ndarray:
        return self.column.missing | self.coded

    @cached_property
    def parsed(self) -> Parsed:
        """The first and the last day that each text can mean, as two columns; NaT where it is missing."""
        order, origin, failed = self._order, self._origin, self.column.failed
        spans = [dates.parse_date(text, order, origin) or (None, None) for text in self._texts]
        values = np.array(spans, "datetime64[D]").reshape(-1, 2)[self._place]
        self._apply_pattern(values, self._days, self._place)
        values[self.missing] = np.datetime64("NaT")
        self._note_assumptions()

        unread = np.isnat(values[:, 0]) & ~self.missing & ~self._where(self._lacks_year)
        lacks_order = self._where(dates.needs_order) & ~self.missing
        faults = {
            _NO_ORDER: unread & lacks_order & (order is None),
            _NO_ORIGIN: unread & self._where(dates.needs_origin) & (origin is None),
            _HALF_CONVERTED: lacks_order & self._half_converted(values[:, 0], lacks_order),
        }
        # A date such as 31/12/9999 is out of range in any order.
        faults[_NO_ORDER] &= self._where(dates.fits_an_order) if faults[_NO_ORDER].any() else False
        faults[FAILED_FORMULA] = unread & failed
        faults[_NOT_A_DATE] = unread & ~faults[_NO_ORDER] & ~faults[_NO_ORIGIN] & ~failed
        return Parsed(values, {rule.format(key=self.column.key): mask for rule, mask in faults.items()})

    @property
    def doubt(self) -> tuple[str, ...]:
        """The values of `date_format` to choose from, if the dates cannot be read without one."""
        doubts = {_NO_ORDER: ("%d/%m/%Y", "%m/%d/%Y"), _NO_ORIGIN: DATE_ORIGINS}
        return next((doubts[rule] for rule in doubts if self.parsed.faults[rule.format(key=self.column.key)].any()), ())

    def _lacks_year(self, text: str) -> bool:
        return dates.lacks_year(text, self._order)

    def _where(self, test: Callable[[str], bool]) -> np.ndarray:
        return np.array([test(text) for text in self._texts], bool)[self._place]

    @cached_property
    def _order(self) -> str | None:
        pattern = self.table.date_format or ""
        declared = pattern if pattern in DATE_ORDERS else dates.order_of(pattern)
        unordered = [text for text in self._texts if dates.needs_order(text)]
        if declared not in DATE_ORDERS:
            if not unordered:
                return None
            return self.inferences.settle("date_order", lambda: dates.infer_order(unordered), self.column.name)
        if unordered or any(dates.assumes_day_first(text) or dates.assumes_month(text) for text in self._texts):
            self.inferences.note("date_order", declared, self.column.name)
        return declared

    @cached_property
    def _origin(self) -> str | None:
        declared = self.table.date_format if self.table.date_format in DATE_ORIGINS else None
        if not (counts := [text for text in self._texts if dates.needs_origin(text)]):
            return declared
        return self.inferences.settle("date_origin", lambda: declared or self._infer_origin(counts), self.column.name)

    def _infer_origin(self, counts: list[str]) -> str | None:
        origin = dates.infer_origin(counts, self.inferences.found["format"])
        return "excel1904" if origin == "excel" and self.inferences.found.get("excel1904") else origin

    def _note_assumptions(self) -> None:
        tests: dict[str, Callable[[str], bool]] = {"no_year": self._lacks_year}
        if self._order is None and "%" not in (self.table.date_format or ""):
            tests |= {"day_before_name": dates.assumes_day_first, "lone_month": dates.assumes_month}
        if self._order == "ymd":
            tests["year_before_name"] = dates.assumes_day_first
        for key, test in tests.items():
            if any(map(test, self._texts)):
                self.inferences.note(key, True, self.column.name)

    def _apply_pattern(self, values: np.ndarray, days: pa.Array, place: np.ndarray) -> None:
        """The plan's pattern goes before the known forms, but for cells that the file stored as dates."""
        pattern = self.table.date_format or ""
        if "%" not in pattern:
            return
        texts = self.cells.texts
        written = ~(self.cells.typed & matches(texts, "[0-9]{4}-[0-9]{2}-[0-9]{2}"))
        if "%H" not in pattern and "%I" not in pattern:
            texts = days
        else:
            place = np.arange(len(texts))
        spans = [dates.parse_pattern(text, pattern) or (None, None) for text in texts.to_pylist()]
        found = np.array(spans, "datetime64[D]").reshape(-1, 2)[place]
        # With the day before the month, falling back on ISO would swap them in some rows and not in others.
        chosen = written & (~np.isnat(found[:, 0]) | (dates.order_of(pattern) == "ydm"))
        values[chosen] = found[chosen]

    def _half_converted(self, days: np.ndarray, left_as_text: np.ndarray) -> bool:
        converted = self.cells.typed & ~np.isnat(days)
        if self.table.date_format or not converted.any() or not left_as_text.any():
            return False
        late = days - days.astype("datetime64[M]") >= np.timedelta64(12, "D")
        return bool(not late[converted].any() and late[left_as_text].all())


def _by_dated_labels(column: Column) -> Cells:
    """Stata's `encode` turns dates that were text into codes, with the dates as labels."""
    if column.cells.labels is None:
        return column.cells
    texts = dates.without_times(column.cells.labels).to_pylist()
    dated = np.array([dates.fits_an_order(text) or dates.lacks_year(text) for text in texts], bool) & column.labelled
    if dated.any():
        column.inferences.note("value_labels", True, column.name)
    return labels.by_labels(column.cells, dated)
