"""Rows that are not what the plan takes them for: derived ones, and those of another specimen."""

import re

import numpy as np
import pandas as pd

from schemas.plan.fields import Where
from tasks.ingest.contradictions.aside import DERIVATION, SPECIMENS, spelt, texts_of
from tasks.ingest.rows import Rows
from tasks.ingest.values.cells import fold

# ADaM's derivations that copy a result, or make one up.
_COPIED = re.compile(r"[lwb]ocf|lov|wov|bc|wc|.*imput.*|.*carried.*|endpoint|minimum|maximum|phantom")
# Serum, plasma and blood are left to pass as one.
_NOT_BLOOD = re.compile(r"urin|csf|spinal|stool|fa?ec[ae]|saliva")


def without_copies(rows: Rows, key: str, where: Where) -> Rows:
    """Of measurements. A copy would count as a result of the visit to which it was carried."""
    if (found := _derivations(rows, where)) is None:
        return rows
    copied = np.array([bool(_COPIED.fullmatch(text)) for text in found[0]], bool)[found[1]]
    if copied.any():
        rows.inferences.note("derived_rows", True, spelt(rows, DERIVATION))
    doubt_derived(rows.keep(~copied), key, where)
    return rows.keep(~copied)


def doubt_derived(rows: Rows, key: str, where: Where) -> None:
    """An endpoint may be meant to carry values forward, so its rows are kept."""
    if (found := _derivations(rows, where)) and np.array(list(map(bool, found[0])), bool)[found[1]].any():
        column = spelt(rows, DERIVATION)
        text = f'{key} counts rows that {column} marks as derived. To leave them out, add {column} = "" to its `where`'
        rows.doubt("derived_rows", text)


def require_one_specimen(rows: Rows, tests: pd.Categorical, key: str) -> None:
    for name in () if rows.waives("specimens") else SPECIMENS:
        if (found := texts_of(rows, name)) is None:
            continue
        # Blank, blood, and then each of the others.
        words = [(match[0] if (match := _NOT_BLOOD.search(text)) else text and "blood") for text in found[0]]
        kinds, kind = np.unique(["", *words], return_inverse=True)
        if len(kinds) < 3:
            continue
        pairs = tests.codes.astype(np.int64) * len(kinds) + kind[1:][found[1]]
        met = np.bincount(pairs, minlength=len(tests.categories) * len(kinds)).reshape(-1, len(kinds)) > 0
        if len(mixed := np.flatnonzero(met[:, 1:].sum(axis=1) > 1)):
            column = spelt(rows, name)
            rule = (
                f"the test {tests.categories[mixed[0]]!r} has results of two specimens, such as urine and serum. Pick "
                f"one by {column} in {key}.where, and give the other a [[measurements]] section of its own; or, if "
                f"they are one, {rows.how_to_waive('specimens')}"
            )
            rows.report_whole(rule, column)
            return


def _derivations(rows: Rows, where: Where) -> tuple[list[str], np.ndarray] | None:
    """None if there are none, or the plan has chosen among them."""
    chosen = DERIVATION in map(fold, (*where, *rows.settings.where)) or rows.waives("derived_rows")
    return None if chosen else texts_of(rows, DERIVATION)
