"""What a drawn column holds, and how the cut-off applies to it. Both follow from the keys that name it."""

from typing import Literal

from schemas.plan.model import Plan
from schemas.plan.uses import Use, drawn_uses

_DATE_KEYS = (
    "date",
    "disposition_date",
    "first_dose",
    "last_dose",
    "death_date",
    "event_date",
    "last_seen",
    "competing_date",
    "terminal_date",
    "end_date",
)
_DAY_KEYS = ("event_day", "last_seen_day", "competing_day", "terminal_day")
# These say who is in the trial, and in which arm.
ENTRY_PLACES = ("tables.subjects.date", "tables.subjects.where", "subjects.arm", "subjects.arm_key", "subjects.cluster")


def content_of(plan: Plan, name: str) -> Literal["dates", "days", "values"]:
    """Dates and days put themselves in order. Any other values go by their rows' dates."""
    keys = {use.key for use in drawn_uses(plan, name)}
    return "dates" if keys.intersection(_DATE_KEYS) else "days" if keys.intersection(_DAY_KEYS) else "values"


def row_date(plan: Plan, name: str) -> str | None:
    """The column of its table that dates a drawn column's values."""
    own = plan.columns[name]
    if content_of(plan, name) != "values":
        return None
    if own.date:
        return own.date
    for use in drawn_uses(plan, name):
        dating = plan.drawn(_dating_column(plan, use))
        if dating and dating.table == own.table and len(dating.column) == 1:
            return dating.column[0]
    # The subjects table's own date is the randomisation.
    return None if own.table == "subjects" else plan.tables[own.table].date


def changes_with_cutoff(plan: Plan, name: str) -> bool:
    """Whether it must be drawn again for a cut-off. The cut deals with other dates as with those of any column."""
    uses = drawn_uses(plan, name)
    if any(use.place in ENTRY_PLACES for use in uses):
        return False
    if content_of(plan, name) != "dates":
        return row_date(plan, name) is not None
    dated = [use for use in _all_dated(plan) if (_dating_column(plan, use) or "").casefold() == name.casefold()]
    # An earlier date would let in a value that is not drawn again with it.
    together = [(own := plan.drawn(use.column)) and own.table == plan.columns[name].table for use in dated]
    return all(together) and (bool(dated) or any(use.place == "subjects.last_dose" for use in uses))


def episode_starts(plan: Plan) -> tuple[str, ...]:
    """The columns of the first dose, if the last dose is drawn from the same table. A row may then be an episode."""
    first_dose, last = plan.subjects.first_dose, plan.drawn(plan.subjects.last_dose)
    if not (first_dose and last):
        return ()
    first = plan.drawn(first_dose)
    table, columns = (first.table, first.column) if first else ("subjects", (first_dose,))
    return columns if table == last.table else ()


def is_cut_by_rows(plan: Plan, endpoint: str) -> bool:
    """Whether the endpoint's values are drawn from rows that have dates."""
    values = (f"endpoints.{endpoint}.column", f"endpoints.{endpoint}.columns")
    return any(row_date(plan, name) for name in plan.columns for use in drawn_uses(plan, name) if use.place in values)


def without_arms(plan: Plan) -> Plan:
    """Without the list, and the drawn columns and tables that serve only to find the arms."""
    columns = {
        name: own for name, own in plan.columns.items() if not all(use.is_of_arms for use in drawn_uses(plan, name))
    }
    sections = (*columns.values(), *plan.endpoints.values(), plan.safety, *plan.measurements)
    read = {"subjects", *(own.table for own in sections if own), *(own.table for own in plan.conduct.values())}
    unread = {plan.subjects.arm_table, *(own.table for own in plan.columns.values())} - read
    tables = {name: table for name, table in plan.tables.items() if name not in unread}
    return plan.model_copy(update={"columns": columns, "tables": tables})


def _dating_column(plan: Plan, use: Use) -> str | None:
    """The column of the subjects table that dates this one."""
    subjects = plan.subjects
    if use.section.startswith("endpoints.") and use.key in ("column", "columns", "time", "event"):
        return plan.endpoints[use.section.removeprefix("endpoints.")].date
    if use.place == "subjects.died":
        return subjects.death_date or subjects.disposition_date
    return subjects.disposition_date if use.place == "subjects.disposition" else None


def _all_dated(plan: Plan) -> list[Use]:
    """The uses of the subjects table that another of its columns may date, whether they are drawn or not."""
    subjects = plan.subjects
    uses = [Use("subjects", "disposition", column) for column in filter(None, [subjects.disposition])]
    uses += [Use("subjects", "died", column) for column in subjects.died]
    for name, own in plan.endpoints.items():
        if own.table == "subjects":
            uses += [Use(f"endpoints.{name}", "column", column) for column in (own.column, *own.columns) if column]
    return uses
