"""Covariates and populations that the data show not to be from baseline. No arm is read."""

from collections.abc import Iterator, Mapping

import numpy as np
import pandas as pd

from schemas.plan import Plan
from schemas.plan.drawn.roles import row_date
from schemas.plan.kinds import tested_sources
from tasks.ingest.drawn.drawing import Drawing
from tasks.ingest.row_values import dates_in
from tasks.ingest.rows import DrawnFrom, Rows
from tasks.ingest.subjects import LoadedSubjects

# With fewer subjects than this outside the commonest outcome, a covariate could match it by chance.
_FEWEST_UNCOMMON = 10


def refuse_late_covariates(plan: Plan, drawing: Drawing, subjects: LoadedSubjects) -> None:
    """A partial date is late only if its first possible day is after the last on which the subject can have entered."""
    adjusting, story = set(map(str.casefold, plan.baseline_only_columns())), subjects.story
    latest = pd.Series(dates_in(story.rows.quietly(), plan.tables["subjects"].date)[1], story.ids)
    randomised = latest.reindex(drawing.ids.categories).to_numpy()
    for own in drawing.candidates:
        if own.name.casefold() not in adjusting or not row_date(plan, own.name):
            continue
        column, cells = plan.columns[own.name], own.cells[own.cells["filled"]]
        if column.take in (None, "first"):
            # A later row can then only repeat the value, or be passed over.
            cells = cells.sort_values("day", na_position="first", kind="stable").drop_duplicates("subject")
        late = cells.index[cells["day"].to_numpy() > randomised[cells["subject"]]].to_numpy()
        rule = (
            f"dated after the subject's randomisation, so it cannot give the baseline column {own.name}. Pick the "
            f"baseline rows with columns.{own.name}.where; or correct the date, or blank the value"
        )
        DrawnFrom(own.rows, column.column, late).report(np.arange(len(late)), rule, drawing.rows.problems, False)


def refuse_copied_outcomes(
    plan: Plan, rows: Rows, subjects: LoadedSubjects, endpoints: Mapping[str, pd.DataFrame]
) -> None:
    """To adjust for an outcome under another name would take away any effect, and to select on it would bias."""
    for column in dict.fromkeys(plan.baseline_only_columns()):
        for name in tested_sources(plan) if endpoints else ():
            if any(_same(subjects.covariates[column], outcome) for outcome in _outcomes(endpoints.get(name))):
                key = "covariates" if column in plan.adjusting_columns() else "population"
                rule = (
                    f"it repeats the outcome of endpoints.{name}, so it is no baseline value. Remove it from "
                    f"`{key}`, or have the export corrected"
                )
                rows.report_whole(rule, column)
                break


def _outcomes(records: pd.DataFrame | None) -> Iterator[pd.Series]:
    """By subject: the last value, and for a time whether it is an event's."""
    if records is not None:
        last = records.dropna(subset="value").drop_duplicates("id", keep="last").set_index("id")
        yield from (last[key].astype(float) for key in ("value", "event") if key in last)


def _same(covariate: pd.Series, outcome: pd.Series) -> bool:
    """Numbers in the same order or its reverse, or text that groups the subjects alike."""
    values = covariate.reindex(outcome.index)
    known = (values.notna() & (values != "")).to_numpy()
    values, outcome = values[known], outcome[known]
    if not len(outcome) or len(outcome) - outcome.value_counts().max() < _FEWEST_UNCOMMON:
        return False
    if pd.api.types.is_float_dtype(values):
        return any(np.array_equal(values.rank(ascending=rising), outcome.rank()) for rising in (True, False))
    return 2 * outcome.nunique() <= len(outcome) and np.array_equal(values.factorize()[0], outcome.factorize()[0])
