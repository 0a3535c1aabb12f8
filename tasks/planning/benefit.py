"""The plan said back: what counts as the event, and which way is good. It is plain text, and blind."""

import re
from collections.abc import Iterator, Sequence

from schemas.plan import Plan
from schemas.plan.direction.words import is_lifetime
from schemas.plan.drawn.roles import content_of, episode_starts, row_date
from schemas.plan.endings import COUNT_WORDS
from schemas.plan.endpoints import Endpoint, code_key
from schemas.plan.fields import Where
from schemas.plan.kinds import kind_of
from schemas.plan.times import TIME_WORDS
from schemas.plan.uses import drawn_uses
from tasks.planning.advice import margin_in_words
from tasks.planning.hypotheses_in_words import hypotheses_in_words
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
        return [f"Benefit means that {_good_way(plan, name)} with {treatment}. {_source(plan, name)}"]
    lines = [f"Benefit means doing better on {_quoted(plan, name)} with {treatment}, judged in this order:"]
    for place, part in enumerate(primary.components, 1):
        sentences = [f"{place}. It is better if {_good_way(plan, part)}.", _source(plan, part)]
        lines.append(" ".join([*sentences, *_component_rules(plan, primary, part)]))
    return lines


def plan_in_words(plan: Plan) -> str:
    """For the console: the primary endpoint, its margin, the other endpoints, and what else the plan derives."""
    first, *components = benefit_in_words(plan, "the treatment" if len(plan.treated_arms) > 1 else None)
    lines = [first, *(f"  {line}" for line in components)]
    lines += hypotheses_in_words(plan) or [margin_in_words(plan), why_nothing_is_projected(plan)]
    for name in plan.tested_endpoints:
        whose, endpoint = f" of {name}" * bool(plan.hypotheses), plan.endpoints[name]
        if endpoint.strata:
            lines.append(f"The test{whose} compares subjects within the strata of: {', '.join(endpoint.strata)}.")
        if endpoint.covariates:
            lines.append(f"The test{whose} is adjusted for the baseline values of: {', '.join(endpoint.covariates)}.")
    said = (plan.design.primary, *kind_of(plan).sources)
    if others := [f"  {_other_endpoint(plan, name)}" for name in plan.endpoints if name not in said]:
        lines += ["In the other endpoints:", *others]
    told = {name for endpoint in plan.endpoints for name in _drawn_for(plan, endpoint)}
    if drawn := [f"  {_drawn(plan, name)}" for name in plan.columns if name not in told]:
        lines += ["Of the subjects’ columns:", *drawn]
    lines.append(_emergent(plan))
    return "\n".join(filter(None, lines))


def _other_endpoint(plan: Plan, name: str) -> str:
    endpoint = plan.endpoints[name]
    if endpoint.components:
        order = ", then ".join(_quoted(plan, part) for part in endpoint.components)
        return f"{_quoted(plan, name)} is judged on {order}."
    return f"It is better if {_good_way(plan, name)}. {_source(plan, name)}"


def _good_way(plan: Plan, name: str) -> str:
    endpoint, outcome = plan.endpoints[name], _quoted(plan, name)
    if endpoint.recurrent:
        return f"there are {COUNT_WORDS[endpoint.better or '']} events of {outcome}"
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


def _source(plan: Plan, name: str) -> str:
    endpoint = plan.endpoints[name]
    return " ".join([_reading(endpoint), *_ending(endpoint), *(_drawn(plan, own) for own in _drawn_for(plan, name))])


def _ending(endpoint: Endpoint) -> Iterator[str]:
    ways = [
        f"at the {what} in {_choice(own)}"
        for what, own in (("date", endpoint.ending_dates), ("day", endpoint.ending_days))
        if own
    ]
    if where := endpoint.ending_filter:
        ways.append(f"{'at the last contact ' * bool(endpoint.contact_column)}where {_filter(where)}")
    if endpoint.has_competing:
        label = f", “{endpoint.competing_label}”," if endpoint.competing_label else ""
        yield f"A competing event{label} comes {', or '.join(ways)}; after it the event cannot."
    elif endpoint.recurrent:
        yield f"Death ends them {', or '.join(ways)}." if ways else "Death is taken as censoring."


def _drawn_for(plan: Plan, endpoint: str) -> list[str]:
    """The drawn columns behind an endpoint's outcomes."""
    return [
        name
        for name in plan.columns
        if any(
            use.section == f"endpoints.{endpoint}" and use.key not in ("strata", "covariates")
            for use in drawn_uses(plan, name)
        )
    ]


def _drawn(plan: Plan, name: str) -> str:
    own, content = plan.columns[name], content_of(plan, name)
    what = {"dates": "date", "days": "day", "values": "value"}[content]
    which, order = str(own.take or "one"), ""
    if own.take and content != "values":
        which = "latest" if own.takes_greatest else "earliest"
    elif own.take in ("first", "last"):
        order = f", going by “{row_date(plan, name)}”"
    rows = f", in the rows where {_filter(own.where)}" if own.where else ""
    source = f"{_choice(own.column)} of the table {own.table}{rows}{order}"
    sentence = f"“{name}” is the subject’s {which} {what} in {source}."
    starts = episode_starts(plan) if own is plan.drawn(plan.subjects.last_dose) else ()
    if starts and not {column.casefold() for column in starts} & {column.casefold() for column in own.column}:
        sentence += f" It is blank while an episode that began on {_choice(starts)} has no end."
    return sentence


def _emergent(plan: Plan) -> str:
    if not plan.safety or plan.safety.emergent is None:
        return ""
    days, dosed = plan.safety.days_after_dose, plan.subjects.first_dose
    start = "the first dose, or without one from randomisation" if dosed else "randomisation"
    end = "" if days is None else f", until {days} day{'s' * (days != 1)} after the last dose"
    return f"Adverse events count from {start}{end}. A fatal one always counts."


def _reading(endpoint: Endpoint) -> str:
    rows = f", in the rows where {_filter(endpoint.where)}" if endpoint.where else ""
    if not endpoint.is_time:
        read = f"It is read from {_choice(endpoint.columns or [endpoint.column or ''], 'and')}{rows}."
        if endpoint.summary and endpoint.levels:
            return "{} Its levels run from {}, the worst, to {}, the best.".format(read, *_ends(endpoint))
        return read
    until = f", up to {endpoint.horizon:g}" if endpoint.horizon else ""
    if columns := endpoint.event_columns:
        which = "the earliest" if len(columns) > 1 else "the"
        what = " or ".join(["date"] * bool(endpoint.event_date) + ["day"] * bool(endpoint.event_day))
        origin = " Randomisation is day 0." if endpoint.event_day or endpoint.last_seen_day else ""
        origin += " Those columns are read as days." * bool(origin and endpoint.time_unit != "days")
        if endpoint.recurrent:
            return (
                f"Every {what} in {_choice(columns)}{rows} is an event, and a subject is followed until "
                f"“{endpoint.contact_column}”.{origin} Time is counted in {endpoint.time_unit}{until}."
            )
        return (
            f"The event is {which} {what} in {_choice(columns)}{rows}; a subject with none is censored at "
            f"“{endpoint.contact_column}”.{origin} Time is counted in {endpoint.time_unit}{until}."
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
