"""The plan said back: what counts as the event, and which way is good. It is plain text, and blind."""

import re
from collections.abc import Iterator, Sequence

from schemas.plan import Plan
from schemas.plan.direction.words import is_lifetime
from schemas.plan.endpoints import Endpoint, code_key
from schemas.plan.fields import Where
from schemas.plan.kinds import kind_of
from schemas.plan.times import TIME_WORDS
from tasks.planning.advice import margin_in_words
from tasks.planning.projection import why_nothing_is_projected

_SUMMARIES = {
    "mean": "the mean of {} over the visits",
    "slope": "the slope of {} over the visits",
    "area": "the area under the curve of {}",
    "last": "the last value of {}",
    "change": "the change in {}, last visit less first,",
}


def benefit_in_words(plan: Plan, treatment: str | None = None) -> list[str]:
    """A line on the primary endpoint, and one for each component. `treatment` replaces that arm's label."""
    name, primary = plan.design.primary, plan.primary
    treatment = treatment or plan.arms.label(plan.arms.treatment)
    if not primary.components:
        return [f"Benefit means that {_good_way(plan, name)} with {treatment}. {_source(primary)}"]
    lines = [f"Benefit means doing better on {_quoted(plan, name)} with {treatment}, judged in this order:"]
    for place, part in enumerate(primary.components, 1):
        sentences = [f"{place}. It is better if {_good_way(plan, part)}.", _source(plan.endpoints[part])]
        lines.append(" ".join([*sentences, *_component_rules(plan, primary, part)]))
    return lines


def plan_in_words(plan: Plan) -> str:
    """For the console: the primary endpoint, its margin, and then the other endpoints."""
    first, *components = benefit_in_words(plan)
    lines = [first, *(f"  {line}" for line in components), margin_in_words(plan), why_nothing_is_projected(plan)]
    said = (plan.design.primary, *kind_of(plan).sources)
    if others := [f"  {_other_endpoint(plan, name)}" for name in plan.endpoints if name not in said]:
        lines += ["In the other endpoints:", *others]
    return "\n".join(filter(None, lines))


def _other_endpoint(plan: Plan, name: str) -> str:
    endpoint = plan.endpoints[name]
    if endpoint.components:
        order = ", then ".join(_quoted(plan, part) for part in endpoint.components)
        return f"{_quoted(plan, name)} is judged on {order}."
    return f"It is better if {_good_way(plan, name)}. {_source(endpoint)}"


def _good_way(plan: Plan, name: str) -> str:
    endpoint, outcome = plan.endpoints[name], _quoted(plan, name)
    if endpoint.is_time:
        return f"{_event(plan, name)} comes {TIME_WORDS[endpoint.better or '']}"
    if endpoint.summary:
        return f"{_SUMMARIES[endpoint.summary].format(outcome)} is {endpoint.better}"
    if not endpoint.levels:
        return f"{outcome} is {endpoint.better}"
    worst, best = _ends(endpoint)
    if len(endpoint.levels) == 2:
        return f"{outcome} is less often {worst} and more often {best}"
    return f"{outcome} lies further from the worst level {worst} and nearer the best level {best}"


def _event(plan: Plan, name: str) -> str:
    """A label may name the event, as "Relapse" does, or the time that it ends, as "Overall survival" does."""
    label = plan.endpoints[name].label
    event = re.sub(r"(?i)^time (to|until) ", "", label or name)
    if event.casefold() == "death":
        return "death"
    if not label or is_lifetime(event) or re.search(r"(?i)\b(time|duration|length|days|free)\b", event):
        return f"the event of {_quoted(plan, name)}"
    return f"“{event}”"


def _source(endpoint: Endpoint) -> str:
    rows = f", in the rows where {_filter(endpoint.where)}" if endpoint.where else ""
    if not endpoint.is_time:
        read = f"It is read from {_choice(endpoint.columns or [endpoint.column or ''], 'and')}{rows}."
        if endpoint.summary and endpoint.levels:
            return "{} Its levels run from {}, the worst, to {}, the best.".format(read, *_ends(endpoint))
        return read
    until = f", up to {endpoint.horizon:g}" if endpoint.horizon else ""
    if endpoint.event_date:
        which = "the earliest" if len(endpoint.event_date) > 1 else "the"
        return (
            f"The event is {which} date in {_choice(endpoint.event_date)}{rows}; a subject with none is censored at "
            f"“{endpoint.last_seen}”. Time is counted in {endpoint.time_unit}{until}."
        )
    censored = f", and censored where it is {_choice(endpoint.censored)}" if endpoint.censored else ""
    return (
        f"The time is “{endpoint.time}”{rows}, in {endpoint.time_unit}{until}. It is an event where "
        f"{_filter(endpoint.event)}{censored}."
    )


def _component_rules(plan: Plan, composite: Endpoint, name: str) -> Iterator[str]:
    part = plan.endpoints[name]
    if least := composite.thresholds.get(name):
        yield f"Only a difference of {least:g}{f' {part.time_unit}' * part.is_time} or more counts."
    if codes := (composite.continue_if or {}).get(name):
        yield f"Only subjects with {' or '.join(_level(part, code) for code in codes)} go on to the next."


def _ends(endpoint: Endpoint) -> tuple[str, str]:
    """The worst level and the best."""
    low, high = _level(endpoint, endpoint.levels[0]), _level(endpoint, endpoint.levels[-1])
    return (low, high) if endpoint.better == "higher" else (high, low)


def _level(endpoint: Endpoint, code: str) -> str:
    """With its code, since a label may have been put on the wrong one."""
    label = dict(zip(map(code_key, endpoint.levels), endpoint.level_labels, strict=False)).get(code_key(code), code)
    return f"“{label}”" + f" ({code})" * (label != code)


def _filter(where: Where) -> str:
    return " and ".join(f"“{column}” is {_choice(codes)}" for column, codes in where.items())


def _choice(texts: Sequence[str], joint: str = "or") -> str:
    *others, last = [f"“{text}”" if text else "blank" for text in texts]
    return f"{', '.join(others)} {joint} {last}" if others else last


def _quoted(plan: Plan, name: str) -> str:
    return f"“{plan.endpoint_label(name)}”"
