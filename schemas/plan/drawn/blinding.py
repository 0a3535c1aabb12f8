"""A drawn column must not bring the arms or the primary outcome into the open under another name."""

import re
from collections.abc import Iterator

from schemas.plan.drawn.origins import Origin, origin_of
from schemas.plan.endpoints import code_key
from schemas.plan.fields import Where
from schemas.plan.kinds import tested_sources
from schemas.plan.model import Plan

# CDISC's flags for the last result before treatment.
_BASELINE_FLAG = re.compile("[a-z]{1,2}blfl|[a-z]{2}lobxfl")


def drawn_filters(plan: Plan) -> dict[str, Where]:
    """By key, those behind anything but the arms. One that lists every arm picks none of them."""
    filters = {}
    for name, own in plan.columns.items():
        if not _is_arm(plan, name):
            filters[f"columns.{name}.where"] = own.where
            if own.table != "subjects":
                filters[f"tables.{own.table}.where"] = plan.tables[own.table].where
    arms = set(map(code_key, plan.arms.declared))
    return {
        key: {column: values for column, values in where.items() if not arms <= set(map(code_key, values))}
        for key, where in filters.items()
    }


def unblinding(plan: Plan) -> Iterator[str]:
    yield from _copies_of_arms(plan)
    outcomes = list(_primary_origins(plan))
    subjects = plan.subjects
    shown = [("baseline", column) for column in subjects.baseline]
    shown += [(key, column) for key in ("site", "disposition") if (column := getattr(subjects, key))]
    shown += [("milestones", column) for where in subjects.milestones.values() for column in where]
    for key, column in dict.fromkeys(shown):
        # A column that is named twice needs no tracing, and is refused as that.
        if any(_reveals(plan, column, outcome) for name, outcome in outcomes if name.casefold() != column.casefold()):
            yield (
                f"subjects.{key} names {column!r}, which may be read from the same cells as the primary outcome, and "
                "the open report may not show that. Remove it; or, if it is a baseline value, pick its rows and the "
                'outcome\'s by one column, as with where = { VISIT = "SCREENING" } and { VISIT = "WEEK 24" }.'
            )


def _is_arm(plan: Plan, name: str) -> bool:
    return any(own and own.casefold() == name.casefold() for own in (plan.subjects.arm, plan.subjects.received))


def _copies_of_arms(plan: Plan) -> Iterator[str]:
    for name, own in plan.columns.items():
        for column in own.column if not _is_arm(plan, name) else ():
            if column.casefold() in plan.arm_columns:
                yield f"columns.{name} draws from the arm column {column!r}, which would unblind; remove it."
    for column in plan.covariate_columns():
        if column.casefold() in plan.arm_columns and not _is_arm(plan, column) and column not in plan.subjects.baseline:
            yield f"the arms are drawn from {column!r}, so it can be neither a stratum nor a factor; remove it."


def _primary_origins(plan: Plan) -> Iterator[tuple[str, Origin]]:
    for name in tested_sources(plan):
        own = plan.endpoints[name]
        # The first visit is the baseline.
        where = own.where | ({own.visit: own.visits[1:]} if own.visit and own.visits[1:] else {})
        for column in filter(None, (own.column, *own.columns[-1:], own.time, own.flag, *own.event_columns)):
            name_here = column if own.table == "subjects" else ""
            yield name_here, origin_of(plan, column, own.table or "subjects", where)


def _reveals(plan: Plan, column: str, outcome: Origin) -> bool:
    shown = origin_of(plan, column)
    if not (shown.is_drawn or outcome.is_drawn):
        return False
    if is_at_baseline(shown) and not is_at_baseline(outcome):
        return False
    # A filter on the outcome shows it as well.
    filtered = frozenset(shown.rows if shown.is_drawn else ())
    return shown._replace(columns=shown.columns | filtered).may_share_cells(outcome)


def is_at_baseline(origin: Origin) -> bool:
    return any(_BASELINE_FLAG.fullmatch(name) and values == {"y"} for name, values in origin.rows.items())
