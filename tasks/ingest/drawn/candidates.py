"""The cells that a drawn column chooses among, and its choice for each subject."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
import pyarrow.compute as pc

from schemas.plan import Plan
from schemas.plan.drawn.roles import content_of, row_date
from schemas.plan.uses import drawn_uses
from tasks.ingest.drawn.episodes import Episodes
from tasks.ingest.problems import Problem
from tasks.ingest.row_values import code_positions, dates_in, unreadable_dates
from tasks.ingest.rows import DrawnFrom, Rows
from tasks.ingest.values import codes, dates
from tasks.ingest.values.cells import cells_of, flags, stacked, strings
from tasks.ingest.values.column import Column

_NO_DAY = np.datetime64("NaT", "s")
# Partial dates that begin on one day go by their length.
_LONGEST_SPAN = 2**17


@dataclass(frozen=True, repr=False)
class Candidates:
    plan: Plan
    name: str
    # Those of its table that it may draw from.
    rows: Rows
    # Their cells, a column after another, and a blank one last.
    column: Column
    # For each cell that is not blank: its place in `column` as the index; its `subject`; its `text`'s place; whether
    # it is `filled`, or only says that it is missing; its place in `order` and its row's `clock`; its `day`.
    cells: pd.DataFrame
    episodes: Episodes | None

    @classmethod
    def of(cls, plan: Plan, name: str, rows: Rows, subject: np.ndarray) -> Candidates:
        """`subject` numbers the subject of each row."""
        sources = plan.columns[name].column
        frames = [_describe(plan, name, rows, source).assign(subject=subject) for source in sources]
        cells = pd.concat(frames, ignore_index=True)
        column = _one_column(rows, sources)
        cells["text"] = column.stored.index[:-1]
        return cls(plan, name, rows, column, cells[cells.pop("written")], Episodes.of(plan, name, rows, subject))

    def choose(self, count: int, problems: list[Problem], day: pd.Timestamp | None = None) -> np.ndarray:
        """For each of `count` subjects, the place of its cell, or -1. With a `day`, as an export of then would have."""
        cells, own = self.cells, self.plan.columns[self.name]
        chosen = np.full(count, -1)
        if day is not None:
            later = cells["day"] > day
            if content_of(self.plan, self.name) == "dates":
                # A date yet to come is left to the cut, which must not take it for a missing one.
                _put_first(chosen, cells[later].sort_values("order"))
            cells = cells[~later]
        filled, unfilled = cells[cells["filled"]], cells[~cells["filled"]]
        # Where nothing else is written, "NA" may be a country, and a code says why the value is missing.
        _put_first(chosen, self._by_text(unfilled[chosen[unfilled["subject"]] < 0]))
        if own.take:
            filled = _extremes(filled, "max" if own.takes_greatest else "min")
        self._require_agreement(filled[filled["subject"].duplicated(keep=False)], problems)
        _put_first(chosen, self._by_text(filled))
        if self.episodes:
            chosen[self.episodes.going_on(day)] = -1
        return chosen

    def attach(self, subjects: Rows, places: np.ndarray) -> Rows:
        """`places` has a cell for each row of the subjects' file."""
        stored = self.column.stored
        column = replace(self.column, stored=replace(stored, index=stored.index[places]))
        return subjects.with_column(
            self.name, column, DrawnFrom(self.rows, self.plan.columns[self.name].column, places)
        )

    def _by_text(self, cells: pd.DataFrame) -> pd.DataFrame:
        """So that the order of the rows does not choose between two spellings."""
        used, place = np.unique(cells["text"], return_inverse=True)
        return cells.iloc[np.argsort(flags(pc.rank(self.column.stored.texts.take(used)))[place], kind="stable")]

    def _require_agreement(self, rivals: pd.DataFrame, problems: list[Problem]) -> None:
        own = self.plan.columns[self.name]
        if _goes_by_value(self.plan, self.name):
            meaning = rivals["order"]
        else:
            used, place = np.unique(rivals["text"], return_inverse=True)
            meaning = pd.Series(codes.meanings(self.column.cells.texts.take(used))[place], rivals.index)
        differing = rivals.index[meaning.groupby(rivals["subject"]).transform("nunique") > 1].to_numpy()
        key = f"columns.{self.name}"
        rule = f"a subject with different values for {key}. Correct them, pick one row with its `where`, or set `take`"
        if own.take:
            rule = (
                f"a subject with different values for {key}, whose dates do not tell which is the {own.take}. Correct "
                "the values or the dates, or pick one row with its `where`"
            )
        # Those whose treatment changed may be one arm.
        unblinds = self.name.casefold() in self.plan.arm_columns
        DrawnFrom(self.rows, own.column, differing).report(np.arange(len(differing)), rule, problems, unblinds)


def _goes_by_value(plan: Plan, name: str) -> bool:
    return content_of(plan, name) != "values" or plan.columns[name].take in ("lowest", "highest")


def _describe(plan: Plan, name: str, rows: Rows, source: str) -> pd.DataFrame:
    """A row for each of `rows`. A cell that cannot be put in order is reported, and counts as not written."""
    column, index = rows.column(source)
    written = flags(pc.not_equal(column.cells.texts, ""))[index]
    filled = ~column.missing[index] & (code_positions(rows, source, _missing_outcomes(plan, name)) < 0)
    order, clock, day = np.full(len(rows), np.nan), np.full(len(rows), np.nan), np.full(len(rows), _NO_DAY)
    if dating := row_date(plan, name):
        day[written] = dates_in(rows.keep(written), dating)[0]
        order = _as_days(day)
        if plan.columns[name].take in ("first", "last"):
            dated, place = rows.column(dating)
            clock = np.where(np.isnat(day), np.nan, dates.clock_of(dated.cells)[place])
    if content_of(plan, name) == "dates":
        day, latest, _ = dates_in(rows, source)
        order = _as_days(day) * _LONGEST_SPAN + (_as_days(latest) - _as_days(day))
        filled, written = ~np.isnat(day), written & ~unreadable_dates(rows, source)
    elif _goes_by_value(plan, name):
        order, filled = column.numbers.values[index], filled & ~column.coded_numbers[index]
        rule = (
            f"not a number, which columns.{name} needs. Correct it; or, if it means missing, add it to "
            f"tables.{rows.table}.missing"
        )
        rows.report(source, rule, filled & np.isnan(order) & ~rows.report_faults(source, column.numbers, filled))
        written &= ~(filled & np.isnan(order))
    return pd.DataFrame({"written": written, "filled": filled, "order": order, "clock": clock, "day": day})


def _missing_outcomes(plan: Plan, name: str) -> list[str]:
    """The `missing` of the endpoints whose values it holds."""
    places = {use.place for use in drawn_uses(plan, name)}
    return [
        code
        for endpoint, own in plan.endpoints.items()
        if any(
            f"endpoints.{endpoint}.{key}" in places
            for key in ("column", "columns", "time", "event_day", "last_seen_day")
        )
        for code in own.missing
    ]


def _as_days(days: np.ndarray) -> np.ndarray:
    return (days - np.datetime64(0, "s")) / np.timedelta64(1, "D")


def _one_column(rows: Rows, sources: tuple[str, ...]) -> Column:
    """It keeps all the texts of its sources, so their notation is settled as for the table itself."""
    columns = [rows.column(source)[0] for source in sources]
    # Under its joint name, the plan's choice of labels or codes for one column would be lost.
    whole = [own.stored if len(columns) == 1 else own.cells for own in columns]
    cells = stacked([*(replace(own, index=own.index[rows.chosen]) for own in whole), cells_of(strings([""]))])
    return replace(columns[0], name=", ".join(own.name for own in columns), stored=cells)


def _extremes(cells: pd.DataFrame, end: str) -> pd.DataFrame:
    """Each subject's first or last cells, with any that may be so because their day or time is not known."""
    order = cells["order"]
    cells = cells[(order == order.groupby(cells["subject"]).transform(end)) | order.isna()]
    clock, by_subject = cells["clock"], cells["clock"].groupby(cells["subject"])
    return cells[(clock == by_subject.transform(end)) | (by_subject.transform("count") < by_subject.transform("size"))]


def _put_first(chosen: np.ndarray, cells: pd.DataFrame) -> None:
    first = cells["subject"].drop_duplicates()
    chosen[first.to_numpy()] = first.index
