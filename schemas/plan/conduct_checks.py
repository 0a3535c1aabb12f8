"""Whether `[deviations]` and `[screening]` fit the rest of the plan. Every name in it must resolve."""

from collections.abc import Iterator

from schemas.plan.filters import is_of_arms
from schemas.plan.kinds import tested_sources
from schemas.plan.model import Plan


def conduct_problems(plan: Plan) -> Iterator[str]:
    listed = plan.subjects.arm_table
    for section, own in plan.conduct.items():
        if listed and _place(plan, own.table) == _place(plan, listed):
            yield f"{section}.table is the randomisation list, of which only the arms may be read; name another."
        for column, key in (own.shown_columns | ({own.date: "date"} if own.date else {})).items():
            named = f"{section}.{key} names"
            if own.table == "subjects" and plan.drawn(column):
                yield f"{named} the drawn column {column!r}; make the table that holds it {section}.table instead."
            elif key == own.text_key and is_of_arms(plan, column):
                yield f"{named} the arm column {column!r}, which would unblind the open report; name another."
            elif key != "date" and column.casefold() in _outcome_columns(plan, own.table):
                yield f"{named} the primary outcome {column!r}, which the open report may not show; remove it."


def conduct_warnings(plan: Plan) -> Iterator[str]:
    for section in plan.conduct:
        if not date_column(plan, section):
            yield f"[{section}] has no `date`, so the cut-off cannot leave out its later rows. Add one."


def date_column(plan: Plan, section: str) -> str | None:
    """That of the subjects table is the randomisation, which dates neither a deviation nor a screen failure."""
    own = plan.conduct[section]
    return own.date or (None if own.table == "subjects" else plan.tables[own.table].date)


def _outcome_columns(plan: Plan, table: str) -> set[str]:
    found: set[str] = set()
    for own in (plan.endpoints[name] for name in tested_sources(plan)):
        for column in filter(None, (own.column, *own.columns[-1:], own.time, own.flag, *own.event_columns)):
            drawn = plan.drawn(column) if own.table == "subjects" else None
            if _place(plan, drawn.table if drawn else own.table or "subjects") == _place(plan, table):
                found.update(map(str.casefold, drawn.column if drawn else [column]))
    return found


def _place(plan: Plan, table: str) -> tuple[str, str | None]:
    return plan.tables[table].file, plan.tables[table].sheet
