"""Who each row belongs to, and joining records to their subjects."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from tasks.ingest.row_values import categorical
from tasks.ingest.rows import Rows
from tasks.ingest.values import codes, labels
from tasks.ingest.values.cells import Cells, matches

# A key of a table's readings.
IDS_BY_CODE = "ids_by_code"
_LOST_DIGITS = (
    "an identifier that was stored as a number too long to keep its digits. Export the column as text, from the source"
)


@dataclass(frozen=True, repr=False)
class Identifiers:
    ids: pd.Categorical
    # What the value labels call each row, if a choice for the whole table has set them aside.
    set_aside: pd.Categorical | None
    # What to add to a refusal of these identifiers.
    advice: str


def read_identifiers(rows: Rows, name: str | None = None) -> Identifiers:
    """By their labels: each file numbers them in its own way."""
    name = name or rows.id
    column, index = rows.column(name)
    rows.report_failed_formulas(name)
    by_label = column.choice is True or (
        column.choice is None and not rows.inferences.settle(IDS_BY_CODE, lambda: None)
    )
    cells = labels.by_labels(column.cells) if by_label else column.cells
    # Subject 99 is a subject, whatever 99 means in other columns.
    numbered = column.coded & matches(cells.texts, r"[0-9]+([.,]0*)?") if column.coded.any() else column.coded
    absent = column.missing_in_file | (column.coded & ~numbered)
    ids = _spelt(cells, absent, index)
    if (lost := ids.categories.str.fullmatch(codes.EXPONENT)).any():
        rows.report(name, _LOST_DIGITS, np.asarray(lost)[ids.codes])

    advice, set_aside = "", None
    if (labels.has_label(column.stored) & ~absent)[index].any():
        rows.inferences.note("value_labels", by_label, column.name)
        rows.inferences.note("labelled_id", True)
        if by_label:
            mend = labels.how_to_choose(column.key, column.name, "false")
            advice = (
                f". In {rows.table}, identifiers are read by their value labels; if the codes are meant, set {mend}"
            )
        elif labels.own_choice(column.table, column.name) is None:
            set_aside = _spelt(labels.by_labels(column.stored), absent, index)
    return Identifiers(ids, set_aside, advice)


def require_same_join(rows: Rows, records: Identifiers, subjects: Identifiers) -> None:
    """`value_labels = false` may have been set for another column, and must not send records to other subjects."""
    if records.set_aside is None and subjects.set_aside is None:
        return
    own, theirs = (np.asarray(each.ids if each.set_aside is None else each.set_aside) for each in (records, subjects))
    by_code = pd.Series(theirs, np.asarray(subjects.ids)).groupby(level=0).first().reindex(np.asarray(records.ids))
    both_labelled = records.set_aside is not None and subjects.set_aside is not None
    if (
        (by_code.to_numpy() != own) & (pd.Index(own).isin(theirs) | (both_labelled & by_code.notna().to_numpy()))
    ).any():
        rule = (
            "by their codes and by their value labels, the identifiers belong to different subjects. In each table "
            "that has value_labels = false, choose for each column instead, as in value_labels = { id = true, "
            "score = false }"
        )
        rows.report_whole(rule, rows.column(rows.id)[0].name)


def _spelt(cells: Cells, absent: np.ndarray, index: np.ndarray) -> pd.Categorical:
    texts = codes.without_zero_decimals(codes.without_exponents(cells.texts, cells.typed))
    return categorical(codes.blanked(texts, absent), index)
