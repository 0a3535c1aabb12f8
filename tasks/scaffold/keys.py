"""The subject and the arm. A wrong one gives results that look right, so any rival makes it the user's choice."""

import numpy as np

from tasks.ingest.values.names import fits
from tasks.scaffold import names
from tasks.scaffold.codes import without_failures
from tasks.scaffold.draft import Blank, Value
from tasks.scaffold.export import Export
from tasks.scaffold.systems import own_subject

_RECEIVED = ".*(actual|received|given).*|actarm(cd)?|trt(01)?an?"
_RANDOMISED_FLAG = "randfl|ittfl|rand(omi[sz]ed)?(yn|flag)?"
_STANDING = ".*(rand|eligib|enrol|status|strat).*"


def subject_column(export: Export) -> str | Blank:
    if own := own_subject(export):
        return own
    named = export.named(names.SUBJECT)
    # A study's code is the same in every row.
    varying = [name for name in named if export.cells(name).max(initial=0) > 0] or named
    if len(varying) == 1:
        return varying[0]
    unique = [name for name in export.columns if (export.cells(name) >= 0).all() and export.is_unique(name)]
    return Blank(varying) if varying else Blank(unique, "If the file has no such column, add one.")


def arm_column(export: Export, among: list[str]) -> str | Blank:
    coded = [name for name in among if export.codes(name)]
    named = export.named("|".join(names.ARM), coded)
    with_control = [name for name in coded if any(fits(code, names.CONTROL) for code in export.codes(name))]
    rivals = [name for name in coded if name in named or (name in with_control and not fits(name, _RECEIVED))]
    return named[0] if len(named) == len(rivals) == 1 else Blank(rivals or coded)


def randomised_only(export: Export, arm: Value, date: Value, rows: np.ndarray | None = None) -> dict[str, Value]:
    """A filter that leaves the screen failures among `rows` out, if there are any."""
    rows = np.ones(len(export.rows), bool) if rows is None else rows
    saying = [name for name in export.columns if export.saying(name, names.NOT_RANDOMISED)[rows].any()]
    out = rows & _never_randomised(export, arm, date, saying)
    kept = rows & ~out
    if not (out.any() and kept.any()):
        return {}
    telling = [
        name
        for name in export.columns
        if export.codes(name) and not np.isin(export.cells(name)[out], export.cells(name)[kept]).any()
    ]
    for flag in export.named(_RANDOMISED_FLAG, telling):
        if len(values := export.values(flag, kept)) == 1 and (export.cells(flag)[kept] >= 0).all():
            return {flag: values[0]}
    if isinstance(arm, str):
        blank, arms = export.cells(arm) < 0, without_failures(export.codes(arm))
        if not blank[out].any():
            # A randomised subject without an arm must be refused, not left out.
            return {arm: [*arms, ""]}
        if not blank[kept].any():
            return {arm: arms}
    # Any other column may take values that have not been seen, and a subject with one would be left out.
    advice = 'Screen failures must go: list all that a randomised subject may have, even if not yet seen. "" is blank.'
    column = next(iter(saying + export.named(_STANDING, telling)), None)
    return {column: Blank(without_failures(export.codes(column)), advice)} if column else {}


def _never_randomised(export: Export, arm: Value, date: Value, saying: list[str]) -> np.ndarray:
    """An arm, a slot or a date of randomisation keeps a subject in, whatever another column says."""
    allotted = [arm] if isinstance(arm, str) else export.named(names.SLOT)
    signs = [*allotted, *([date] if isinstance(date, str) else [])]
    failed = np.full(len(export.rows), bool(allotted) and isinstance(date, str))
    for name in saying:
        failed |= export.saying(name, names.NOT_RANDOMISED)
    for name in signs:
        failed &= export.cells(name) < 0
    return failed | export.saying(arm, names.NOT_RANDOMISED) if isinstance(arm, str) else failed
