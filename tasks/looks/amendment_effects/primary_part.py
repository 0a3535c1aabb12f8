"""The part of a plan that the primary data are read by, and plans with some of another's keys.

Only what is known not to bear on those data is left out, so a key added to the plan later counts without being named.
"""

from collections.abc import Iterator, Mapping
from typing import Any, TypeVar

from pydantic import BaseModel, ValidationError

from schemas.plan import Plan
from schemas.plan.consistency import inconsistencies
from schemas.plan.tables import Table
from tasks.looks.amendments import NOT_DATA, KeyPath, beyond_amendment, changed_keys, may_bear_on_data

M = TypeVar("M", bound=BaseModel)

_OTHER_DATA = ("analyses", "safety", "measurements", "deviations", "screening")
_OF_SUBJECTS = (
    "received", "site", "labels", "disposition", "disposition_date", "completed", "ongoing", "milestones",
    "left_for_adverse_event", "first_dose", "last_dose", "on_treatment", "death_date", "died", "codes",
)  # fmt: skip
_WORDING = ("label", "level_labels", "event_label", "competing_label", "includes_death", "direction_confirmed")


def primary_part(plan: Plan) -> Plan:
    """It can read an export that lacks any other column or table."""
    plan = _without_other_data(plan)
    # Sections such as [tables.NAME], whose entries are needed only if something needed names them.
    named = {section: entries for section, entries in plan if isinstance(entries, dict)}
    roots = [value for section, value in plan if section not in (*named, *NOT_DATA, "arms")]
    words, known = {"subjects", *_words([plan.design.primary, list(plan.hypotheses), roots])}, set[str]()
    while words != known:
        known = set(words)
        kept = {
            section: {name: entry for name, entry in entries.items() if name.casefold() in known}
            for section, entries in named.items()
        }
        kept["tables"] = {name: _for_columns(table, known) for name, table in kept["tables"].items()}
        words.update(_words([list(entries.values()) for entries in kept.values()]))
    return plan.model_copy(update=kept)


def reading_keys(old: Plan, new: Plan) -> list[KeyPath]:
    """The keys of the primary part that differ. Those that make sense only together are given as their section."""
    parts = primary_part(old), primary_part(new)
    changed = [key for key, *_ in changed_keys(*parts) if may_bear_on_data(key)]
    moved = {key[:2] for key in changed if key[2:] == ("table",)}

    def whole(key: KeyPath) -> KeyPath:
        return key[: 3 if isinstance(getattr(new, key[0]), dict) and key[:2] not in moved else 2]

    return list(dict.fromkeys(map(whole, changed)))


def value_at(plan: Plan, key: KeyPath) -> Any:
    value: Any = _without_other_data(plan).model_dump(mode="json")
    for part in key:
        value = value.get(part) if value else None
    return value


def with_values(plan: Plan, values: Mapping[KeyPath, Any]) -> Plan | None:
    """The primary part of `plan` with these keys set. None if they do not fit it."""
    document = _without_other_data(plan).model_dump(mode="json")
    for (*path, last), value in values.items():
        section = document
        for part in path:
            section = section.setdefault(part, {})
        section.pop(last, None)
        if value is not None:
            section[last] = value
    try:
        changed = primary_part(Plan.model_validate(document))
    except ValidationError:
        return None
    unsound = set(inconsistencies(changed)).difference(inconsistencies(primary_part(plan)))
    return None if unsound or beyond_amendment(plan, changed) else changed


def _without_other_data(plan: Plan) -> Plan:
    # Whether a stratum is described too decides how it is read.
    dividing = [column for name in plan.tested_endpoints for column in plan.endpoints[name].strata]
    dividing += [column for own in plan.hypotheses.values() for column in own.population]
    described = tuple(column for column in plan.subjects.baseline if column in dividing)
    # A population may go by the labels of a column's codes, and they make a covariate text.
    selecting = set(map(str.casefold, plan.baseline_only_columns()))
    codes = {column: labels for column, labels in plan.subjects.codes.items() if column.casefold() in selecting}
    sections = {
        "subjects": _unset(plan.subjects, *_OF_SUBJECTS).model_copy(update={"baseline": described, "codes": codes}),
        "arms": _unset(plan.arms, "labels"),
        "endpoints": {name: _unset(endpoint, *_WORDING, "imputed") for name, endpoint in plan.endpoints.items()},
    }
    return _unset(plan, *_OTHER_DATA).model_copy(update=sections)


def _for_columns(table: Table, words: set[str]) -> Table:
    """Without what it says of how to read other columns."""
    own: dict[str, Any] = {
        key: tuple(column for column in getattr(table, key) if column.casefold() in words)
        for key in ("text_columns", "number_columns")
    }
    if isinstance(choices := table.value_labels, dict):
        own["value_labels"] = {column: choices[column] for column in choices if column.casefold() in words} or None
    return table.model_copy(update=own)


def _unset(section: M, *keys: str) -> M:
    fields = type(section).model_fields
    return section.model_copy(update={key: fields[key].get_default(call_default_factory=True) for key in keys})


def _words(value: object) -> Iterator[str]:
    """All the text that the user wrote in it, in lower case."""
    if isinstance(value, str):
        yield value.casefold()
    elif isinstance(value, BaseModel):
        yield from _words([own for _, own in value])
    elif isinstance(value, dict):
        yield from _words(list(value.items()))
    elif isinstance(value, list | tuple):
        for own in value:
            yield from _words(own)
