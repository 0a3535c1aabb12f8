"""An erratum's changes, made in the plan of an earlier meeting. That one names the columns of the meeting's export."""

import json
from typing import Any

from schemas.errors import Refusal
from schemas.plan import Plan, parse_plan
from tasks.looks.amendments import beyond_amendment, changed_keys, describes_data, plan_changes
from tasks.looks.plan_file import PlanFile

_HEADING = "# An earlier meeting's plan with the changes of an erratum, as Stagewise put them together.\n"


def mend_plan(own: Plan, accepted: Plan, mended: PlanFile) -> PlanFile:
    """`own` with what `mended` changes in `accepted`. It is `mended` itself if they are one plan, or do not fit."""
    if not plan_changes(own, accepted):
        return mended
    document = own.model_dump(mode="json")
    for key, old, new in changed_keys(accepted, mended.plan):
        section: Any = document
        for part in key[:-1]:
            section = section and section.get(part)
        # What an amendment added after the meeting is no part of it.
        if section is None or (len(key) == 1 and old and not section[key[0]]):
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


def _pairs(table: dict[str, Any]) -> list[str]:
    return [f"{_toml(key)} = {_toml(value)}" for key, value in table.items() if value is not None]


def _toml(value: Any) -> str:
    if isinstance(value, dict):
        return f"{{{', '.join(_pairs(value))}}}"
    if isinstance(value, list):
        return f"[{', '.join(map(_toml, value))}]"
    # JSON spells text, numbers and booleans as TOML does, but leaves this one control character bare.
    return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")
