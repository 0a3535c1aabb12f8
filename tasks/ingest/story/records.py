"""What the tables of outcomes, adverse events and measurements add to the story, and the queries on their rows."""

import numpy as np
import pandas as pd

from schemas.plan import Plan
from schemas.plan.direction.deaths import death_in
from schemas.plan.direction.mortality import includes_death
from schemas.plan.overlap import primary_reads_adverse_events
from schemas.queries import Secret
from schemas.tables import failures
from schemas.tables.checking import schema_of
from schemas.tables.story import ENDS_BEFORE_ONSET
from tasks.ingest.story.deaths import holds_death
from tasks.ingest.story.story import Dates, StopRule, Story

_IDENTICAL = "a row that repeats another in every column that the plan reads, and counts again"


def tell_outcomes(story: Story, name: str, dates: Dates, frame: pd.DataFrame) -> None:
    plan = story.plan
    if not plan.has_own_date(name):
        return
    alive, stop = frame["value"].notna().to_numpy(), None
    if death := death_in(plan, name):
        alive = alive & ~holds_death(frame, plan.endpoints[name], death)
        stop = StopRule("primary", "deaths_differ") if story.is_primary(name) else None
    elif includes_death(plan, name):
        # Any of its values may stand for the dead.
        return
    story.saw(dates if alive.all() else dates.only(alive), stop=stop)


def tell_events(story: Story, dates: Dates, frame: pd.DataFrame, latest_end: np.ndarray | None) -> None:
    assert story.plan.safety is not None
    # Some trials record the events of the dosed alone.
    tells: list[Secret] = ["dose", "outcome"] if _hold_the_primary(story.plan) else ["dose"]
    story.saw(dates, *tells)
    if dates.column:
        story.ask(dates, np.isnat(dates.earliest), "an adverse event without a date", tells)
    whole = Dates(dates.rows, None, dates.subject, dates.earliest)
    story.ask(whole, frame.duplicated().to_numpy(), _IDENTICAL, tells)
    if latest_end is not None:
        ends = Dates(dates.rows, story.plan.safety.end_date, dates.subject, dates.earliest)
        spans = pd.DataFrame({"onset": dates.earliest, "end": latest_end})
        for rule, mask in failures(schema_of([ENDS_BEFORE_ONSET]), spans):
            story.ask(ends, mask, rule.text, tells)


def _hold_the_primary(plan: Plan) -> bool:
    # A plan may be stripped of its endpoints, to read its events alone.
    return plan.design.primary in plan.endpoints and primary_reads_adverse_events(plan)


def tell_results(
    story: Story, dates: Dates, frame: pd.DataFrame, order: np.ndarray, columns: dict[str, str | None]
) -> None:
    """`order` sorts the rows by content. `columns` names the file's `unit` and `high`."""

    def ask(column: str | None, mask: np.ndarray, text: str) -> None:
        story.ask(Dates(dates.rows, column, dates.subject, dates.earliest), mask, text, ["dose"])

    def lacking(blank: np.ndarray) -> np.ndarray:
        """Where other rows of the test have it."""
        tests = frame["test"].array.codes
        return blank & (np.bincount(tests, ~blank) > 0)[tests] if blank.any() else blank

    story.saw(dates, "dose")
    if dates.column:
        ask(dates.column, frame["date"].isna().to_numpy(), "a result whose date does not place it, so it is not used")
    ask(
        columns["unit"],
        lacking(np.asarray(frame["unit"] == "")),
        "a result without the unit that its test has elsewhere",
    )
    no_high = lacking(frame["high"].isna().to_numpy())
    ask(columns["high"], no_high, "a result without the upper limit that its test has elsewhere")
    if no_high.any() or lacking(frame["low"].isna().to_numpy()).any():
        dates.rows.inferences.note("blank_limits", True)

    # Readings of one day may well be equal, so the date must be written alike too.
    later, earlier = order[1:], order[:-1]
    visit, written = frame["visit"].array.codes, dates.rows.column(dates.column)[1]
    for values in (frame["value"].to_numpy(), written, dates.subject, frame["test"].array.codes, visit):
        same = values[later] == values[earlier]
        later, earlier = later[same], earlier[same]
    repeated = np.zeros(len(frame), bool)
    repeated[later] = True
    ask(None, repeated, _IDENTICAL)
