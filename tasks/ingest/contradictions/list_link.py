"""The link to the randomisation list, against whatever else both tables hold. No arm is read, and no row is named."""

import re
from collections.abc import Iterator

import numpy as np
import pandas as pd

from schemas.plan import Plan
from schemas.plan.endpoints import as_number, code_key
from tasks.ingest.contradictions.aside import names_aside, spelt, texts_of
from tasks.ingest.row_values import dates_in, texts_in
from tasks.ingest.rows import Rows
from tasks.ingest.values.cells import fold

# A few subjects are randomised in the wrong stratum, or move to another site.
_SLIPS, _FEWEST_WRONG = 0.15, 3
# Of a subject's slot and the next in its stratum. Chance would have half of them in the wrong order.
_BACKWARDS, _FEWEST_PAIRS = 0.25, 8
_ANSWERS = {"y", "n", "yes", "no", "true", "false"}
_MEND = "See that subjects.arm_key names the column with the list's numbers, such as the randomisation number"


def vet_link(plan: Plan, subjects: Rows, listed: Rows, place: np.ndarray) -> None:
    """`place` is each subject's row in the list, or -1."""
    subjects, place = subjects.keep(place >= 0), place[place >= 0]
    if listed.waives("list_link") or not len(place):
        return
    keys = (*listed.settings.id_columns, plan.subjects.arm, plan.subjects.received or "")
    names = names_aside(plan, "subjects") - plan.arm_columns
    theirs, ours = dict(_columns(listed, names - set(map(fold, keys)))), dict(_columns(subjects, names))
    for name, slots in theirs.items():
        found = [(wrong, other) for other, own in ours.items() if (wrong := _wrong(slots, place, own, name == other))]
        if not found:
            continue
        # A column of the same name says what is meant. Of others, the one that fits best does.
        (share, count), other = min(found, key=lambda each: (each[1] != name, each[0]))
        columns = f"the list's {spelt(listed, name)} is not the {spelt(subjects, other)} in the subjects table"
        if share > _SLIPS and count >= _FEWEST_WRONG:
            rule = (
                f"for many subjects, {columns}, so they may be joined to the wrong rows and given the wrong arms. "
                f"{_MEND}; or, if the link is right, {listed.how_to_waive('list_link')}"
            )
            listed.report_whole(rule, spelt(listed, name))
            return
        if count:
            listed.doubt("list_link", f"for a few subjects, {columns}. See that their numbers in the list are right")

    strata = [slots[place] for name, slots in theirs.items() if name != fold(subjects.settings.date or "")]
    strata += [texts_in(listed.quietly(), name).codes[place] for name in listed.settings.id_columns[:-1]]
    # Blocks may be handed to sites or strata that the list does not name, so any grouping that is in order will do.
    groupings = [strata, *([*strata, own] for own in ours.values() if len(set(own)) <= len(own) / 4)]
    dates = dates_in(subjects.quietly(), subjects.settings.date)[0]
    shares = [each for own in groupings if (each := _backwards(own, place, dates)) is not None]
    if shares and min(shares) > _BACKWARDS:
        listed.doubt("list_link", f"the list's rows were not used in the order of the dates of randomisation. {_MEND}")


def _columns(rows: Rows, names: set[str]) -> Iterator[tuple[str, np.ndarray]]:
    for name in sorted(names):
        if found := texts_of(rows, name):
            yield name, np.array([text and _code(text) for text in found[0]], object)[found[1]]


def _code(text: str) -> str:
    return {"m": "male", "f": "female"}.get(text, code_key(text))


def _wrong(slots: np.ndarray, place: np.ndarray, own: np.ndarray, same_name: bool) -> tuple[float, int] | None:
    """The share and the number of subjects who differ from their slot. None if the columns hold different things."""
    # A stratum such as "North/F" holds a site and a sex.
    parts = {text: {text, *(_code(part.strip()) for part in re.split("[/|,;:_]", text))} for text in set(slots) - {""}}
    known, values = set().union(*parts.values()), set(own) - {""}
    if len(parts) < 2 or not values or 2 * len(values & known) <= len(values):
        return None
    # Columns of different names share numbers, or yes and no, by chance.
    if not same_name and any(as_number(value) is not None or value in _ANSWERS for value in values):
        return None
    agree = [value in parts[slot] for slot, value in zip(slots[place], own, strict=True) if slot and value in known]
    return (agree.count(False) / len(agree), agree.count(False)) if agree else None


def _backwards(strata: list[np.ndarray], place: np.ndarray, dates: np.ndarray) -> float | None:
    order = np.argsort(place)
    groups = [own[order] for own in strata] or [np.zeros(len(place))]
    steps = pd.Series(dates[order]).groupby(groups).diff().dt.days.dropna()
    steps = steps[steps != 0]
    # A list may be kept from its last number to its first.
    return float(min((steps < 0).mean(), (steps > 0).mean())) if len(steps) >= _FEWEST_PAIRS else None
