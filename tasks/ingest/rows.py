"""Some rows of a table, and their columns as codes, numbers or dates. What cannot be read is reported."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cache

import numpy as np
import pandas as pd
import pandera.pandas as pandera
import pyarrow as pa
import pyarrow.compute as pc

from schemas.plan.fields import Where
from schemas.plan.tables import Table
from schemas.tables import failures
from tasks.ingest.formats.source import RawTable
from tasks.ingest.inferred_settings import Reading
from tasks.ingest.problems import Problem
from tasks.ingest.values import codes
from tasks.ingest.values.cells import FAILED_FORMULA, Cells, distinct, flags, fold, matches, strings
from tasks.ingest.values.column import Column, Parsed
from tasks.ingest.values.numbers import MISSING


@dataclass(frozen=True, repr=False)
class Rows:
    table: str
    settings: Table
    raw: RawTable
    reading: Reading
    problems: list[Problem]
    # By folded name. One that the file lacks has been reported, and reads as blank.
    columns: dict[str, Column]
    # Places in the table.
    chosen: np.ndarray

    @classmethod
    def of(cls, table: str, settings: Table, raw: RawTable, reading: Reading, problems: list[Problem]) -> Rows:
        @cache
        def mark_elsewhere() -> str | None:
            others = (column for name, column in columns.items() if name != fold(settings.id))
            # Only a column of numbers proves anything: a site called "1.2" does not.
            numeric = (column.numerals for column in others if (column.numerals.numeric | column.missing).all())
            marks = {numerals.proven_mark() for numerals in numeric} - {None}
            return marks.pop() if len(marks) == 1 else None

        columns = {
            name: Column(
                raw.spellings[name], _by_choice(cells, settings), settings, f"tables.{table}", reading, mark_elsewhere
            )
            for name, cells in raw.columns.items()
        }
        return cls(table, settings, raw, reading, problems, columns, np.arange(len(raw.rows)))

    def __len__(self) -> int:
        return len(self.chosen)

    def has(self, *names: str | None) -> bool:
        return all(name is not None and fold(name) in self.columns for name in names)

    def keep(self, mask: np.ndarray) -> Rows:
        return replace(self, chosen=self.chosen[mask])

    def column(self, name: str | None) -> tuple[Column, np.ndarray]:
        """The column, and each row's place among its distinct texts."""
        if name is None or not self.has(name):
            blank = Cells(strings([""]), np.zeros(len(self), int), np.zeros(1, bool))
            return Column("", blank, self.settings, "", self.reading, lambda: None), blank.index
        column = self.columns[fold(name)]
        return column, column.cells.index[self.chosen]

    def report(self, name: str | None, rule: str, mask: np.ndarray, *, rows_unblind: bool = False) -> None:
        if not mask.any() or not self.has(name):
            return
        broken = self.keep(mask)
        self.problems.append(
            Problem(
                self.table,
                self.reading.found["file"],
                rule,
                self.column(name)[0].name,
                self.raw.rows[broken.chosen].tolist(),
                lambda: zip(broken._written(self.settings.id), broken._written(name), strict=True),
                rows_unblind,
            )
        )

    def report_whole(self, rule: str, column: str = "") -> None:
        """A fault of the table or of a column, rather than of some rows."""
        self.problems.append(Problem(self.table, self.reading.found["file"], rule, column))

    def report_faults(self, name: str | None, parsed: Parsed, among: np.ndarray | bool = True) -> np.ndarray:
        """Returns the rows at fault."""
        _, index = self.column(name)
        faulty = np.zeros(len(self), bool)
        for rule, texts in parsed.faults.items():
            self.report(name, rule, texts[index] & among)
            faulty |= texts[index] & among
        return faulty

    def check(self, schema: pandera.DataFrameSchema, frame: pd.DataFrame, names: Mapping[str, str | None]) -> None:
        """`names` gives the file's column for each of the frame's."""
        for rule, mask in failures(schema, frame):
            self.report(names[rule.column], rule.text, mask, rows_unblind=rule.unblinds(frame))

    def matching(self, where: Where, key: str, *, required: bool = True) -> np.ndarray:
        """The rows that `where`, the plan's `key`, picks."""
        if not self.has(*where):
            return np.zeros(len(self), bool)
        places = {name: self.positions(name, wanted) for name, wanted in where.items()}
        masks = {name: found >= 0 for name, found in places.items()}
        mask = np.logical_and.reduce([np.ones(len(self), bool), *masks.values()])
        for name in where:
            self.keep(~masks[name])._report_failed_formulas(name)
        if mask.any():
            # One misspelt value of several would drop its rows unseen.
            for name, wanted in where.items():
                for place in np.setdiff1d(np.arange(len(wanted)), places[name]):
                    self.reading.note("no_match", True, f"{key}.{name} = {wanted[place]!r}")
        elif len(self):
            if required and not self.settings.allow_no_match:
                rule = (
                    f"{key} matches no row. Compare its values with the file's; or, if no such row exists yet, "
                    f"set tables.{self.table}.allow_no_match = true"
                )
                culprits = ", ".join(name for name in masks if not masks[name].any())
                self.report_whole(rule, culprits)
            self.reading.note("no_match", True, key)
        return mask

    def where(self, where: Where, key: str) -> Rows:
        return self.keep(self.matching(where, key)) if where else self

    def ids(self) -> pd.Categorical:
        column, index = self.column(self.settings.id)
        rule = (
            "an identifier that was stored as a number too long to keep its digits. Export the column as text, "
            "from the source"
        )
        self._report_failed_formulas(self.settings.id)
        self.report(self.settings.id, rule, matches(column.cells.texts, r"[0-9](\.[0-9]+)?[eE]\+[0-9]+")[index])
        return categorical(codes.without_zero_decimals(column.cells.texts), index)

    def positions(self, name: str | None, declared: Sequence[str]) -> np.ndarray:
        """Each row's place among the plan's codes, or -1."""
        column, index = self.column(name)
        return self._positions(column, declared, index)[index]

    def text(self, name: str | None, declared: Sequence[str] = (), *, blank_if_missing: bool = False) -> pd.Categorical:
        """Codes as the plan spells them, and other text as the file does.

        "NA" may be a country or an arm. `blank_if_missing` is for columns in which it cannot be a value.
        """
        column, index = self.column(name)
        self._report_failed_formulas(name)
        texts = column.cells.texts
        if column.cells.labels is not None:
            texts = column.cells.labels
            if not declared:
                self.reading.note("value_labels", True, column.name)
        if not self.is_verbatim(name):
            plain = codes.without_zero_decimals(texts)
            texts = codes.merge_case(plain, np.bincount(column.cells.index, minlength=len(plain)))
            if not declared and not texts.equals(plain):
                self.reading.note("merged_case", True, column.name)
        if blank_if_missing:
            texts = pc.if_else(matches(texts, MISSING), "", texts)
        elif not declared and matches(texts, "NA")[index].any():
            self.reading.note("na_as_code", True, column.name)
        if declared:
            places = self._positions(column, declared, index)
            texts = pc.if_else(places >= 0, strings(declared).take(np.maximum(places, 0)), texts)
        return categorical(texts, index)

    def is_verbatim(self, name: str | None) -> bool:
        return name is not None and fold(name) in map(fold, self.settings.text_columns)

    def dates(self, name: str | None) -> tuple[np.ndarray, np.ndarray]:
        """The earliest and the latest day that each date can mean."""
        column, index = self.column(name)
        self.report_faults(name, column.dates)
        days = column.dates.values.astype("datetime64[s]")
        return days[index, 0], days[index, 1]

    def yes(self, name: str | None) -> np.ndarray:
        places = self.positions(name, codes.YES + codes.NO)
        self.report(name, "neither yes nor no. Write Y or N, Yes or No, 1 or 0, or leave it blank", places < 0)
        return (places >= 0) & (places < len(codes.YES))

    def _positions(self, column: Column, declared: Sequence[str], index: np.ndarray) -> np.ndarray:
        """For each distinct text, but only those that `index` points at are looked up."""
        cells = column.cells
        used = np.bincount(index, minlength=len(cells.texts)) > 0
        places = np.full(len(used), -1)
        places[used] = by_code = codes.positions(cells.texts.filter(used), declared)
        if cells.labels is not None:
            by_label = codes.positions(cells.labels.filter(used), declared)
            differ = by_code != by_label
            if (differ & (by_label >= 0)).any():
                self.reading.note("value_labels", True, column.name)
                # Stata's `encode` labels 1, 2, 3 as "0", "1", "2": either reading fits, and one is wrong.
                if (differ & (by_code >= 0) & ((by_label >= 0) | np.isin(by_code, by_label))).any():
                    rule = (
                        "the plan could mean either its codes or its value labels, which differ. "
                        f"Set tables.{self.table}.value_labels = true or false"
                    )
                    self.report_whole(rule, column.name)
            places[used] = np.where(by_code >= 0, by_code, by_label)
        return places

    def _report_failed_formulas(self, name: str | None) -> None:
        column, index = self.column(name)
        self.report(name, FAILED_FORMULA, column.failed[index])

    def _written(self, name: str | None) -> list[str]:
        column, index = self.column(name)
        return column.cells.texts.take(index).to_pylist()


def categorical(texts: pa.Array, index: np.ndarray) -> pd.Categorical:
    """With sorted categories, so that the codes order rows by content."""
    values, place = distinct(texts)
    order = flags(pc.sort_indices(values))
    rank = np.empty(len(order), np.int32)
    rank[order] = np.arange(len(order))
    return pd.Categorical.from_codes(rank[place][index], pd.Index(pd.array(values.take(order), "str")), validate=False)


def as_text(values: pd.Categorical) -> pd.api.extensions.ExtensionArray:
    return values.categories.array.take(values.codes)


def _by_choice(cells: Cells, settings: Table) -> Cells:
    """Codes alone, or labels alone, if the plan has chosen."""
    if cells.labels is None or settings.value_labels is None:
        return cells
    if not settings.value_labels:
        return replace(cells, labels=None)
    unlabelled = flags(pc.equal(cells.texts, cells.labels))
    return replace(cells, texts=cells.labels, typed=cells.typed & unlabelled, labels=None)
