"""One column of a table, read as numbers or as dates. Notation is settled for the whole column at once."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from schemas.plan.tables import DATE_ORDERS, DATE_ORIGINS, Table
from tasks.ingest.inferred_settings import Reading
from tasks.ingest.values import dates
from tasks.ingest.values.cells import FAILED_FORMULA, Cells, distinct, failed_formulas, flags, matches
from tasks.ingest.values.numbers import Numerals, is_missing

_NOT_A_DATE = (
    "not a date from 1900 to 2199 in a known form. Write it like 2024-01-31, or give its pattern as {key}.date_format"
)
_NO_ORDER = (
    "the order of day and month cannot be told, or is not the same throughout the column. "
    'Set {key}.date_format = "%d/%m/%Y" (day first) or "%m/%d/%Y" (month first)'
)
_NO_ORIGIN = 'a count of days from an unknown origin. Set {key}.date_format to "excel", "excel1904", "sas" or "unix"'
_HALF_CONVERTED = (
    "a date left as text among true dates that all fall on days 1 to 12, as when a spreadsheet has swapped day and "
    "month wherever it could. Import the source again; or, if the dates are right, set {key}.date_format"
)
_NO_MARK = (
    'a number like 1,234 or 1.234, whose mark may separate either decimals or thousands. Set {key}.decimal = "." or ","'
)
_OTHER_MARK = "a number whose decimal mark is not that of the rest of the column, or of {key}.decimal. Use one mark"


@dataclass(frozen=True, repr=False)
class Parsed:
    """One value for each distinct text, and for each rule the texts that break it."""

    values: np.ndarray
    faults: dict[str, np.ndarray]


@dataclass(repr=False)
class Column:
    name: str
    cells: Cells
    # The table's section of the plan, and its key there.
    table: Table
    key: str
    reading: Reading
    # The decimal mark that the table's other columns prove.
    mark_elsewhere: Callable[[], str | None]

    @cached_property
    def missing(self) -> np.ndarray:
        return is_missing(self.cells)

    @cached_property
    def labelled(self) -> np.ndarray:
        texts, labels = self.cells.texts, self.cells.labels
        return np.zeros(len(texts), bool) if labels is None else flags(pc.not_equal(labels, texts))

    @cached_property
    def failed(self) -> np.ndarray:
        return failed_formulas(self.cells.texts)

    @cached_property
    def numerals(self) -> Numerals:
        return Numerals.of(self.cells)

    @cached_property
    def numbers(self) -> Parsed:
        """NaN where the text is missing or no number. The faults are only those of notation."""
        numerals = self.numerals
        mark = self.reading.settle("decimal", self._infer_mark, self.name) if numerals.marked.any() else None
        values = np.where(self.missing, np.nan, numerals.values(mark))
        rule = _OTHER_MARK if mark else _NO_MARK
        wrong = numerals.marked & ~numerals.fits[mark] if mark else numerals.marked
        return Parsed(values, {rule.format(key=self.key): wrong, FAILED_FORMULA: self.failed & ~self.missing})

    def _infer_mark(self) -> str | None:
        if mark := self.table.decimal or self.numerals.proven_mark() or self.mark_elsewhere():
            return mark
        if self.reading.found["format"] == "dataset_json":
            return "."
        texts, separator = self.cells.texts, self.reading.found.get("separator")
        if separator == ";" or matches(texts.filter(self.numerals.ambiguous), ".*,.*").any():
            return None
        # Whoever writes commas between cells writes points in numbers. Elsewhere, 1.234 beside 987 is in doubt.
        has_whole_numbers = (self.numerals.numeric & ~self.numerals.marked).any()
        return "." if separator == "," or not has_whole_numbers else None

    @cached_property
    def dates(self) -> Parsed:
        """The first and the last day that each text can mean, as two columns; NaT where it is missing."""
        days, place = distinct(dates.without_times(self.cells.texts))
        texts: list[str] = days.to_pylist()
        unordered = [text for text in texts if dates.needs_order(text)]
        counts = [text for text in texts if dates.needs_origin(text)]
        order = self.reading.settle("date_order", lambda: self._order(unordered), self.name) if unordered else None
        origin = self.reading.settle("date_origin", lambda: self._origin(counts), self.name) if counts else None
        if self.table.date_format in DATE_ORIGINS:
            origin = origin or self.table.date_format

        spans = [dates.parse_date(text, order, origin) or (None, None) for text in texts]
        values = np.array(spans, "datetime64[D]").reshape(-1, 2)[place]
        self._apply_pattern(values, days, place)
        values[self.missing] = np.datetime64("NaT")

        unread = np.isnat(values[:, 0]) & ~self.missing
        lacks_order = np.array([dates.needs_order(text) for text in texts], bool)[place]
        lacks_origin = np.array([dates.needs_origin(text) for text in texts], bool)[place]
        faults = {
            _NO_ORDER: unread & lacks_order & (order is None),
            _NO_ORIGIN: unread & lacks_origin & (origin is None),
            _HALF_CONVERTED: lacks_order & self._half_converted(values[:, 0], lacks_order),
        }
        faults[FAILED_FORMULA] = unread & self.failed
        faults[_NOT_A_DATE] = unread & ~faults[_NO_ORDER] & ~faults[_NO_ORIGIN] & ~self.failed
        return Parsed(values, {rule.format(key=self.key): mask for rule, mask in faults.items()})

    @property
    def date_doubt(self) -> tuple[str, ...]:
        """The values of `date_format` to choose from, if the dates cannot be read without one."""
        doubts = {_NO_ORDER: ("%d/%m/%Y", "%m/%d/%Y"), _NO_ORIGIN: DATE_ORIGINS}
        return next((doubts[rule] for rule in doubts if self.dates.faults[rule.format(key=self.key)].any()), ())

    def _order(self, texts: list[str]) -> str | None:
        declared = self.table.date_format or ""
        order = declared if declared in DATE_ORDERS else dates.order_of(declared)
        return order if order in DATE_ORDERS else dates.infer_order(texts)

    def _origin(self, texts: list[str]) -> str | None:
        if self.table.date_format in DATE_ORIGINS:
            return self.table.date_format
        origin = dates.infer_origin(texts, self.reading.found["format"])
        return "excel1904" if origin == "excel" and self.reading.found.get("excel1904") else origin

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
