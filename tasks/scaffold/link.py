"""The link between the subjects and a randomisation list. Any two columns of serial numbers would seem to match."""

from itertools import combinations

import pandas as pd

from tasks.ingest.row_values import texts_in
from tasks.ingest.values.names import fits
from tasks.scaffold import names
from tasks.scaffold.draft import Blank, Value
from tasks.scaffold.export import Export
from tasks.scaffold.systems import entered_columns

_MOST_FACTORS = 4
_NOT_SUBJECT_NUMBER = "A subject's number is not the slot, unless the list was made so."


def slot_columns(listed: Export, arm: Value) -> list[str] | Blank:
    """The list's `id`: its number, after the strata in which that starts again."""
    named = listed.named(f"{names.SLOT}|{names.SUBJECT}|{names.SERIAL}")
    numbers = [name for name in named if listed.cells(name).max(initial=0) > 0]
    advice = 'If the numbers start again in each stratum, give a list, as in ["stratum", "number"].'
    if len(numbers) != 1:
        return Blank(numbers or listed.columns, advice)
    if listed.is_unique(numbers[0]):
        return numbers
    others = [name for name in listed.columns if name not in (arm, *numbers) and not fits(name, "block.*")]
    factors = listed.named(names.STRATUM, others) + listed.named(names.BASELINE, others)
    for count in range(1, _MOST_FACTORS + 1):
        keys = [[*strata, *numbers] for strata in combinations(factors, count)]
        unique = [key for key in keys if not pd.DataFrame({own: listed.cells(own) for own in key}).duplicated().any()]
        if len(unique) == 1:
            return unique[0]
        if unique:
            break
    return Blank([*others, *numbers], advice)


def counterparts(listed: Export, slot: list[str] | Blank, export: Export, subject: Value) -> list[str | Blank]:
    """For each column of the list's `id`, the export's."""
    if isinstance(slot, Blank):
        named = export.named(f"{names.SLOT}|{names.SUBJECT}|{names.STRATUM}")
        return [Blank(named or export.columns, "Give as many as the list's `id` has, in the same order.")]
    return [*(_stratum(listed, name, export) for name in slot[:-1]), _number(listed, slot[-1], export, subject)]


def _stratum(listed: Export, name: str, export: Export) -> str | Blank:
    fitting = _within(listed, name, export)
    same = [own for own in fitting if own.casefold() == name.casefold()]
    if same or (len(fitting) == 1 and fits(fitting[0], names.STRATUM)):
        return (same or fitting)[0]
    return Blank(fitting or export.columns, f"The column that matches the list's {name}.")


def _number(listed: Export, name: str, export: Export, subject: Value) -> str | Blank:
    fitting = _within(listed, name, export)
    # One that is named like a slot is a rival even if its values are spelt otherwise.
    rivals = [
        own
        for own in export.columns
        if fits(own, names.SLOT)
        or own.casefold() == name.casefold()
        or (own in fitting and (fits(own, f"{names.SUBJECT}|{names.SERIAL}") or _never_repeats(export, own)))
    ]
    if len(rivals) != 1 or rivals[0] not in fitting:
        return Blank(rivals or export.columns, _NOT_SUBJECT_NUMBER)
    is_by_subject = fits(name, names.SUBJECT) and not listed.named("block.*")
    if rivals[0] == subject or fits(rivals[0], names.SUBJECT):
        is_sure = is_by_subject or not export.is_numeric(rivals[0])
    else:
        is_sure = fits(rivals[0], names.SLOT) or rivals[0].casefold() == name.casefold()
    return rivals[0] if is_sure else Blank(rivals, _NOT_SUBJECT_NUMBER)


def _within(listed: Export, name: str, export: Export) -> list[str]:
    """The export's columns that hold nothing but values of the list's."""
    known = pd.Index(texts_in(listed.rows, name).categories)
    filled = filter(export.is_filled, entered_columns(export))
    return [own for own in filled if pd.Index(texts_in(export.rows, own).categories).difference([""]).isin(known).all()]


def _never_repeats(export: Export, name: str) -> bool:
    """A column that is filled in for a few subjects, such as the reason for leaving, proves nothing by that."""
    return export.is_unique(name) and bool((export.cells(name) >= 0).mean() > 0.5)
