"""The plan's filters, and those that by their names and values select by arm."""

import re
from collections.abc import Collection, Iterator
from functools import partial
from typing import NamedTuple

from schemas.plan.analyses.base import holds_arms
from schemas.plan.endpoints import as_number, code_key
from schemas.plan.fields import Where
from schemas.plan.model import Plan

# What other tables call their copy of the arm.
_ARM_NAME = re.compile(
    r"trt(\d\d)?[pa]|(act)?arm(cd)?|e[xc]trt|(treatment|study)?[ _]?(arm|group)|treatment|allocation"
)


class Filter(NamedTuple):
    key: str
    table: str
    where: Where


def filters_of(plan: Plan) -> Iterator[Filter]:
    """Every filter that is set. Every name in the plan must resolve."""
    found = [Filter(f"tables.{name}.where", name, table.where) for name, table in plan.tables.items()]
    for name, endpoint in plan.endpoints.items():
        found += [
            Filter(f"endpoints.{name}.{key}", endpoint.table or "", getattr(endpoint, key))
            for key in ("where", "event", "imputed")
        ]
    if safety := plan.safety:
        named = {"where": safety.where} | safety.filters | safety.flag_filters
        found += [Filter(f"safety.{key}", safety.table, where) for key, where in named.items()]
    subjects = plan.subjects
    named = {"died": subjects.died, "on_treatment": subjects.on_treatment}
    named |= {f"milestones.{label}": where for label, where in subjects.milestones.items()}
    found += [Filter(f"subjects.{key}", "subjects", where) for key, where in named.items()]
    found += [
        Filter(f"measurements[{number}].where", own.table, own.where) for number, own in enumerate(plan.measurements, 1)
    ]
    for section, conduct in plan.conduct.items():
        found += [Filter(f"{section}.{key}", conduct.table, where) for key, where in conduct.filters.items()]
    return (own for own in map(partial(_without_failures_mark, plan), found) if own.where)


def _without_failures_mark(plan: Plan, own: Filter) -> Filter:
    """A screen failure may be known by what stands in the place of an arm, such as "Screen Failure"."""
    if own.key != "screening.failed":
        return own
    kept = (name for name, values in own.where.items() if _named_arms(plan, values) or not is_of_arms(plan, name))
    return own._replace(where={name: own.where[name] for name in kept})


def is_of_arms(plan: Plan, column: str) -> bool:
    return column.casefold() in plan.arm_columns or bool(_ARM_NAME.fullmatch(column.casefold()))


def selections_by_arm(plan: Plan) -> Iterator[str]:
    """Place, cause and mend. Parsing lets these pass, so that a stored plan always opens."""
    arms, picked = plan.arms, subjects_picked_by_arm(plan)
    in_trial = (picked and _named_arms(plan, plan.tables["subjects"].where[picked])) or set(arms.declared)
    for own in filters_of(plan):
        for column, values in own.where.items():
            if not _is_arm_column(plan, column, values):
                continue
            named, events = _named_arms(plan, values), in_every_arm(values, in_trial)
            if own.key in ("tables.subjects.where", f"tables.{plan.subjects.arm_table}.where"):
                # Values that name no arm may be the codes behind its labels. The data will tell.
                if named and not named >= {arms.control, *plan.treated_arms}:
                    yield leaves_out_compared(own.key)
            elif not named >= in_trial and events != {value.casefold() for value in values}:
                yield picks_by_arm(own.key, column, events)
    shown = {f"endpoints.{name}.visit": own.visit for name, own in plan.endpoints.items()}
    if plan.safety:
        shown |= {
            f"safety.{key}": getattr(plan.safety, key)
            for key in ("term", "body_system", "severity", "serious", "fatal")
        }
    for key, name in shown.items():
        if isinstance(name, str) and holds_arms(name, plan.subjects):
            yield f"{key} names the arm column {name!r}, which would unblind the open report; name another."


def subjects_picked_by_arm(plan: Plan) -> str | None:
    """The arm column in the subjects' own filter, which may leave a whole arm out of the trial."""
    where = plan.tables["subjects"].where
    return next((column for column, values in where.items() if _is_arm_column(plan, column, values)), None)


def picks_by_arm(key: str, column: str, events: Collection[str]) -> str:
    mend = f"name each event in every arm: {', '.join(sorted(events))}" if events else "remove it"
    return f"{key} picks rows by the arm column {column!r}, so pooled counts would unblind; {mend}."


def leaves_out_compared(key: str) -> str:
    return (
        f"{key} leaves out an arm that is compared, so pooled counts would unblind; keep both. An arm that is not to "
        "be compared goes in arms.other."
    )


def in_every_arm(events: Collection[str], arms: Collection[str]) -> set[str]:
    """REDCap names an event week4_arm_1 in one arm and week4_arm_2 in the other. Empty for any other names."""
    parts = [re.fullmatch("(.+)(_arm_[0-9]+)", name.casefold()) for name in (*events, *arms)]
    found = [part for part in parts if part]
    if len(found) < len(parts):
        return set()
    return {event[1] + arm[2] for event in found[: len(events)] for arm in found[len(events) :]}


def _named_arms(plan: Plan, values: Collection[str]) -> set[str]:
    return {arm for arm in plan.arms.declared if code_key(arm) in map(code_key, values)}


def _is_arm_column(plan: Plan, column: str, values: Collection[str]) -> bool:
    named = _named_arms(plan, values)
    if holds_arms(column, plan.subjects):
        # Beside a list, the export's column of that name may hold a dummy, such as "Blinded".
        return bool(named) or not plan.subjects.arm_table
    return bool(_ARM_NAME.fullmatch(column.casefold())) and any(as_number(arm) is None for arm in named)
