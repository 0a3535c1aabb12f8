"""The tables on how the trial is run: protocol deviations, and screening."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from schemas.plan import Plan
from schemas.plan.conduct import Deviations, Screening
from schemas.plan.conduct_checks import date_column
from schemas.plan.filters import is_of_arms, subjects_picked_by_arm
from schemas.plan.overlap import primary_reads
from schemas.queries import Secret
from schemas.tables import records_schema
from schemas.tables.conduct import screening_schema
from tasks.ingest.identifiers import read_identifiers, require_same_join
from tasks.ingest.records import link, sorted_by
from tasks.ingest.row_filters import filtered, matching
from tasks.ingest.row_values import categories_in, dates_in, texts_in
from tasks.ingest.rows import Rows
from tasks.ingest.story.story import Dates, of_subjects
from tasks.ingest.subjects import LoadedSubjects


def read_conduct(plan: Plan, tables: Mapping[str, Rows], subjects: LoadedSubjects | None) -> dict[str, pd.DataFrame]:
    """`tables` are whole, as no `where` has cut them."""
    found = {}
    if (deviations := plan.deviations) and deviations.table in tables:
        found["deviations"] = _deviations(plan, deviations, _kept(tables[deviations.table]), subjects)
    if (screening := plan.screening) and screening.table in tables and subjects:
        table = tables[screening.table]
        # The subjects' own filter is what leaves the screen failures out.
        found["screening"] = _screening(plan, screening, table if table.table == "subjects" else _kept(table), subjects)
    return found


def _kept(table: Rows) -> Rows:
    return filtered(table, table.settings.where, f"tables.{table.table}.where")


def _deviations(plan: Plan, own: Deviations, table: Rows, subjects: LoadedSubjects | None) -> pd.DataFrame:
    rows, frame, advice = link(filtered(table, own.where, "deviations.where"), subjects)
    rows.check(records_schema(), frame, {"id": rows.id}, advice)
    dated_by = date_column(plan, "deviations")
    date, _, undated = dates_in(rows, dated_by)
    major = matching(rows, own.major, "deviations.major", required=False) if own.major else np.zeros(len(rows), bool)
    frame = frame.assign(date=date, category=categories_in(rows, own.category, blank_if_missing=True), major=major)
    # A form that answers "no deviation" leaves a row with nothing in it.
    real = ~(undated & np.asarray(frame["category"] == "") & ~major) | (not (own.category or dated_by))
    if subjects:
        story = subjects.story
        dates = story.dates(rows, dated_by, frame["id"], date)
        # Some deviations can befall only the dosed.
        tells: list[Secret] = ["dose", "outcome"] if primary_reads(plan, own.table) else ["dose"]
        if dated_by:
            story.ask(dates, np.isnat(date) & real, "a protocol deviation without a date", tells)
            again = frame.duplicated().to_numpy() & real
            text = "a protocol deviation of the same subject, day and category as another, which counts again"
            story.ask(Dates(rows, None, dates.subject, date), again, text, tells)
    return sorted_by(frame[real], ["id", "date", "category", "major"])


def _screening(plan: Plan, own: Screening, table: Rows, subjects: LoadedSubjects) -> pd.DataFrame:
    rows, story = filtered(table, own.where, "screening.where"), subjects.story
    identifiers = read_identifiers(rows)
    require_same_join(rows, identifiers, subjects.identifiers)
    frame = pd.DataFrame({"id": identifiers.ids})
    rows.check(screening_schema(), frame, {"id": rows.id}, "")
    dated_by = date_column(plan, "screening")
    dates = story.dates(rows, dated_by, frame["id"], dates_in(rows, dated_by)[0])
    failed, linked = matching(rows, own.failed, "screening.failed", required=False), dates.subject >= 0
    if any(is_of_arms(plan, column) for column in own.failed):
        # Were the filter to name an arm after all, neither a count nor a query may show it.
        failed = failed & ~linked
    only_failed = pd.Series(failed).groupby(identifiers.ids.codes).transform("all").to_numpy(bool)
    text = "a screen failure of a subject who was randomised, and who counts as randomised"
    story.ask(Dates(rows, None, dates.subject, dates.earliest), linked & only_failed, text)
    if dated_by:
        story.ask(dates, failed & ~linked & np.isnat(dates.earliest), "a screen failure without a date")
    randomised = of_subjects(story.randomised, dates.subject)
    frame = frame.assign(
        # A subject had been screened by the day of randomisation, and an undated row says no more than that.
        date=np.fmin(dates.earliest, randomised),
        reason=texts_in(rows, own.reason, blank_if_missing=True),
        failed=failed,
        known=linked,
        randomised=randomised,
    )
    # Where the subjects are picked by arm, the others who did not fail may be a whole arm.
    if subjects_picked_by_arm(plan):
        frame = frame[failed | ~frame["id"].isin(subjects.left_out)]
    ordered = sorted_by(frame, ["id", "date", "failed", "reason"])
    # A person's later rows may be of anything, as in SDTM's DS, and a change to them is none to the screening.
    ordered = ordered[ordered["failed"] | ~ordered["id"].duplicated()].reset_index(drop=True)
    return ordered.assign(reason=ordered["reason"].where(ordered["failed"], ""))
