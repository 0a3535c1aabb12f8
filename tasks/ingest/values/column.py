"""One column of a table, with its missing values, read as numbers. Notation is settled for the whole column at once."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from schemas.plan.tables import Table
from tasks.ingest.inferred_settings import Inferences
from tasks.ingest.values import codes, labels
from tasks.ingest.values.cells import FAILED_FORMULA, Cells, failed_formulas, matches
from tasks.ingest.values.numbers import Numerals, as_numbers, is_missing

_NO_MARK = (
    'a number like 1,234 or 1.234, whose mark may separate either decimals or thousands. Set {key}.decimal = "." or ","'
)
_OTHER_MARK = "a number whose decimal mark is not that of the rest of the column, or of {key}.decimal. Use one mark"
_DOUBTFUL_THOUSANDS = (
    "a number like 2,125 or 2.125, whose mark would separate thousands, though the column's other numbers do not bear "
    'that out. If it is a decimal mark, retype the number; if it does separate thousands, set {key}.decimal = "{mark}"'
)


@dataclass(frozen=True, repr=False)
class Parsed:
    """One value for each distinct text, and for each rule the texts that break it."""

    values: np.ndarray
    faults: dict[str, np.ndarray]


@dataclass(repr=False)
class Column:
    name: str
    # As the file has them.
    stored: Cells
    # The table's section of the plan, and its key there.
    table: Table
    key: str
    inferences: Inferences
    # The decimal mark that the table's other columns prove.
    mark_elsewhere: Callable[[], str | None]

    @cached_property
    def choice(self) -> bool | None:
        """Whether the plan has chosen value labels, or codes."""
        return labels.choice_for(self.table, self.name)

    @cached_property
    def cells(self) -> Cells:
        if self.choice is None:
            return self.stored
        return labels.by_labels(self.stored) if self.choice else replace(self.stored, labels=None)

    @cached_property
    def by_labels(self) -> "Column":
        return replace(self, table=self.table.model_copy(update={"value_labels": True}))

    @cached_property
    def coded(self) -> np.ndarray:
        """The texts that the table's `missing` lists, by code or by label."""
        stored = self.stored
        listed = codes.among(stored.texts, self.table.missing)
        if stored.labels is None or stored.enumerated is None or self.choice is False:
            return listed
        by_label = codes.among(stored.labels, self.table.missing)
        # The ninth of a list of sites is not the missing code 9.
        if (listed & stored.enumerated & ~by_label).any():
            self.inferences.note("enumerated_code", True, self.name)
        return (listed & ~stored.enumerated) | by_label

    @cached_property
    def missing_in_file(self) -> np.ndarray:
        declared = self.stored.declared_missing
        return np.zeros(len(self.stored.texts), bool) if declared is None else declared

    @cached_property
    def declared_missing(self) -> np.ndarray:
        """By the file or by the plan. These are missing whatever the column is read as."""
        return self.missing_in_file | self.coded

    @cached_property
    def missing(self) -> np.ndarray:
        """As a number or a date."""
        return is_missing(self.cells) | self.coded

    @cached_property
    def labelled(self) -> np.ndarray:
        return labels.has_label(self.cells)

    @cached_property
    def failed(self) -> np.ndarray:
        return failed_formulas(self.cells.texts) & ~self.declared_missing

    @cached_property
    def numerals(self) -> Numerals:
        return Numerals.of(self.cells, among=~self.coded)

    @cached_property
    def coded_numbers(self) -> np.ndarray:
        """`coded`, and spellings such as 9,999 that are a code only once the decimal mark is known."""
        if not self.table.missing:
            return self.coded
        return self.coded | (np.isin(self._values, as_numbers(self.table.missing)) & ~self.labelled)

    @cached_property
    def numbers(self) -> Parsed:
        """NaN where the text is missing or no number. The faults are only those of notation."""
        numerals, mark = self.numerals, self._mark
        values = np.where(self.missing | self.coded_numbers, np.nan, self._values)
        rule = _OTHER_MARK if mark else _NO_MARK
        faults = {rule: numerals.marked & ~numerals.fits[mark] if mark else numerals.marked}
        # A mark that an earlier load inferred is no more the user's word than a new one.
        if mark and not self.table.decimal:
            faults[_DOUBTFUL_THOUSANDS] = numerals.doubtful_thousands(mark, values)
        faults[FAILED_FORMULA] = self.failed & ~self.missing
        return Parsed(values, {rule.format(key=self.key, mark=mark): mask for rule, mask in faults.items()})

    @cached_property
    def _mark(self) -> str | None:
        return self.inferences.settle("decimal", self._infer_mark, self.name) if self.numerals.marked.any() else None

    @cached_property
    def _values(self) -> np.ndarray:
        return self.numerals.values(self._mark)

    def _infer_mark(self) -> str | None:
        if mark := self.table.decimal or self.numerals.proven_mark() or self.mark_elsewhere():
            return mark
        if self.inferences.found["format"] == "dataset_json":
            return "."
        texts, separator = self.cells.texts, self.inferences.found.get("separator")
        if separator == ";" or matches(texts.filter(self.numerals.ambiguous), ".*,.*").any():
            return None
        # Whoever writes commas between cells writes points in numbers. Elsewhere, 1.234 beside 987 is in doubt.
        has_whole_numbers = (self.numerals.numeric & ~self.numerals.marked).any()
        return "." if separator == "," or not has_whole_numbers else None
