"""The rows that a filter of the plan picks. A filter or a value that picks none is reported."""

import re
from collections.abc import Sequence

import numpy as np

from schemas.plan.fields import Where
from tasks.ingest.row_values import code_positions, note_missing
from tasks.ingest.rows import Rows
from tasks.ingest.values.cells import fold


def matching(rows: Rows, where: Where, key: str, *, required: bool = True) -> np.ndarray:
    """The rows that `where`, the plan's `key`, picks."""
    if not rows.has(*where):
        return np.zeros(len(rows), bool)
    places = {name: _filter_positions(rows, name, wanted) for name, wanted in where.items()}
    masks = {name: found >= 0 for name, found in places.items()}
    mask = np.logical_and.reduce([np.ones(len(rows), bool), *masks.values()])
    for name in where:
        rows.keep(~masks[name]).report_failed_formulas(name)
    if mask.any():
        # One misspelt value of several would drop its rows unseen.
        for name, wanted in where.items():
            for value in _unmatched(wanted, places[name]):
                rows.inferences.note("no_match", True, f"{key}.{name} = {value!r}")
    elif len(rows):
        if required and not rows.settings.allow_no_match:
            rule = (
                f"{key} matches no row. Compare its values with the file's; or, if no such row exists yet, "
                f"set tables.{rows.table}.allow_no_match = true"
            )
            culprits = [name for name in masks if not masks[name].any()]
            if any("" in where[name] and (code_positions(rows, name, ["NA"]) >= 0).any() for name in culprits):
                rule = (
                    f'{key} matches no row: it asks for blank cells, where the file has "NA", as R writes them. '
                    f'Set tables.{rows.table}.missing = ["NA"]'
                )
            rows.report_whole(rule, ", ".join(culprits))
        rows.inferences.note("no_match", True, key)
    return mask


def filtered(rows: Rows, where: Where, key: str) -> Rows:
    return rows.keep(matching(rows, where, key)) if where else rows


def _filter_positions(rows: Rows, name: str, wanted: Sequence[str]) -> np.ndarray:
    """To a filter, a declared missing value is a blank cell, and a label stands for its code."""
    places = code_positions(rows, name, wanted)
    if meant := {fold(label): code for code, label in rows.code_labels.get(fold(name), {}).items()}:
        places = np.where(places < 0, code_positions(rows, name, [meant.get(fold(own), own) for own in wanted]), places)
    if "" not in wanted:
        return places
    column, index = rows.column(name)
    absent = (places < 0) & column.declared_missing[index]
    note_missing(rows, column, absent & column.coded[index], absent & column.missing_in_file[index])
    return np.where(absent, wanted.index(""), places)


def _unmatched(wanted: Sequence[str], places: np.ndarray) -> set[str]:
    """REDCap's week4_arm_1 and week4_arm_2 count as one event: that one arm has no row yet would unblind."""
    events = [re.sub("_arm_[0-9]+$", "_arm_*", value) for value in wanted]
    return set(events) - {events[place] for place in np.flatnonzero(np.isin(np.arange(len(wanted)), places))}
