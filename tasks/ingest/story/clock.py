"""On the day of the first dose, clock times tell what came before it."""

import numpy as np

from tasks.ingest.rows import Rows
from tasks.ingest.story.story import Dates, Story, of_subjects
from tasks.ingest.values.dates import clock_of


def minutes_after_dose(story: Story, dates: Dates, first_dose: np.ndarray) -> np.ndarray | None:
    """For each row of that day, if both have a time; else NaN. None if there is no such row."""
    dosed = _minutes(story.rows, story.plan.subjects.first_dose)
    if np.isnan(dosed).all():
        return None
    same_day = dates.earliest == of_subjects(first_dose, dates.subject)
    own = dates.only(same_day)
    after = np.full(len(same_day), np.nan)
    after[same_day] = _minutes(own.rows, own.column) - dosed[own.subject]
    if np.isnan(after).all():
        return None
    column = own.rows.column(own.column)[0]
    column.inferences.note("clock_times", True, column.name)
    return after


def _minutes(rows: Rows, name: str | None) -> np.ndarray:
    column, index = rows.column(name)
    seconds = clock_of(column.cells)[index]
    # Midnight is how exporters write a date without a time.
    return np.where(seconds == 0, np.nan, np.floor(seconds / 60))
