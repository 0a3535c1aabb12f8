"""Value labels of SPSS and Stata: whether a column is read by them, or by the codes behind them."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from schemas.plan.tables import Table
from tasks.ingest.values.cells import Cells, flags, fold, matches
from tasks.ingest.values.codes import blanked, positions

_YES = ("y", "yes", "true", "t", "1", "checked")
_NO = ("n", "no", "false", "f", "0", "unchecked", "", ".", "na")
# These are never read as an answer, but show that 0 and 1 do not mean no and yes.
_AFFIRMS, _DENIES = r"(?i)ja|oui|s[iíì]|sim|serious|fatal", r"(?i)(no|not|non|nein|nee|n[aã]o|nicht)([ -].*)?"
_NUMBER = r"[-+]?[0-9]+([.,][0-9]+)?"


def own_choice(settings: Table, name: str) -> bool | None:
    """What the plan says of this column in particular."""
    chosen = settings.value_labels if isinstance(settings.value_labels, dict) else {}
    return next((choice for column, choice in chosen.items() if fold(column) == fold(name)), None)


def choice_for(settings: Table, name: str) -> bool | None:
    return own_choice(settings, name) if isinstance(settings.value_labels, dict) else settings.value_labels


def how_to_choose(key: str, name: str, choice: str) -> str:
    column = name if name.isidentifier() and name.isascii() else f'"{name}"'
    return f"{key}.value_labels = {choice} (for this column alone, {{ {column} = {choice.partition(' ')[0]} }})"


def has_label(cells: Cells) -> np.ndarray:
    if cells.labels is None:
        return np.zeros(len(cells.texts), bool)
    return flags(pc.not_equal(cells.labels, cells.texts))


def is_number(texts: pa.Array) -> np.ndarray:
    return matches(texts, _NUMBER)


def by_labels(cells: Cells, among: np.ndarray | bool = True) -> Cells:
    if cells.labels is None:
        return cells
    chosen = has_label(cells) & among
    texts = pc.if_else(chosen, cells.labels, cells.texts)
    return replace(cells, texts=texts, typed=cells.typed & ~chosen, labels=None, single_precision=False)


@dataclass(frozen=True, repr=False)
class Match:
    # Each value's place among the plan's, by code or by label, or -1.
    places: np.ndarray
    # None if it makes no difference.
    by_label: bool | None
    # Stata's `encode` labels 1, 2, 3 as "0", "1", "2": either reading fits, and one is wrong.
    both_fit: bool
    # A filter that asks for week 2 has found the code 2, labelled "4".
    other_number: bool


def match(codes: pa.Array, labels: pa.Array, declared: Sequence[str]) -> Match:
    by_code, by_label = positions(codes, declared), positions(labels, declared)
    differ, numeric = by_code != by_label, is_number(labels)
    used_labels = bool((differ & (by_label >= 0)).any())
    both_fit = differ & (by_code >= 0) & ((by_label >= 0) | np.isin(by_code, by_label))
    return Match(
        places=np.where(by_code >= 0, by_code, by_label),
        by_label=used_labels if differ.any() else None,
        both_fit=used_labels and bool(both_fit.any()),
        other_number=bool((differ & (by_code >= 0) & numeric).any() and ((by_code < 0) & numeric).any()),
    )


def answers(cells: Cells, missing: np.ndarray) -> np.ndarray:
    """For each text, 1 for yes, 0 for no or `missing`, and -1 for neither. A label counts before its code."""
    by_code = _answers(blanked(cells.texts, missing))
    if cells.labels is None:
        return by_code
    labels = blanked(cells.labels, missing)
    by_label = _answers(labels)
    sense = np.select([matches(labels, _AFFIRMS), matches(labels, _DENIES)], [1, 0], by_label)
    codes_mislead = ((by_code >= 0) & (sense >= 0) & (by_code != sense)).any()
    return by_label if codes_mislead else np.where(by_label >= 0, by_label, by_code)


def _answers(texts: pa.Array) -> np.ndarray:
    places = positions(texts, _YES + _NO)
    return np.where(places < 0, -1, places < len(_YES))
