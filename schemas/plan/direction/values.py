"""Death is the good outcome of a grade or a number if the value that stands for it ranks above another."""

import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from schemas.plan.direction import words
from schemas.plan.direction.evidence import Objection, codes_of_the_dead, titles
from schemas.plan.endpoints import Endpoint, as_number, code_key
from schemas.plan.model import Plan

# These stand in for the levels of a plain number.
_ZERO_ONE, _RANKIN_GRADES = ("0", "1"), tuple("0123456")
_RANKIN = r"\b(rankin|mrs)\b"
# A score made from the scale, which may run the other way.
_RANKIN_RECODED = (
    r"\b(utility|uw|good|favou?rable|excellent|independen|improve|reduc|decreas|revers|inver|respon|success)"
    r"|\b(le|lt|0[1-4])\b"
)
# A yes or no, as in "mRS 0-2".
_RANKIN_SPLIT = rf"{_RANKIN}[a-z ]*? (0 (?:to )?[1-4]|[2-5] (?:to )?6)\b(?! (day|week|month|year))"


class DeathOnScale(NamedTuple):
    """Where death lies among an outcome's values, and what says so."""

    # Ascending.
    scale: tuple[str, ...]
    dead: tuple[str, ...]
    because: str
    proven: bool = False


def findings(plan: Plan, name: str) -> Iterator[Objection]:
    endpoint = plan.endpoints[name]
    for death in placings(plan, name):
        worst_first = death.scale if endpoint.better == "higher" else death.scale[::-1]
        if set(worst_first[: len(death.dead)]) == set(death.dead):
            continue
        if worst_first[-1] not in death.dead:
            cause = f"{death.because}, and `levels` ranks that above {worst_first[0]!r}"
            yield Objection(cause, "List the levels in order, with death at the worse end")
            continue
        other = "lower" if endpoint.better == "higher" else "higher"
        what = "the best level" if endpoint.levels else "the good end"
        cause = f'{death.because}, and better = "{endpoint.better}" makes that {what}'
        yield Objection(cause, f'Write better = "{other}"', death.proven)


def gate_findings(plan: Plan, composite: Endpoint, gate: str) -> Iterator[Objection]:
    """Against a `continue_if` with which the dead go on, and the living are left tied."""
    codes = (composite.continue_if or {})[gate]
    later = composite.components[composite.components.index(gate) + 1 :]
    # To rank the dead by how long they lived is sound.
    if all(any(map(words.is_lifetime, _names(plan, name))) for name in later):
        return
    for death in placings(plan, gate):
        if set(map(code_key, codes)) <= set(map(code_key, death.dead)):
            cause = f"`continue_if` lets only the dead go on from {gate!r}, since {death.because}"
            yield Objection(cause, "Give it the values of the living", death.proven)


def placings(plan: Plan, name: str) -> list[DeathOnScale]:
    """The plan's own filter goes before the levels' names, and those go before the outcome's."""
    endpoint = plan.endpoints[name]
    named = [*_by_levels(endpoint, endpoint.level_labels), *_by_levels(endpoint, endpoint.levels)]
    named = named or [*_by_rankin(plan, name)] or [*_by_name(plan, name)]
    return [*_by_filter(plan, endpoint, named)] or named


def _names(plan: Plan, name: str) -> list[str]:
    endpoint = plan.endpoints[name]
    return [*filter(None, [endpoint.column]), *endpoint.columns[-1:], *titles(plan, name)]


def _by_filter(plan: Plan, endpoint: Endpoint, named: Sequence[DeathOnScale]) -> Iterator[DeathOnScale]:
    keys = {key for own in (endpoint.column, *endpoint.columns) for key in codes_of_the_dead(plan, endpoint, own)}
    if dead := tuple(level for level in endpoint.levels if code_key(level) in keys):
        yield DeathOnScale(endpoint.levels, dead, f"subjects.died says that {dead[0]!r} is death", proven=True)
    elif not endpoint.levels and (numbers := sorted(n for n in map(as_number, keys) if n is not None)):
        # With no levels, it takes the column's name to be sure at which end these lie.
        dead = tuple(f"{number:g}" for number in numbers)
        scale = (*dead, "more") if numbers[-1] <= 0 else ("less", *dead)
        agreed = any(set(own.dead) == set(dead) for own in named)
        yield DeathOnScale(scale, dead, f"subjects.died says that {dead[0]} is death", agreed)


def _by_levels(endpoint: Endpoint, names: Sequence[str]) -> Iterator[DeathOnScale]:
    called = dict(zip(endpoint.levels, names, strict=False))
    if dead := tuple(level for level, text in called.items() if words.vital_status_of(text) == "dead"):
        yield DeathOnScale(endpoint.levels, dead, f"the level {called[dead[0]]!r} seems to be death")
    elif len(called) == 2:
        for living, other in (endpoint.levels, endpoint.levels[::-1]):
            has_own_meaning = words.vital_status_of(called[other]) or words.names_good_event(called[other])
            if words.says_only_alive(called[living]) and not has_own_meaning:
                because = f"beside {called[living]!r}, the level {called[other]!r} seems to be death"
                yield DeathOnScale(endpoint.levels, (other,), because)


def _by_rankin(plan: Plan, name: str) -> Iterator[DeathOnScale]:
    endpoint, names = plan.endpoints[name], _names(plan, name)
    title = next((text for text in names if re.search(_RANKIN, words.plain(text))), None)
    if title is None:
        return
    scale, said = endpoint.levels or _RANKIN_GRADES, " | ".join(map(words.plain, names))
    because = f"{title!r} seems to be the Rankin scale, whose highest grade is death"
    # Grades may be merged, as in "5-6".
    grades = [re.fullmatch(r"(?:mrs )?(?:[0-6] (?:to )?)?([0-6])", words.plain(level)) for level in scale]
    highest = [found[1] for found in grades if found]
    if endpoint.levels and len(highest) == len(scale) and max(highest) > "2":
        if not re.search(r"\b(revers|inver)", said):
            yield DeathOnScale(scale, (scale[highest.index(max(highest))],), because)
    elif split := re.search(_RANKIN_SPLIT, said):
        yield from _by_answer(endpoint, title, "alive" if split[2].startswith("0") else "dead")
    elif not endpoint.levels and not re.search(_RANKIN_RECODED, said) and not re.search("[<≤]", "".join(names)):
        yield DeathOnScale(scale, scale[-1:], because)


def _by_name(plan: Plan, name: str) -> Iterator[DeathOnScale]:
    endpoint, names = plan.endpoints[name], _names(plan, name)
    # Beside labels such as "Poor" and "Good", only the column's name says how the codes run.
    if any(words.is_yes(label) is None for label in endpoint.level_labels):
        names = names[:1]
    for text in names:
        if more := words.vital_status_of_more(text):
            yield from _by_answer(endpoint, text, more)
            return


def _by_answer(endpoint: Endpoint, title: str, more: words.VitalStatus) -> Iterator[DeathOnScale]:
    """`more` is what a yes, or a larger number, stands for."""
    scale = endpoint.levels or _ZERO_ONE
    if len(scale) > 2:
        return
    answers = [[words.is_yes(text) for text in texts] for texts in (endpoint.level_labels, scale)]
    if known := next((own for own in answers if set(own) == {True, False}), None):
        dead = scale[known.index(more == "dead")]
    elif None not in map(as_number, scale):
        dead = scale[more == "dead"]
    else:
        return
    value = repr(dead) if endpoint.levels else "a higher value" if more == "dead" else "a lower value"
    yield DeathOnScale(scale, (dead,), f"in {title!r}, {value} seems to mean death")
