"""Some rows of a table, and their columns as codes, numbers or dates. What cannot be read is reported."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cache

import numpy as np
import pandas as pd
import pandera.pandas as pandera
import pyarrow as pa
import pyarrow.compute as pc

from schemas.plan.fields import Where
from schemas.plan.tables import Table, Waiver
from schemas.tables import failures
from tasks.ingest.formats.source import RawTable
from tasks.ingest.inferred_settings import Reading
from tasks.ingest.problems import Problem
from tasks.ingest.values import codes, labels, likely_codes, noise
from tasks.ingest.values.cells import FAILED_FORMULA, Cells, distinct, flags, fold, matches, strings
from tasks.ingest.values.column import Column, Parsed
from tasks.ingest.values.date_column import DateColumn
from tasks.ingest.values.numbers import MISSING, as_numbers


@dataclass(frozen=True, repr=False)
class Source:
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
    reading: Reading
    problems: list[Problem]
    # By folded name. One that the file lacks has been reported, and reads as blank.
    columns: dict[str, Column]
    # Places in the table.
    chosen: np.ndarray
    # Of the drawn columns, by folded name.
    sources: dict[str, Source] = field(default_factory=dict)
    # For some columns, by folded name: the label of each code.
    code_labels: Mapping[str, Mapping[str, str]] = field(default_factory=dict)
    # Several endpoints may share a column of dates.
    _dated: dict[str, DateColumn] = field(default_factory=dict)

    @classmethod
    def of(cls, table: str, settings: Table, raw: RawTable, reading: Reading, problems: list[Problem]) -> Rows:
        @cache
        def mark_elsewhere() -> str | None:
            others = (column for name, column in columns.items() if name not in map(fold, settings.id_columns))
            # Only a column of numbers proves anything: a site called "1.2" does not.
            numeric = (column.numerals for column in others if (column.numerals.numeric | column.missing).all())
            marks = {numerals.proven_mark() for numerals in numeric} - {None}
            return marks.pop() if len(marks) == 1 else None

        columns = {
            name: Column(raw.spellings[name], cells, settings, f"tables.{table}", reading, mark_elsewhere)
            for name, cells in raw.columns.items()
        }
        return cls(table, settings, raw, reading, problems, columns, np.arange(len(raw.rows)))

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
            self.reading.note("doubts", True, f"{text}; or, if all is as meant, {self.how_to_waive(check)}.")

    def with_column(self, name: str, column: Column, source: Source | None = None) -> Rows:
        return replace(
            self,
            columns=self.columns | {fold(name): column},
            sources=self.sources | ({fold(name): source} if source else {}),
            _dated={own: dated for own, dated in self._dated.items() if own != fold(name)},
        )

    def without(self, *names: str) -> Rows:
        kept = {name: column for name, column in self.columns.items() if name not in map(fold, names)}
        return replace(self, columns=kept, _dated={})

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
        broken, start = self.keep(mask), 0
        if source := self.sources.get(fold(name or "")):
            source.report(broken.chosen, rule, self.problems, rows_unblind)
            # A subject who has no such cell can be pointed out only here.
            broken = broken.keep(source.places[broken.chosen] < 0)
        for file, count in self.raw.parts or [(self.reading.found["file"], len(self.raw.rows))]:
            if len(own := broken.keep((start <= broken.chosen) & (broken.chosen < start + count))):
                self.problems.append(own._problem(file, name, rule, rows_unblind))
            start += count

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

    def check(
        self, schema: pandera.DataFrameSchema, frame: pd.DataFrame, names: Mapping[str, str | None], id_advice: str
    ) -> None:
        """`names` gives the file's column for each of the frame's."""
        for rule, mask in failures(schema, frame):
            text = rule.text + (id_advice if rule.column == "id" else "")
            self.report(names[rule.column], text, mask, rows_unblind=rule.unblinds(frame))

    def matching(self, where: Where, key: str, *, required: bool = True) -> np.ndarray:
        """The rows that `where`, the plan's `key`, picks."""
        if not self.has(*where):
            return np.zeros(len(self), bool)
        places = {name: self._filter_positions(name, wanted) for name, wanted in where.items()}
        masks = {name: found >= 0 for name, found in places.items()}
        mask = np.logical_and.reduce([np.ones(len(self), bool), *masks.values()])
        for name in where:
            self.keep(~masks[name]).report_failed_formulas(name)
        if mask.any():
            # One misspelt value of several would drop its rows unseen.
            for name, wanted in where.items():
                for value in _unmatched(wanted, places[name]):
                    self.reading.note("no_match", True, f"{key}.{name} = {value!r}")
        elif len(self):
            if required and not self.settings.allow_no_match:
                rule = (
                    f"{key} matches no row. Compare its values with the file's; or, if no such row exists yet, "
                    f"set tables.{self.table}.allow_no_match = true"
                )
                culprits = [name for name in masks if not masks[name].any()]
                if any("" in where[name] and (self.positions(name, ["NA"]) >= 0).any() for name in culprits):
                    rule = (
                        f'{key} matches no row: it asks for blank cells, where the file has "NA", as R writes them. '
                        f'Set tables.{self.table}.missing = ["NA"]'
                    )
                self.report_whole(rule, ", ".join(culprits))
            self.reading.note("no_match", True, key)
        return mask

    def where(self, where: Where, key: str) -> Rows:
        return self.keep(self.matching(where, key)) if where else self

    def positions(self, name: str | None, declared: Sequence[str]) -> np.ndarray:
        """Each row's place among the plan's codes, or -1."""
        column, index = self.column(name)
        return self._positions(column, declared, index)[index]

    def text(self, name: str | None, declared: Sequence[str] = (), *, blank_if_missing: bool = False) -> pd.Categorical:
        """Codes as the plan spells them, and other text as the file does.

        "NA" may be a country or an arm. `blank_if_missing` is for columns in which it cannot be a value.
        """
        column, index = self.column(name)
        self.report_failed_formulas(name)
        texts = column.cells.texts
        if column.cells.labels is not None:
            texts = column.cells.labels
            if not declared:
                column.reading.note("value_labels", True, column.name)
        texts = codes.blanked(texts, column.declared_missing)
        if not self.is_verbatim(name):
            plain = codes.without_zero_decimals(texts)
            texts = codes.merge_case(plain, np.bincount(column.cells.index, minlength=len(plain)))
            if not declared and not texts.equals(plain):
                column.reading.note("merged_case", True, column.name)
        if blank_if_missing:
            texts = pc.if_else(matches(texts, MISSING), "", texts)
        elif not declared and matches(texts, "NA")[index].any():
            column.reading.note("na_as_code", True, column.name)
        unlisted = np.ones(len(texts), bool)
        if declared:
            places = self._positions(column, declared, index)
            unlisted = places < 0
            texts = pc.if_else(unlisted, texts, strings(declared).take(np.maximum(places, 0)))
        self.note_missing(column, (column.coded & unlisted)[index], (column.missing_in_file & unlisted)[index])
        return categorical(texts, index)

    def categories(
        self, name: str | None, declared: Sequence[str] = (), *, blank_if_missing: bool = False
    ) -> pd.Categorical:
        """`text`, for a column in which any value passes, so that a missing code would become a category."""
        named = self.code_labels.get(fold(name or ""), {})
        declared = [*declared, *named]
        values = self.text(name, declared, blank_if_missing=blank_if_missing)
        found = values.categories.take(np.unique(values.codes)).difference(declared).tolist()
        numbers = as_numbers(values.categories.tolist())[values.codes]
        negative = [code for code in found if re.fullmatch("-9{1,6}", code)]
        likely = [*likely_codes.among_words(strings(found)), *likely_codes.among_numbers(numbers), *negative]
        self.point_out(name, [code for code in likely if code not in declared])
        if not named:
            return values
        if set(found) - {""}:
            self.reading.note("unlabelled", True, name)
        return categorical(strings([named.get(code, code) for code in values.categories]), values.codes)

    def amounts(self, names: Sequence[str | None], values: np.ndarray) -> np.ndarray:
        """`values`, which are those of each of the columns in turn, with noise tied."""
        columns = [self.column(name)[0] for name in names]
        tied = noise.tie_noise(values, single_precision=any(column.cells.single_precision for column in columns))
        for name, column, part in zip(names, columns, np.split(values, len(names)), strict=True):
            self.point_out(name, likely_codes.among_numbers(part))
            if tied is not None:
                column.reading.note("tied_noise", True, column.name)
        return values if tied is None else tied

    def point_out(self, name: str | None, likely: Sequence[str]) -> None:
        if likely:
            column = self.column(name)[0]
            earlier = column.reading.found.get("likely_missing", {}).get(column.name, [])
            column.reading.note("likely_missing", sorted({*earlier, *likely}), column.name)

    def note_missing(self, column: Column, by_plan: np.ndarray, by_file: np.ndarray | None = None) -> None:
        if by_plan.any():
            column.reading.note("missing_codes", True, column.name)
        if by_file is not None and by_file.any():
            column.reading.note("user_missing", True, column.name)

    def is_verbatim(self, name: str | None) -> bool:
        column = self.column(name)[0]
        return fold(column.name) in map(fold, column.table.text_columns)

    def dates(self, name: str | None) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The earliest and the latest day that each date can mean, and whether none is written."""
        column, index = self.column(name)
        dated = self._date_column(name)
        self.report_faults(name, dated.parsed)
        used = np.bincount(index, minlength=len(dated.coded)) > 0
        self.note_missing(column, dated.coded & used)
        self.point_out(name, likely_codes.among_days(dated.parsed.values[used, 0]))
        days = dated.parsed.values.astype("datetime64[s]")
        return days[index, 0], days[index, 1], dated.missing[index]

    def unreadable_dates(self, name: str) -> np.ndarray:
        return np.logical_or.reduce([*self._date_column(name).parsed.faults.values()])[self.column(name)[1]]

    def yes(self, name: str | None, other_mend: str = "") -> np.ndarray:
        column, index = self.column(name)
        answers, absent = labels.answers(column.cells, column.declared_missing)[index], column.declared_missing[index]
        if absent.any():
            column.reading.note("missing_as_no", True, column.name)
        rule = (
            "neither yes nor no. Write Y or N, Yes or No, 1 or 0, or leave it blank; or, if it means missing, "
            f"add it to tables.{self.table}.missing{other_mend}"
        )
        self.report(name, rule, answers < 0)
        return answers == 1

    def report_failed_formulas(self, name: str | None) -> None:
        column, index = self.column(name)
        self.report(name, FAILED_FORMULA, column.failed[index])

    def _date_column(self, name: str | None) -> DateColumn:
        if (key := fold(name or "")) not in self._dated:
            self._dated[key] = DateColumn(self.column(name)[0])
        return self._dated[key]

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

    def _filter_positions(self, name: str, wanted: Sequence[str]) -> np.ndarray:
        """To a filter, a declared missing value is a blank cell, and a label stands for its code."""
        places = self.positions(name, wanted)
        if meant := {fold(label): code for code, label in self.code_labels.get(fold(name), {}).items()}:
            places = np.where(places < 0, self.positions(name, [meant.get(fold(own), own) for own in wanted]), places)
        if "" not in wanted:
            return places
        column, index = self.column(name)
        absent = (places < 0) & column.declared_missing[index]
        self.note_missing(column, absent & column.coded[index], absent & column.missing_in_file[index])
        return np.where(absent, wanted.index(""), places)

    def _positions(self, column: Column, declared: Sequence[str], index: np.ndarray) -> np.ndarray:
        """For each distinct text, but only those that `index` points at are looked up."""
        cells = column.cells
        used = np.bincount(index, minlength=len(cells.texts)) > 0
        places = np.full(len(used), -1)
        if cells.labels is None:
            places[used] = codes.positions(cells.texts.filter(used), declared)
            return places
        found = labels.match(cells.texts.filter(used), cells.labels.filter(used), declared)
        places[used] = found.places
        if found.by_label is not None:
            column.reading.note("value_labels", found.by_label, column.name)
        # The second is a question for the user, and no proof that a past stage was misread.
        if found.both_fit or (found.other_number and not self.reading.is_repeat):
            mend = labels.how_to_choose(column.key, column.name, "true or false")
            rule = f"the plan could mean either its codes or its value labels, which differ. Set {mend}"
            self.report_whole(rule, column.name)
        return places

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


def _unmatched(wanted: Sequence[str], places: np.ndarray) -> set[str]:
    """REDCap's week4_arm_1 and week4_arm_2 count as one event: that one arm has no row yet would unblind."""
    events = [re.sub("_arm_[0-9]+$", "_arm_*", value) for value in wanted]
    return set(events) - {events[place] for place in np.flatnonzero(np.isin(np.arange(len(wanted)), places))}
