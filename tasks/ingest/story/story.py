"""The days on which each subject is known to have been alive, and the queries raised so far."""

import datetime as dt
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from schemas.plan import Plan
from schemas.plan.kinds import tested_sources
from schemas.plan.tables import Waiver
from schemas.queries import Place, Query, Secret, Stake
from tasks.ingest.problems import Problem
from tasks.ingest.rows import Rows

NO_DAY = np.datetime64("NaT", "s")
_SOME_DAYS = np.timedelta64(2, "D")


@dataclass(frozen=True, repr=False)
class Dates:
    """A column of dates. Each array has an entry for each of the rows."""

    rows: Rows
    column: str | None
    # Places among the subjects; -1 for one who is unknown, which has been reported.
    subject: np.ndarray
    # The first day that the date can mean.
    earliest: np.ndarray

    def only(self, mask: np.ndarray) -> "Dates":
        return Dates(self.rows.keep(mask), self.column, self.subject[mask], self.earliest[mask])


@dataclass(frozen=True)
class StopRule:
    stake: Stake
    waiver: Waiver


@dataclass(frozen=True, repr=False)
class Sighting:
    """Dates on which the subjects were alive."""

    dates: Dates
    tells: tuple[Secret, ...] = ()
    # If one is after the subject's death.
    stop: StopRule | None = None


@dataclass(frozen=True, repr=False)
class Story:
    plan: Plan
    # The subjects, and the row and the randomisation of each.
    ids: pd.Index
    rows: Rows
    randomised: np.ndarray
    sightings: list[Sighting] = field(default_factory=list)
    queries: list[Query] = field(default_factory=list)

    def dates(self, rows: Rows, column: str | None, ids: pd.Series, earliest: np.ndarray) -> Dates:
        """`ids` is categorical."""
        return Dates(rows, column, self.ids.get_indexer(ids.cat.categories)[ids.array.codes], earliest)

    def own_dates(self, column: str | None, earliest: np.ndarray) -> Dates:
        """For a column of the subjects table."""
        return Dates(self.rows, column, np.arange(len(self.ids)), earliest)

    def saw(self, dates: Dates, *tells: Secret, stop: StopRule | None = None) -> None:
        self.sightings.append(Sighting(dates, tells, stop))

    def is_primary(self, endpoint: str) -> bool:
        return endpoint in tested_sources(self.plan)

    def last_alive(self, by: np.ndarray) -> np.ndarray:
        """By subject, the last sighting up to the day in `by`. NaT where that is NaT."""
        last = np.full(len(self.ids), NO_DAY)
        if not np.isnat(by).all():
            for own in (sighting.dates for sighting in self.sightings):
                counts = own.earliest <= of_subjects(by, own.subject)
                np.fmax.at(last, own.subject[counts], own.earliest[counts])
        return last

    def earliest_death(self, dates: Dates, latest: np.ndarray) -> np.ndarray:
        """The first day of each partial date that is not before a sighting."""
        partial = (dates.earliest < latest) & (dates.subject >= 0)
        by = np.full(len(self.ids), NO_DAY)
        np.fmin.at(by, dates.subject[partial], latest[partial])
        floor = of_subjects(self.last_alive(by), dates.subject)
        return not_before(dates.rows, dates.column, dates.earliest, latest, floor)

    def ask(
        self, dates: Dates, mask: np.ndarray, text: str, tells: Iterable[Secret] = (), stop: StopRule | None = None
    ) -> None:
        """Query these rows, from their date on. An undated one is in question from the subject's randomisation."""
        if not mask.any():
            return
        own, plan = dates.only(mask), self.plan
        since = np.fmax(own.earliest, of_subjects(self.randomised, own.subject))

        def places(cutoff: dt.date) -> list[Place]:
            found: list[Problem] = []
            rows = replace(own.rows, problems=found)
            # A day that has not come yet is a mistyped year, and no cut-off would ever reach it.
            mistyped = (since > np.datetime64(dt.date.today()) + _SOME_DAYS) & (stop is None)
            rows.report(own.column or rows.id, text, ~(since > np.datetime64(cutoff)) | mistyped)
            return sorted((place for problem in found for place in _places(plan, problem)), key=_in_order)

        query = Query(text, places, frozenset(tells))
        if stop and not own.rows.waives(stop.waiver):
            mend = f"Have it corrected; or, to go on with the data as they are, {own.rows.how_to_waive(stop.waiver)}"
            query = replace(query, stake=stop.stake, mend=mend)
        self.queries.append(query)


def of_subjects(days: np.ndarray, subject: np.ndarray) -> np.ndarray:
    # The place of an unknown subject, -1, picks the NaT.
    return np.append(days, NO_DAY)[subject]


def not_before(
    rows: Rows, column: str | None, earliest: np.ndarray, latest: np.ndarray, floor: np.ndarray
) -> np.ndarray:
    """Each date at its earliest, but a partial one no earlier than a floor that it can mean."""
    moved = (earliest < floor) & (floor <= latest)
    if not moved.any():
        return earliest
    note_partial(rows, column)
    return np.where(moved, floor, earliest)


def note_partial(rows: Rows, column: str | None) -> None:
    found = rows.column(column)[0]
    found.inferences.note("partial_dates", True, found.name)


def _places(plan: Plan, problem: Problem) -> Iterator[Place]:
    if problem.table == plan.subjects.arm_table or problem.details is None:
        return
    table = plan.tables[problem.table]
    for row, (subject, _) in zip(problem.rows, problem.details(), strict=True):
        file, number = (table.file, None) if table.parts else (problem.file, row)
        yield Place(problem.table, file, number, problem.column, subject)


def _in_order(place: Place) -> tuple[str, int, str]:
    return place.table, place.row or 0, place.subject
