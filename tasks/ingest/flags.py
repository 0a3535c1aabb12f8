"""The flag that tells an event from a censored time."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from schemas.plan import Plan
from schemas.plan.endpoints import Endpoint, code_key
from tasks.ingest.row_values import code_positions, texts_in
from tasks.ingest.rows import Rows
from tasks.ingest.values.cells import fold
from tasks.ingest.values.names import fits

# The answers to a yes/no question, in each spelling.
_OPPOSITES = [("1", "0"), ("Y", "N"), ("Yes", "No"), ("TRUE", "FALSE"), ("T", "F")]
# ADaM numbers the reasons for censoring from 1. A 9 is more likely to mean missing.
_ADAM_REASONS = tuple("12345678")
CENSORING_NAME = r"cnsr|cens|censor(ed|ing)?(flag|fl|ind)?"
STATUS_NAME = r"(\w*(status|event|evntd?)|dead|death|died)"
TIME_NAME = r"\w*(time|days|weeks|months|years)\w*|month|tte|os|pfs|dfs|survival"


class Flag(NamedTuple):
    event: np.ndarray
    # "", "blank" or "code".
    missing: np.ndarray


def read_flag(rows: Rows, name: str, endpoint: Endpoint) -> Flag:
    ((column, codes),) = endpoint.event.items()
    censored = endpoint.censored or _obvious_opposites(column, codes)
    # To the flag, a competing event is one more way of not having the event.
    known = [*codes, *{code_key(code): code for code in (*censored, *endpoint.competing_codes)}.values()]
    place = code_positions(rows, column, [*known, *endpoint.missing])
    cells, index = rows.column(column)
    coded = (place >= len(known)) | (cells.coded[index] & (place < 0))
    blank = (cells.missing | cells.declared_missing)[index] & (place < 0) & ~coded
    unknown = (place < 0) & ~blank & ~coded
    if not censored and unknown.any():
        # With codes of its own a flag has one other value, and any third is a mistake.
        others = texts_in(rows, column, codes).codes
        unknown &= others != np.bincount(others[unknown]).argmax()
    key = f"endpoints.{name}"
    rule = (
        f"a flag that means neither an event nor censoring. Correct it, or declare it in {key}.event, `censored` or "
        "`missing`"
    )
    rows.report(column, rule, unknown)
    return Flag((place >= 0) & (place < len(codes)), np.select([coded, blank], ["code", "blank"], ""))


def _obvious_opposites(column: str, codes: tuple[str, ...]) -> tuple[str, ...]:
    keys = {code_key(code) for code in codes}
    if keys == {code_key("0")} and fold(column) == "cnsr":
        return _ADAM_REASONS
    for pair in _OPPOSITES:
        for own, other in (pair, pair[::-1]):
            if keys == {code_key(own)}:
                return (other,)
    return ()


def ignored_flag(plan: Plan, name: str, header: Iterable[str]) -> str | None:
    """A column that seems to mark censoring, beside an endpoint that takes its values as they stand."""
    endpoint, columns = plan.endpoints[name], list(header)
    if endpoint.levels or not endpoint.column:
        return None
    used = {fold(own.flag) for own in plan.endpoints.values() if own.flag and own.table == endpoint.table}
    timelike = fits(endpoint.column, f"aval|{TIME_NAME}")
    flags = [column for column in columns if fits(column, CENSORING_NAME) and (timelike or fold(column) not in used)]
    if fits(endpoint.column, TIME_NAME):
        flags += [column for column in columns if fits(column, STATUS_NAME) and not fits(column, "redcap.*")]
    return next((flag for flag in flags if fold(flag) != fold(endpoint.column)), None)
