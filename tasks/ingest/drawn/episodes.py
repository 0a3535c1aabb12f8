"""A last dose that is drawn from episodes of dosing: while one is going on, there is no last dose yet."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd

from schemas.plan import Plan
from schemas.plan.drawn.roles import episode_starts
from tasks.ingest.row_values import dates_in
from tasks.ingest.rows import Rows


@dataclass(frozen=True, repr=False)
class Episodes:
    subject: np.ndarray
    start: np.ndarray
    end: np.ndarray
    # Whether a blank end means that the episode goes on.
    are_open_ended: bool

    @classmethod
    def of(cls, plan: Plan, name: str, rows: Rows, subject: np.ndarray) -> Episodes | None:
        if plan.drawn(plan.subjects.last_dose) is not (own := plan.columns[name]):
            return None
        named = episode_starts(plan)
        ending = [column for column in own.column if column.casefold() not in map(str.casefold, named)]
        is_open_ended = bool(named) and len(ending) == len(own.column)
        if not named and own.take and ending and rows.table != "subjects":
            # A row's own date shows that an episode had begun, but not that a row without an end is one.
            named = tuple(filter(None, [rows.settings.date]))
        if not (named and ending and rows.has(*named)):
            return None
        starts, ends = ([dates_in(rows, column)[0] for column in columns] for columns in (named, ending))
        if len(starts) != len(ends):
            starts, ends = [np.fmin.reduce(starts)], [np.fmax.reduce(ends)]
        subject, start, end = np.tile(subject, len(starts)), np.concatenate(starts), np.concatenate(ends)
        # With a row an event, as from REDCap, the first dose and the last are in different rows.
        apart = np.isin(subject, subject[np.isnat(start) & ~np.isnat(end)])
        return cls(subject[~apart], start[~apart], end[~apart], is_open_ended)

    def going_on(self, day: pd.Timestamp | None) -> np.ndarray:
        """The subjects with an episode that had begun and not ended, by the export or by that day."""
        unended = np.isnat(self.end) & self.are_open_ended
        if day is None:
            return self.subject[unended & ~np.isnat(self.start)]
        return self.subject[(self.start <= day) & (unended | (self.end > day))]
