"""The subjects table."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from schemas.plan import Plan
from schemas.tables import subjects_schema
from tasks.ingest.covariates import read_covariate
from tasks.ingest.identifiers import Identifiers, read_identifiers
from tasks.ingest.rows import Rows, as_text


@dataclass(frozen=True, repr=False)
class Subjects:
    frame: pd.DataFrame
    covariates: pd.DataFrame
    milestones: pd.DataFrame
    # Those whom the table's `where` removes. Their records go with them.
    left_out: pd.Index
    identifiers: Identifiers


def read_subjects(plan: Plan, table: Rows) -> Subjects | None:
    """None if the table cannot tell who is in the trial, which has then been reported."""
    columns, settings = plan.subjects, table.settings
    if not len(table):
        table.report_whole("it has a header but no subjects. Export it again")
    rows = table.where(settings.where, "tables.subjects.where")
    arm = rows.text(columns.arm, plan.arms.declared)
    identifiers = read_identifiers(rows)
    codes = {
        "id": identifiers.ids,
        "arm": arm,
        "received": rows.text(columns.received, plan.arms.declared, blank_if_missing=True) if columns.received else arm,
        "site": rows.categories(columns.site),
        "cluster": rows.categories(columns.cluster),
        "disposition": rows.categories(columns.disposition, columns.completed + columns.ongoing, blank_if_missing=True),
    }
    names = {"id": settings.id, "arm": columns.arm, "received": columns.received, "cluster": columns.cluster}
    rows.check(subjects_schema(plan), pd.DataFrame(codes), names, identifiers.advice)
    if columns.received:
        _require_same_codes(rows, {columns.arm: arm, columns.received: codes["received"]})

    frame = pd.DataFrame({name: as_text(values) for name, values in codes.items()}).set_index("id")
    frame.insert(2, "randomised", rows.dates(settings.date)[0])
    frame["disposition_date"] = rows.dates(columns.disposition_date)[0]
    covariates = {name: read_covariate(plan, rows, name) for name in plan.covariate_columns()}
    milestones = {
        label: rows.matching(where, f"subjects.milestones.{label}", required=False)
        for label, where in columns.milestones.items()
    }
    if not rows.has(settings.id, *settings.where) or not (len(rows) or (len(table) and settings.allow_no_match)):
        return None

    # One row a subject even if there are duplicates, so that the other tables can still be checked.
    present, order = np.unique(codes["id"].codes, return_index=True)
    left_out = codes["id"].categories.delete(present).drop("", errors="ignore")
    if len(left_out):
        table.reading.note("subjects_left_out", len(left_out))
    frames = (frame, pd.DataFrame(covariates, frame.index), pd.DataFrame(milestones, frame.index))
    frame, described, reached = (each.iloc[order] for each in frames)
    return Subjects(frame, described, reached, left_out, identifiers)


def _require_same_codes(rows: Rows, arms: dict[str, pd.Categorical]) -> None:
    """Two labelled columns may number the arms differently, so that no code in the plan is right for both."""
    meanings: set[tuple[str, str]] = set()
    for name, arm in arms.items():
        column, index = rows.column(name)
        if column.stored.labels is None:
            return
        texts, first = np.unique(index, return_index=True)
        words = column.stored.labels.take(texts).to_pylist()
        found = zip(words, arm[first], column.stored.texts.take(texts).to_pylist(), strict=True)
        meanings |= {(word.casefold(), meant) for word, meant, code in found if meant and word != code}
    if len(dict(meanings)) < len(meanings) and len(arms) > 1:
        rule = "these columns give one value label different codes. Name the arms by their labels in [arms]"
        rows.report_whole(rule, ", ".join(arms))
