"""The subjects table with its drawn columns."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from schemas.plan import Plan
from schemas.plan.drawn.roles import changes_with_cutoff, episode_starts
from schemas.plan.uses import drawn_uses
from schemas.tables import records_schema
from tasks.ingest.drawn.candidates import Candidates
from tasks.ingest.identifiers import Identifiers, read_identifiers, require_same_join
from tasks.ingest.row_filters import filtered
from tasks.ingest.row_values import dates_in
from tasks.ingest.rows import Rows
from tasks.ingest.values.cells import fold


@dataclass(frozen=True, repr=False)
class Drawing:
    # The subjects table, with each column as the whole export gives it.
    rows: Rows
    # The subject of each of its rows.
    ids: pd.Categorical
    # The columns that an earlier day may give otherwise.
    changing: tuple[Candidates, ...]
    # Those of all the columns.
    candidates: tuple[Candidates, ...]

    def as_of(self, day: pd.Timestamp) -> Rows | None:
        """The subjects in the trial, with those columns as they stood on that day. None if they were the same."""
        rows = replace(self.rows, problems=[])
        settings = rows.settings.model_copy(update={"where": {}, "allow_no_match": True})
        then = replace(filtered(rows, rows.settings.where, "tables.subjects.where"), settings=settings, problems=[])
        differs = False
        for own in self.changing:
            places = own.choose(len(self.ids.categories), then.problems, day)[self.ids.codes]
            differs |= not np.array_equal(places, rows.sources[fold(own.name)].places)
            then = own.attach(then, places)
        return then if differs or then.problems else None


def draw_columns(plan: Plan, tables: Mapping[str, Rows], *, arms: bool) -> Drawing:
    """A column whose table cannot be read has been reported, and reads as blank."""
    subjects = tables["subjects"]
    # What is wrong with the subjects' identifiers is reported when they are read, for the rows that count.
    identifiers = read_identifiers(replace(subjects, problems=[]))
    ids, drawn = identifiers.ids, []
    uses = {name: [use for use in drawn_uses(plan, name) if arms or not use.is_of_arms] for name in plan.columns}
    picking = [name for name in uses if any(use.place == "tables.subjects.where" for use in uses[name])]
    rows = subjects.without(*plan.columns)
    # Those that say who is in the trial come first, so that a fault of someone who is not can be passed over.
    for names in (picking, [name for name in uses if uses[name] and name not in picking]):
        kept = rows if names is picking else filtered(rows, rows.settings.where, "tables.subjects.where")
        wanted = np.isin(np.arange(len(ids.categories)), ids.codes[kept.chosen]) & (ids.categories != "")
        for name in names if subjects.has(subjects.id) else ():
            if candidates := _candidates(plan, name, tables, identifiers, wanted):
                rows = candidates.attach(rows, candidates.choose(len(wanted), rows.problems)[ids.codes])
                drawn.append(candidates)
    return Drawing(rows, ids, tuple(own for own in drawn if changes_with_cutoff(plan, own.name)), tuple(drawn))


def _candidates(
    plan: Plan, name: str, tables: Mapping[str, Rows], subjects: Identifiers, wanted: np.ndarray
) -> Candidates | None:
    own = plan.columns[name]
    if (rows := tables.get(own.table)) is None or not rows.has(rows.id, *own.column):
        return None
    if own.table != "subjects":
        rows = filtered(rows, rows.settings.where, f"tables.{own.table}.where")
    rows = filtered(rows, own.where, f"columns.{name}.where")
    # The subjects' file may have rows of nobody, which its `where` drops.
    identifiers = read_identifiers(replace(rows, problems=[]) if own.table == "subjects" else rows)
    ids = identifiers.ids
    subject = subjects.ids.categories.get_indexer(ids.categories)[ids.codes]
    if own.table != "subjects":
        require_same_join(rows, identifiers, subjects)
        frame = pd.DataFrame({"id": ids, "known": subject >= 0})
        rows.check(records_schema(), frame, {"id": rows.id}, identifiers.advice or subjects.advice)
    counts = np.append(wanted, False)[subject]
    rows, subject = rows.keep(counts), subject[counts]
    is_last_dose = plan.drawn(plan.subjects.last_dose) is own
    if is_last_dose and own.take and not episode_starts(plan) and dates_in(rows, own.column[-1])[2].any():
        rows.inferences.note("blank_ends", True, rows.column(own.column[-1])[0].name)
    return Candidates.of(plan, name, rows, subject)
