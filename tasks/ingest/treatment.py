"""The subjects' doses and deaths."""

import numpy as np
import pandas as pd

from schemas.plan import Plan
from schemas.tables import doses_schema
from tasks.ingest.row_filters import matching
from tasks.ingest.row_values import dates_in
from tasks.ingest.rows import Rows
from tasks.ingest.story.story import not_before, note_partial
from tasks.ingest.values.cells import fold


def read_doses(plan: Plan, rows: Rows, randomised: np.ndarray) -> dict[str, np.ndarray]:
    columns = plan.subjects
    if not columns.first_dose:
        return {}
    first, latest_first, no_first = dates_in(rows, columns.first_dose)
    last, latest, no_last = dates_in(rows, columns.last_dose)
    if rows.has(columns.first_dose):
        frame = pd.DataFrame({"first_dose": first, "last_dose": latest, "dosed": ~(no_first & no_last)})
        names = {"first_dose": columns.first_dose, "last_dose": columns.last_dose}
        rows.check(doses_schema(), frame, names, "")
    first = not_before(rows, columns.first_dose, first, latest_first, randomised)
    if not columns.last_dose:
        return {"first_dose": first}
    going_on = np.zeros(len(rows), bool)
    if columns.on_treatment:
        going_on = matching(rows, columns.on_treatment, "subjects.on_treatment", required=False)
    # A partial date may begin before the first dose.
    doses = {"first_dose": first, "last_dose": np.where(last < first, first, last), "on_treatment": going_on}
    has_window = plan.safety and plan.safety.days_after_dose is not None
    return doses | {"latest_last_dose": latest} if has_window else doses


def read_deaths(plan: Plan, rows: Rows) -> dict[str, np.ndarray]:
    columns = plan.subjects
    if not columns.has_deaths:
        return {}
    dated_by = columns.death_date or columns.disposition_date or ""
    date, latest, blank = dates_in(rows, dated_by)
    died = ~blank
    if columns.died:
        # Everyone who has left has a date of disposition, so that one shows no death.
        own_column = fold(dated_by) != fold(columns.disposition_date or "")
        died = (died & own_column) | matching(rows, columns.died, "subjects.died", required=False)
    deaths = {"died": died, "death_date": np.where(died, date, np.datetime64("NaT", "s"))}
    return deaths | mark_partial("partial_death", rows, dated_by, died & (date < latest))


def mark_partial(name: str, rows: Rows, column: str | None, partial: np.ndarray) -> dict[str, np.ndarray]:
    """A column for the dates that can give no study day, if there are any."""
    if not partial.any():
        return {}
    note_partial(rows, column)
    return {name: partial}
