"""Columns that the plan need not name, and that are read only to hold it against the file."""

import numpy as np

from schemas.plan import Plan
from tasks.ingest.rows import Rows
from tasks.ingest.values.cells import fold, matches
from tasks.ingest.values.numbers import MISSING

DERIVATION = "dtype"
SPECIMENS = ("lbspec", "lbcat", "parcat1", "specimen", "sample_type", "matrix")
STRATA = ("stratum", "strata", "site", "siteid", "site_id", "centre", "center", "country", "region", "sex", "gender")


def unit_names(time: str) -> tuple[str, ...]:
    own = fold(time)
    return f"{own}u", f"{own}_unit", f"{own}_units", "time_unit"


def names_aside(plan: Plan, table: str) -> set[str]:
    """Folded."""
    names: set[str] = set()
    for endpoint in plan.endpoints.values():
        if endpoint.table == table:
            names |= {DERIVATION, *(unit_names(endpoint.time) if endpoint.time else ())}
    if any(own.table == table for own in plan.measurements):
        names |= {DERIVATION, *SPECIMENS}
    if plan.subjects.arm_table and table in ("subjects", plan.subjects.arm_table):
        named = (plan.subjects.site, plan.subjects.cluster, plan.tables["subjects"].date, *plan.covariate_columns())
        names |= {*STRATA, "redcap_data_access_group", *map(fold, filter(None, named))}
    return names


def texts_of(rows: Rows, name: str) -> tuple[list[str], np.ndarray] | None:
    """A column's distinct texts, folded and "" where missing, and each row's place among them. None if it is absent."""
    cells = rows.columns[name].stored if name in rows.columns else rows.raw.aside.get(name)
    if cells is None:
        return None
    texts = cells.texts if cells.labels is None else cells.labels
    blank = matches(texts, MISSING)
    folded = ["" if gap else text.casefold() for text, gap in zip(texts.to_pylist(), blank, strict=True)]
    return folded, cells.index[rows.chosen]


def spelt(rows: Rows, name: str) -> str:
    return rows.raw.spellings.get(name, name)
