"""Reading the subjects again, with their drawn columns as they stood on a day."""

from dataclasses import replace
from functools import cache

import pandas as pd

from schemas.dated_data import DatedData
from schemas.errors import Refusal
from schemas.plan import Plan
from schemas.trial_data import TrialData
from tasks.ingest.drawn.drawing import Drawing
from tasks.ingest.problems import InvalidData
from tasks.ingest.records import read_outcomes
from tasks.ingest.rows import Rows
from tasks.ingest.subjects import read_subjects


def with_earlier_days(
    data: TrialData, plan: Plan, drawing: Drawing, listed: Rows | None, *, made_up: bool, tolerant: bool
) -> TrialData:
    """A time to an event is not read again: the cut censors it."""
    if not drawing.changing:
        return data

    @cache
    def drawn_by(day: pd.Timestamp) -> TrialData:
        rows = drawing.as_of(day)
        if rows is None or (subjects := read_subjects(plan, rows, listed, made_up=made_up)) is None:
            return data
        endpoints = {
            name: read_outcomes(plan, name, rows, subjects)
            for name, own in plan.endpoints.items()
            if own.table == "subjects" and not own.is_time
        }
        if rows.problems and not tolerant:
            raise Refusal(f"{InvalidData(rows.problems)}\nThese are the rows that [columns] takes at {day.date()}.")
        frame = subjects.frame
        if "partial_death" in frame:
            # Only the whole export has the sightings that settle these.
            settled = data.subjects["death_date"].reindex(frame.index)
            frame = frame.assign(death_date=frame["death_date"].mask(frame["partial_death"] & settled.notna(), settled))
        frames = {"subjects": frame, "covariates": subjects.covariates, "milestones": subjects.milestones}
        return replace(data, **frames, endpoints={**data.endpoints, **endpoints})

    return DatedData(**vars(data), drawn_by=drawn_by)
