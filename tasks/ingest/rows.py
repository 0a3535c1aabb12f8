"""Some rows of a table, and the problems reported against them. `row_filters` picks rows; `row_values` reads them."""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cache

import numpy as np
import pandas as pd
import pandera.pandas as pandera

from schemas.plan.tables import Table, Waiver
from schemas.tables import failures
from tasks.ingest.formats.source import RawTable
from tasks.ingest.inferred_settings import Inferences
from tasks.ingest.problems import Problem
from tasks.ingest.values.cells import FAILED_FORMULA, Cells, fold, strings
from tasks.ingest.values.column import Column, Parsed
from tasks.ingest.values.date_column import DateColumn


@dataclass(frozen=True, repr=False)
class DrawnFrom:
    """Where a drawn column's cells are from."""

    rows: Rows
    columns: tuple[str, ...]
    # For each of its own rows, a place among the cells of those rows, a column after another; or -1.
    places: np.ndarray

    def report(self, own_rows: np.ndarray, rule: str, problems: list[Problem], rows_unblind: bool) -> None:
        """By the table and the rows that hold the cells, whose settings they are read by."""
        rows = replace(self.rows, problems=problems)
        rule = re.sub(r"tables\.subjects\.(?=missing|text_columns)", lambda _: f"tables.{rows.table}.", rule)
        for number, name in enumerate(self.columns):
            mask = np.isin(np.arange(len(rows)) + number * len(rows), self.places[own_rows])
            rows.report(name, rule, mask, rows_unblind=rows_unblind)


@dataclass(frozen=True, repr=False)
class Rows:
    table: str
    settings: Table
    raw: RawTable
    inferences: Inferences
    problems: list[Problem]
    # By folded name. One that the file lacks has been reported, and reads as blank.
    columns: dict[str, Column]
    # Places in the table.
    chosen: np.ndarray
    # Of the drawn columns, by folded name.
    sources: dict[str, DrawnFrom] = field(default_factory=dict)
    # For some columns, by folded name: the label of each code.
    code_labels: Mapping[str, Mapping[str, str]] = field(default_factory=dict)
    # Several endpoints may share a column of dates.
    dated: dict[str, DateColumn] = field(default_factory=dict)

    @classmethod
    def of(cls, table: str, settings: Table, raw: RawTable, inferences: Inferences, problems: list[Problem]) -> Rows:
        @cache
        def mark_elsewhere() -> str | None:
            others = (column for name, column in columns.items() if name not in map(fold, settings.id_columns))
            # Only a column of numbers proves anything: a site called "1.2" does not.
            numeric = (column.numerals for column in others if (column.numerals.numeric | column.missing).all())
            marks = {numerals.proven_mark() for numerals in numeric} - {None}
            return marks.pop() if len(marks) == 1 else None

        columns = {
            name: Column(raw.spellings[name], cells, settings, f"tables.{table}", inferences, mark_elsewhere)
            for name, cells in raw.columns.items()
        }
        return cls(table, settings, raw, inferences, problems, columns, np.arange(len(raw.rows)))

    def __len__(self) -> int:
        return len(self.chosen)

    @property
    def id(self) -> str:
        """The column of the identifier. A list's may be several, which `with_key` joins under this name."""
        return ", ".join(self.settings.id_columns)

    def has(self, *names: str | None) -> bool:
        return all(name is not None and fold(name) in self.columns for name in names)

    def keep(self, mask: np.ndarray) -> Rows:
        return replace(self, chosen=self.chosen[mask])

    def quietly(self) -> Rows:
        """For a second reading, whose faults the first has reported."""
        return replace(self, problems=[])

    def waives(self, check: Waiver) -> bool:
        return check in self.settings.waive

    def how_to_waive(self, check: Waiver) -> str:
        return f'add "{check}" to tables.{self.table}.waive'

    def doubt(self, check: Waiver, text: str) -> None:
        """Something that `check` warns of. The text holds nothing from the data."""
        if not self.waives(check):
            self.inferences.note("doubts", True, f"{text}; or, if all is as meant, {self.how_to_waive(check)}.")

    def with_column(self, name: str, column: Column, source: DrawnFrom | None = None) -> Rows:
        return replace(
            self,
            columns=self.columns | {fold(name): column},
            sources=self.sources | ({fold(name): source} if source else {}),
            dated={own: read for own, read in self.dated.items() if own != fold(name)},
        )

    def without(self, *names: str) -> Rows:
        kept = {name: column for name, column in self.columns.items() if name not in map(fold, names)}
        return replace(self, columns=kept, dated={})

    def column(self, name: str | None) -> tuple[Column, np.ndarray]:
        """The column, and each row's place among its distinct texts."""
        if name is None or not self.has(name):
            blank = Cells(strings([""]), np.zeros(len(self), int), np.zeros(1, bool))
            return Column("", blank, self.settings, "", self.inferences, lambda: None), blank.index
        column = self.columns[fold(name)]
        return column, column.cells.index[self.chosen]

    def report(self, name: str | None, rule: str, mask: np.ndarray, *, rows_unblind: bool = False) -> None:
        if not mask.any() or not self.has(name):
            return
        broken, start = self.keep(mask), 0
        if source := self.sources.get(fold(name or "")):
            source.report(broken.chosen, rule, self.problems, rows_unblind)
            # A subject who has no such cell can be pointed out only here.
            broken = broken.keep(source.places[broken.chosen] < 0)
        for file, count in self.raw.parts or [(self.inferences.found["file"], len(self.raw.rows))]:
            if len(own := broken.keep((start <= broken.chosen) & (broken.chosen < start + count))):
                self.problems.append(own._problem(file, name, rule, rows_unblind))
            start += count

    def report_whole(self, rule: str, column: str = "") -> None:
        """A fault of the table or of a column, rather than of some rows."""
        self.problems.append(Problem(self.table, self.inferences.found["file"], rule, column))

    def report_faults(self, name: str | None, parsed: Parsed, among: np.ndarray | bool = True) -> np.ndarray:
        """Returns the rows at fault."""
        _, index = self.column(name)
        faulty = np.zeros(len(self), bool)
        for rule, texts in parsed.faults.items():
            self.report(name, rule, texts[index] & among)
            faulty |= texts[index] & among
        return faulty

    def check(
        self, schema: pandera.DataFrameSchema, frame: pd.DataFrame, names: Mapping[str, str | None], id_advice: str
    ) -> None:
        """`names` gives the file's column for each of the frame's."""
        for rule, mask in failures(schema, frame):
            text = rule.text + (id_advice if rule.column == "id" else "")
            self.report(names[rule.column], text, mask, rows_unblind=rule.unblinds(frame))

    def is_verbatim(self, name: str | None) -> bool:
        column = self.column(name)[0]
        return fold(column.name) in map(fold, column.table.text_columns)

    def report_failed_formulas(self, name: str | None) -> None:
        column, index = self.column(name)
        self.report(name, FAILED_FORMULA, column.failed[index])

    def _problem(self, file: str, name: str | None, rule: str, rows_unblind: bool) -> Problem:
        return Problem(
            self.table,
            file,
            rule,
            str(name) if fold(name or "") in self.sources else self.column(name)[0].name,
            self.raw.rows[self.chosen].tolist(),
            lambda: zip(self._written(self.id), self._written(name), strict=True),
            rows_unblind,
        )

    def _written(self, name: str | None) -> list[str]:
        column, index = self.column(name)
        return column.cells.texts.take(index).to_pylist()
