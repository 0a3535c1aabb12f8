"""The rows whose value the export filled in: those that the plan marks, and those that only the file does."""

import re
from collections.abc import Mapping

import numpy as np
import pandas as pd

from schemas.plan import Plan
from tasks.ingest.contradictions.aside import DERIVATION, spelt, texts_of
from tasks.ingest.contradictions.results import doubt_derived
from tasks.ingest.identifiers import read_identifiers
from tasks.ingest.row_filters import filtered, matching
from tasks.ingest.row_values import dates_in
from tasks.ingest.rows import Rows

# ADaM's derivations that put a value where none was observed.
_FILLED_IN = re.compile(r"(bl|[lwb])ocf|[bw]oc|[bw]c|mi|ml|nri|.*imput.*|.*carried.*")


def mark_imputed(plan: Plan, name: str, rows: Rows) -> np.ndarray:
    """`rows` are the endpoint's own. What the file marks as derived, and the plan does not, is pointed out."""
    endpoint, key = plan.endpoints[name], f"endpoints.{name}"
    marked = np.zeros(len(rows), bool)
    if endpoint.imputed:
        marked = matching(rows, endpoint.imputed, f"{key}.imputed", required=False)
    rest = rows.keep(~marked)
    if found := texts_of(rest, DERIVATION):
        likely = np.array([bool(_FILLED_IN.fullmatch(text)) for text in found[0]], bool)[found[1]]
        if likely.any():
            column = spelt(rows, DERIVATION)
            rows.doubt(
                "derived_rows",
                f"{key} counts as observed some rows that {column} marks as filled in. To tell the board, list their "
                f'codes in `imputed`, as in imputed = {{ {column} = "LOCF" }}; to leave them out, keep only '
                f'{column} = "" in its `where`',
            )
        rest = rest.keep(~likely)
    if not endpoint.is_time:
        doubt_derived(rest, key, endpoint.where)
    return marked


def with_imputed_times(
    plan: Plan, tables: Mapping[str, Rows], endpoints: Mapping[str, pd.DataFrame]
) -> dict[str, pd.DataFrame]:
    """A time is filled in if the row of its event is; or, without an event, if any of the subject's rows is."""
    found = dict(endpoints)
    for name, frame in endpoints.items():
        endpoint = plan.endpoints[name]
        if not endpoint.is_time:
            continue
        rows = filtered(tables[endpoint.table or ""], endpoint.where, f"endpoints.{name}.where")
        rows = rows.keep(mark_imputed(plan, name, rows))
        if endpoint.imputed:
            found[name] = frame.assign(imputed=_rests_on(plan, name, frame, rows))
    return found


def _rests_on(plan: Plan, name: str, frame: pd.DataFrame, marked: Rows) -> pd.Series:
    endpoint, ids = plan.endpoints[name], np.asarray(read_identifiers(marked).ids)
    has_row = frame["id"].isin(ids)
    if not endpoint.event_columns:
        return has_row

    def reaches(times: np.ndarray, end: str) -> pd.Series:
        """The first event is the earliest of all, so a marked one that is no later is that one."""
        return frame[end] >= pd.Series(times).groupby(ids).min().reindex(frame["id"]).to_numpy()

    holds = [reaches(dates_in(marked, column)[0], "date") for column in endpoint.event_date]
    for column, index in map(marked.column, endpoint.event_day):
        holds.append(reaches(column.numbers.values[index].round(6), "value"))
    return has_row & (~frame["event"] | np.any(holds, axis=0))
