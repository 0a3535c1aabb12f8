"""An erratum's changes, made in the plan of an earlier meeting. That one names the columns of the meeting's export."""

import json
from collections.abc import Iterator
from typing import Any

from schemas.errors import Refusal
from schemas.plan import Plan, parse_plan
from tasks.looks.amendments import KeyPath, beyond_amendment, changed_keys, describes_data, plan_changes
from tasks.looks.plan_file import PlanFile

_HEADING = "# An earlier meeting's plan with the changes of an erratum, as Stagewise put them together.\n"


def mend_plan(own: Plan, accepted: Plan, mended: PlanFile) -> PlanFile:
    """`own` with what `mended` changes in `accepted`. It is `mended` itself if they are one plan, or do not fit."""
    if not plan_changes(own, accepted):
        return mended
    document, renamings = own.model_dump(mode="json"), dict(_renamings(own, accepted))
    for key, old, new in changed_keys(accepted, mended.plan):
        key = tuple(renamings.get(key[:length], part) for length, part in enumerate(key, 1))
        section: Any = document
        for part in key[:-1]:
            section = section and section.get(part)
        # What an amendment added after the meeting is no part of it.
        if section is None or (len(key) == 1 and old and not section.get(key[0])):
            continue
        if section.get(key[-1]) == old:
            section[key[-1]] = new
        elif section.get(key[-1]) != new and describes_data(key):
            return mended
    raw = (_HEADING + "".join(f"{line}\n" for line in _pairs(document))).encode()
    try:
        plan = parse_plan(raw)
    except Refusal:
        return mended
    return mended if beyond_amendment(plan, mended.plan) else PlanFile(plan, raw)


def _renamings(own: Plan, accepted: Plan) -> Iterator[tuple[KeyPath, str]]:
    """The keys of `accepted` that end in the new name of a table or of a filter's column, each with the old name."""
    tables = {
        new: old
        for key, old, new in changed_keys(own, accepted)
        if key[-1].endswith("table") and old and new and old not in accepted.tables and new not in own.tables
    }
    yield from ((("tables", new), old) for new, old in tables.items())
    new_names = {old: new for new, old in tables.items()}
    then = own.model_copy(update={"tables": {new_names.get(name, name): table for name, table in own.tables.items()}})
    changes = list(changed_keys(then, accepted))
    gone = {key: set(old) for key, old, new in changes if new is None and _is_codes(old)}
    added = {key: set(new) for key, old, new in changes if old is None and _is_codes(new)}
    for key, codes in added.items():
        # A column that took another's place in a filter keeps its values.
        if former := next((other for other in gone if (other[:-1], gone[other]) == (key[:-1], codes)), None):
            del gone[former]
            yield key, former[-1]


def _is_codes(value: Any) -> bool:
    return isinstance(value, list) and all(isinstance(code, str) for code in value)


def _pairs(table: dict[str, Any]) -> list[str]:
    return [f"{_toml(key)} = {_toml(value)}" for key, value in table.items() if value is not None]


def _toml(value: Any) -> str:
    if isinstance(value, dict):
        return f"{{{', '.join(_pairs(value))}}}"
    if isinstance(value, list):
        return f"[{', '.join(map(_toml, value))}]"
    # JSON spells text, numbers and booleans as TOML does, but leaves this one control character bare.
    return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")
