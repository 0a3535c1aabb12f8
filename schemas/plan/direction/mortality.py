"""Whether death is part of an outcome, by the plan alone. After a trial's first meeting, its record has the say."""

import re
from collections.abc import Iterator

from schemas.plan.direction import words
from schemas.plan.direction.evidence import titles
from schemas.plan.drawn.origins import words_behind
from schemas.plan.endpoints import Endpoint
from schemas.plan.kinds import kind_of, tested_sources
from schemas.plan.model import Plan

_DEATH = re.compile(
    r"death|dead|\bdied|dth|mortal|surviv|alive|fatal|\b(os|pfs|dfs|efs|mace|mrs)\b|rankin", re.IGNORECASE
)


def primary_and_parts(plan: Plan) -> list[str]:
    return list(dict.fromkeys([*plan.tested_endpoints, *tested_sources(plan)]))


def primary_includes_death(plan: Plan) -> bool:
    """Or any hypothesis's outcome. As the plan says, or else as the names and labels of the endpoints suggest."""
    return any(_or_a_part_includes_death(plan, name) for name in plan.tested_endpoints)


def _or_a_part_includes_death(plan: Plan, name: str) -> bool:
    if (stated := plan.endpoints[name].includes_death) is not None:
        return stated
    return any(includes_death(plan, part) for part in (name, *kind_of(plan, name).sources))


def includes_death(plan: Plan, name: str) -> bool:
    stated = plan.endpoints[name].includes_death
    return guess_death(plan, name) if stated is None else stated


def guess_death(plan: Plan, name: str) -> bool:
    names = [*_words(plan, name), *plan.endpoints[name].columns, *titles(plan, name)]
    return unrecorded_guess(plan, name) or any(words.vital_status_of(text) or words.is_lifetime(text) for text in names)


def unrecorded_guess(plan: Plan, name: str) -> bool:
    """The guess of the releases that did not record it. Their trials are settled by it, so it must never change."""
    if plan.endpoints[name].direction_confirmed:
        return True
    deaths = {column.casefold() for column in (plan.subjects.death_date, *plan.subjects.died) if column}
    return any(_DEATH.search(word.replace("_", " ")) or word.casefold() in deaths for word in _words(plan, name))


def _words(plan: Plan, name: str) -> Iterator[str]:
    own = plan.endpoints[name]
    yield from filter(None, (name, own.label, own.column, own.time, *own.event_date, *own.levels, *own.level_labels))
    for column, values in (own.where | own.event).items():
        yield from (column, *values)
    yield from (*own.event_day, *filter(None, [own.event_label]), *words_behind(plan, name))


def competing_label(endpoint: Endpoint) -> str | None:
    """As the plan gives it; or "Death", if every column and code that marks the competing event says so."""
    marks = [
        words.vital_status_of_value(column, code) for column, codes in endpoint.competing.items() for code in codes
    ]
    marks += map(words.vital_status_of, (*endpoint.competing_date, *endpoint.competing_day))
    return endpoint.competing_label or ("Death" if set(marks) == {"dead"} else None)
