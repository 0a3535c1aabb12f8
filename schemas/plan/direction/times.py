"""Death is the good outcome of a time if it is the event and sooner is better, or if the living have the bad event."""

import re
from collections.abc import Iterator
from itertools import chain

from schemas.plan.direction import words
from schemas.plan.direction.evidence import Objection, codes_of_the_dead, is_subjects_column, titles
from schemas.plan.drawn.origins import origin_of
from schemas.plan.endpoints import Endpoint, code_key
from schemas.plan.fields import Where
from schemas.plan.model import Plan

_LATER = 'Write better = "later"'
_SOONER_IS_BETTER = "and the plan says that sooner is better"
_ARE_THE_LIVING = "so the living have the bad event, and the dead never do"
_TURN_THE_FLAG = 'Give `event` the values of the dead; or, if the event is a good one, write better = "sooner"'


def findings(plan: Plan, name: str) -> Iterator[Objection]:
    """The surest first."""
    if plan.endpoints[name].better == "lower":
        return _death_sooner(plan, name)
    return chain(_dates_exchanged(plan, name), _living_later(plan, name), _discharge_later(plan, name))


def _dates_exchanged(plan: Plan, name: str) -> Iterator[Objection]:
    endpoint, subjects = plan.endpoints[name], plan.subjects
    # Beside the filter `died`, that column may date the living too.
    if not subjects.died and is_subjects_column(plan, endpoint, endpoint.last_seen, subjects.death_date):
        cause = (
            f"its `last_seen`, {endpoint.last_seen!r}, dates the deaths in [subjects], so only the dead are censored"
        )
        yield Objection(cause, "Give the day of the last contact; `event_date` may have changed places with it", True)


def _death_sooner(plan: Plan, name: str) -> Iterator[Objection]:
    endpoint = plan.endpoints[name]
    mend = _LATER + ", or take death out of the event" * (len(endpoint.event_columns) + len(_flagged(endpoint)) > 1)
    for column in endpoint.event_columns:
        if _dates_deaths(plan, endpoint, column):
            yield Objection(f"{column!r} dates the deaths in [subjects], {_SOONER_IS_BETTER}", mend, proven=True)
    for column, code in _flagged(endpoint):
        if code_key(code) in codes_of_the_dead(plan, endpoint, column):
            cause = f"its event, {column} = {code!r}, is death by subjects.died, {_SOONER_IS_BETTER}"
            yield Objection(cause, mend, proven=True)
    for column in endpoint.event_columns:
        if words.vital_status_of(column) == "dead":
            yield Objection(f"its event's column {column!r} seems to date deaths, {_SOONER_IS_BETTER}", mend)
    for column, code in _flagged(endpoint):
        if _vital_status(plan, endpoint, column, code) == "dead":
            yield Objection(f"its event, {column} = {code!r}, seems to be death, {_SOONER_IS_BETTER}", mend)
    if _is_good_event(plan, name):
        return
    if title := _title_of_death(plan, name):
        yield Objection(f"{title!r} seems to be a time to death, {_SOONER_IS_BETTER}", _LATER)
    elif endpoint.includes_death and not any(map(words.vital_status_of, _all_names(plan, name))):
        yield Objection(f"it has includes_death = true, {_SOONER_IS_BETTER}", _LATER)


def _living_later(plan: Plan, name: str) -> Iterator[Objection]:
    endpoint = plan.endpoints[name]
    if not (flag := endpoint.flag):
        return
    codes, dead = endpoint.event[flag], codes_of_the_dead(plan, endpoint, endpoint.flag)
    statuses = {_vital_status(plan, endpoint, flag, code) for code in codes}
    if "dead" in statuses:
        return
    event = f"its event is {flag} = {', '.join(map(repr, codes))}"
    if dead and _censors_only(endpoint, dead):
        cause = f"{event}, and subjects.died says that all the others died, {_ARE_THE_LIVING}"
        yield Objection(cause, _TURN_THE_FLAG, proven=True)
    # "Alive with a relapse" is a bad event of its own.
    living = statuses == {"alive"} and all(
        words.vital_status_of(code) is None or words.says_only_alive(code) or words.names_good_event(code)
        for code in codes
    )
    others_died = {words.vital_status_of_value(flag, code) for code in endpoint.censored} == {"dead"}
    if living or others_died:
        yield Objection(f"{event}, which seems to mean alive, {_ARE_THE_LIVING}", _TURN_THE_FLAG)
    elif all(_means_censored(flag, code) for code in codes) and _title_of_death(plan, name):
        yield Objection(f"{event}, which usually means censored, {_ARE_THE_LIVING}", _TURN_THE_FLAG)


def _discharge_later(plan: Plan, name: str) -> Iterator[Objection]:
    for text in (*titles(plan, name), *plan.endpoints[name].event_columns):
        if (
            re.search(r"discharg\w+ alive|\blive (hospital )?discharge", words.plain(text))
            and words.vital_status_of(text) != "dead"
        ):
            cause = f"{text!r} seems to be a time to leaving alive, and the plan says that later is better"
            yield Objection(f"{cause}, {_ARE_THE_LIVING}", 'Write better = "sooner"')


def _flagged(endpoint: Endpoint) -> list[tuple[str, str]]:
    """The columns and values that make a row an event. With dates, `where` picks those rows."""
    picks: Where = endpoint.where if endpoint.event_columns else endpoint.event
    return [(column, code) for column, codes in picks.items() for code in codes]


def _vital_status(plan: Plan, endpoint: Endpoint, column: str, code: str) -> words.VitalStatus | None:
    """The plan's own filter goes before names."""
    if dead := codes_of_the_dead(plan, endpoint, column):
        return "dead" if code_key(code) in dead else words.vital_status_of(code)
    return words.vital_status_of_value(column, code)


def _dates_deaths(plan: Plan, endpoint: Endpoint, column: str) -> bool:
    subjects = plan.subjects
    if subjects.died and is_subjects_column(plan, endpoint, column, subjects.disposition_date):
        # That column dates every way of leaving, and a `where` may pick another.
        picks_rows = bool(endpoint.where or (endpoint.table != "subjects" and plan.tables[endpoint.table or ""].where))
        if plan.drawn(column) or plan.drawn(subjects.disposition_date):
            own = origin_of(plan, column, endpoint.table or "subjects", endpoint.where)
            picks_rows = picks_rows or own.rows != origin_of(plan, subjects.disposition_date or "").rows
        dates_them = not subjects.death_date or is_subjects_column(plan, endpoint, column, subjects.death_date)
        return dates_them and not picks_rows
    return is_subjects_column(plan, endpoint, column, subjects.death_date)


def _censors_only(endpoint: Endpoint, dead: set[str]) -> bool:
    if endpoint.censored:
        return set(map(code_key, endpoint.censored)) <= dead
    (codes,) = endpoint.event.values()
    # A key such as "1.0" is the code 1.
    answers = {words.is_yes(code.removesuffix(".0")) for code in (*codes, *dead)}
    is_yes_or_no = answers == {True, False} and words.plain(endpoint.flag or "") != "cnsr"
    return is_yes_or_no or all(map(words.says_only_alive, codes))


def _means_censored(flag: str, code: str) -> bool:
    # A column called "cens" or "censor" is coded either way round.
    if re.search(r"cnsr|censored", flag.casefold()):
        return words.is_yes(code) is True or code in list("2345678")
    return words.plain(code) == "censored" or (words.plain(flag).endswith("event") and words.is_yes(code) is False)


def _all_names(plan: Plan, name: str) -> list[str]:
    endpoint = plan.endpoints[name]
    flagged = [text for pair in _flagged(endpoint) for text in pair]
    return [*titles(plan, name), *filter(None, [endpoint.time]), *endpoint.event_columns, *flagged]


def _is_good_event(plan: Plan, name: str) -> bool:
    return any(map(words.names_good_event, _all_names(plan, name)))


def _title_of_death(plan: Plan, name: str) -> str | None:
    endpoint = plan.endpoints[name]
    # A flag such as died = 0 has been read with its value already.
    unread = [
        flag for flag, codes in endpoint.event.items() if not any(_vital_status(plan, endpoint, flag, c) for c in codes)
    ]
    names = [*titles(plan, name), *filter(None, [endpoint.time]), *endpoint.event_columns, *unread]
    return next((text for text in names if words.vital_status_of(text) == "dead" or words.is_lifetime(text)), None)
