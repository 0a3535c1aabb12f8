"""Where safety data give away the primary outcome."""

import re
from collections.abc import Iterator

from schemas.plan.drawn.origins import source_tables, words_behind
from schemas.plan.kinds import kind_of
from schemas.plan.model import Plan

_DEATH = re.compile(
    r"death|dead|\bdied|dth|mortal|surviv|alive|fatal|\b(os|pfs|dfs|efs|mace|mrs)\b|rankin", re.IGNORECASE
)


def primary_includes_death(plan: Plan) -> bool:
    """As the plan says, or else as the names and labels of the primary endpoint and its components suggest."""
    names = dict.fromkeys([plan.design.primary, *kind_of(plan).sources])
    if (stated := plan.primary.includes_death) is not None:
        return stated
    return any(includes_death(plan, name) for name in names)


def primary_reads_adverse_events(plan: Plan) -> bool:
    return plan.safety is not None and primary_reads(plan, plan.safety.table)


def primary_reads(plan: Plan, table: str) -> bool:
    """Whether the primary outcome comes from that table's file and sheet, unless those are the subjects' too."""

    def place(name: str) -> tuple[str, str | None]:
        return plan.tables[name].file, plan.tables[name].sheet

    places = {place(own) for name in kind_of(plan).sources for own in source_tables(plan, name)}
    return place(table) in places - {place("subjects")}


def includes_death(plan: Plan, name: str) -> bool:
    stated = plan.endpoints[name].includes_death
    if stated is not None:
        return stated
    if plan.endpoints[name].direction_confirmed:
        return True
    deaths = {column.casefold() for column in (plan.subjects.death_date, *plan.subjects.died) if column}
    return any(_DEATH.search(word.replace("_", " ")) or word.casefold() in deaths for word in _words(plan, name))


def _words(plan: Plan, name: str) -> Iterator[str]:
    own = plan.endpoints[name]
    yield from filter(None, (name, own.label, own.column, own.time, *own.event_date, *own.levels, *own.level_labels))
    for column, values in (own.where | own.event).items():
        yield from (column, *values)
    yield from (*own.event_day, *words_behind(plan, name))
