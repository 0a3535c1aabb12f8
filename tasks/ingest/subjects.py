"""The subjects table."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from schemas.plan import Plan
from schemas.tables import subjects_schema
from tasks.ingest.arms import listed_arms, made_up_arms, read_arms, require_one_arm_a_cluster
from tasks.ingest.covariates import read_covariate
from tasks.ingest.identifiers import Identifiers, read_identifiers
from tasks.ingest.row_filters import filtered, matching
from tasks.ingest.row_values import as_text, categories_in, dates_in
from tasks.ingest.rows import Rows
from tasks.ingest.story.order import tell_subjects
from tasks.ingest.story.story import Story, not_before
from tasks.ingest.treatment import mark_partial, read_deaths, read_doses


@dataclass(frozen=True, repr=False)
class LoadedSubjects:
    frame: pd.DataFrame
    covariates: pd.DataFrame
    milestones: pd.DataFrame
    # Those whom the table's `where` removes. Their records go with them.
    left_out: pd.Index
    identifiers: Identifiers
    story: Story


def read_subjects(
    plan: Plan, table: Rows, listed: Rows | None = None, *, made_up: bool = False
) -> LoadedSubjects | None:
    """None if the table cannot tell who is in the trial, which has then been reported."""
    columns, settings = plan.subjects, table.settings
    if not len(table):
        table.report_whole("it has a header but no subjects. Export it again")
    rows = filtered(table, settings.where, "tables.subjects.where")
    identifiers = read_identifiers(rows)
    dispositions = columns.completed + columns.ongoing + columns.left_for_adverse_event
    codes = {
        "id": identifiers.ids,
        "site": categories_in(rows, columns.site),
        "cluster": categories_in(rows, columns.cluster),
        "disposition": categories_in(rows, columns.disposition, dispositions, blank_if_missing=True),
    }
    for code in set(columns.left_for_adverse_event).difference(codes["disposition"].unique()):
        rows.inferences.note("no_match", True, f"subjects.left_for_adverse_event = {code!r}")
    names = {"id": table.id, "cluster": columns.cluster}
    rows.check(subjects_schema(plan), pd.DataFrame(codes), names, identifiers.advice)
    if made_up or (columns.arm_table and listed is None):
        # A list that cannot be read has been reported, and the other checks go on without it.
        arms = made_up_arms(plan, codes["cluster" if columns.cluster else "id"])
    else:
        arms = read_arms(plan, rows) if listed is None else listed_arms(plan, rows, listed)
    if columns.cluster:
        require_one_arm_a_cluster(plan, rows, arms["arm"], codes["cluster"])
    codes = arms | codes

    frame = pd.DataFrame({name: as_text(values) for name, values in codes.items()}).set_index("id")
    randomised = dates_in(rows, settings.date)[0]
    frame.insert(2, "randomised", randomised)
    left, latest_left, _ = dates_in(rows, columns.disposition_date)
    frame = frame.assign(disposition_date=left, **read_doses(plan, rows, randomised), **read_deaths(plan, rows))
    for earlier in ("randomised", "first_dose", "last_dose"):
        if earlier in frame:
            left = not_before(rows, columns.disposition_date, left, latest_left, frame[earlier].to_numpy())
    frame["disposition_date"] = left
    if plan.has_listings:
        start = columns.first_dose or settings.date
        earliest, latest, _ = dates_in(rows.quietly(), start)
        frame = frame.assign(**mark_partial("partial_start", rows, start, earliest < latest))
    covariates = {name: read_covariate(plan, rows, name) for name in plan.covariate_columns()}
    milestones = {
        label: matching(rows, where, f"subjects.milestones.{label}", required=False)
        for label, where in columns.milestones.items()
    }
    if not rows.has(table.id, *settings.where) or not (len(rows) or (len(table) and settings.allow_no_match)):
        return None

    # One row a subject even if there are duplicates, so that the other tables can still be checked.
    present, order = np.unique(codes["id"].codes, return_index=True)
    left_out = codes["id"].categories.delete(present).drop("", errors="ignore")
    if len(left_out):
        table.inferences.note("subjects_left_out", len(left_out))
    frames = (frame, pd.DataFrame(covariates, frame.index), pd.DataFrame(milestones, frame.index))
    frame, described, reached = (each.iloc[order] for each in frames)
    story = Story(plan, frame.index, rows.keep(order), randomised[order])
    tell_subjects(story, frame)
    return LoadedSubjects(frame, described, reached, left_out, identifiers, story)
