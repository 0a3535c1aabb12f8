"""Where an endpoint holds deaths, so that they can be counted from it."""

import re
from typing import NamedTuple

from schemas.plan.direction import words
from schemas.plan.direction.evidence import titles
from schemas.plan.direction.mortality import includes_death
from schemas.plan.direction.values import placings
from schemas.plan.drawn.origins import seen_through
from schemas.plan.model import Plan

_WITH_OTHERS = r"\b(or|and|free|[pder]fs|macc?e|composite|dependen\w*|disab\w*|poor)\b|\b\d (to )?\d\b"
_OF_A_CAUSE = re.compile(
    r"cardi|vascular|\bcvd?\b|cancer|specific|related|due to|hospital|\b(from|of) (?!any|all|death)"
)


class DeathIn(NamedTuple):
    # The levels, or the numbers, that hold the dead. Empty for a time, whose event does.
    levels: tuple[str, ...]
    # They hold nobody else, as "Death or dependence" would.
    alone: bool


def death_in(plan: Plan, name: str) -> DeathIn | None:
    endpoint, names = plan.endpoints[name], titles(plan, name)
    if endpoint.components or endpoint.has_visits or endpoint.recurrent or endpoint.includes_death is False:
        return None
    if endpoint.is_time:
        if endpoint.better != "higher" or not includes_death(plan, name):
            return None
        for view in seen_through(plan, name):
            names += [*titles(view, name), *view.endpoints[name].event_columns, *view.endpoints[name].event]
        one_event = len(endpoint.event_columns) + sum(map(len, endpoint.event.values())) == 1
        if drawn := plan.drawn(next(iter(endpoint.event_columns), None)):
            names += [value for values in drawn.where.values() for value in values]
            one_event &= all(len(own) == 1 for own in (drawn.column, *drawn.where.values()))
        named = any(words.vital_status_of(text) == "dead" or words.is_lifetime(text) for text in names)
        return DeathIn((), one_event and named and not _mixed(names))
    if not (found := [own for view in seen_through(plan, name) for own in placings(view, name)]):
        return None
    dead, labels = found[0].dead, dict(zip(endpoint.levels, endpoint.level_labels, strict=False))
    own = [labels.get(level, level) for level in dead]
    return DeathIn(dead, not _mixed(own if len(endpoint.levels) > 2 else [*own, *names, endpoint.column or ""]))


def is_of_a_cause(plan: Plan, name: str) -> bool:
    """Such an endpoint rightly censors other deaths."""
    return any(_OF_A_CAUSE.search(words.plain(title)) for title in titles(plan, name))


def only_source_of_deaths(plan: Plan) -> str | None:
    """An endpoint that holds deaths, if no safety data do."""
    if plan.subjects.has_deaths or (plan.safety and plan.safety.fatal):
        return None
    return next((name for name, own in plan.endpoints.items() if own.has_terminal or death_in(plan, name)), None)


def _mixed(texts: list[str]) -> bool:
    return any(re.search(_WITH_OTHERS, words.plain(text)) for text in texts)
