"""Whether `[columns]` fits the rest of the plan."""

from collections.abc import Iterator

from schemas.plan.drawn.blinding import unblinding
from schemas.plan.drawn.origins import origin_of
from schemas.plan.drawn.roles import content_of, row_date
from schemas.plan.fields import repeated
from schemas.plan.kinds import kind_of
from schemas.plan.model import Plan
from schemas.plan.uses import drawn_uses


def drawn_problems(plan: Plan) -> Iterator[str]:
    """Every name in the plan must resolve."""
    for name in repeated(plan.columns):
        yield f"two [columns] sections are called {name!r}, but for letter case; give each its own name."
    for name in plan.columns:
        yield from (f"columns.{name}{problem}." for problem in _problems(plan, name))
    if plan.columns:
        yield from _deaths_of_all_who_left(plan)
        yield from unblinding(plan)


def _problems(plan: Plan, name: str) -> Iterator[str]:
    own, listed = plan.columns[name], plan.subjects.arm_table
    if listed and _place(plan, own.table) == _place(plan, listed):
        yield " draws from the randomisation list, of which only the arms may be read; take it from the export"
    elif listed and name.casefold() in plan.arm_columns:
        yield " has the name of a column of arms, but with `arm_table` those are read from the list; remove it"
    elif name.casefold() in map(str.casefold, plan.tables["subjects"].id_columns):
        yield " has the name of the subjects' identifier; give it another"
    elif not drawn_uses(plan, name):
        yield (
            f' is not used. Name it where a column of the subjects table can stand, as in baseline = ["{name}"], '
            "or remove it"
        )
    if content_of(plan, name) != "values":
        if own.date:
            yield f" holds {content_of(plan, name)}, which put themselves in order; remove its `date`"
    elif own.take in ("first", "last") and not row_date(plan, name):
        yield (
            f' has take = "{own.take}", but its rows have no date to order them by. Give it a `date`; or pick one '
            'row with `where`; or take the "lowest" or the "highest"'
        )
    for tested in plan.tested_endpoints if own.take not in (None, "first") else ():
        if plan.endpoints[tested].follow_up is None and _is_value_of(plan, name, tested):
            yield (
                f" is the primary outcome, and its {own.take} value may change from look to look; add "
                f"endpoints.{tested}.follow_up, the days from randomisation until all its values are due"
            )


def _deaths_of_all_who_left(plan: Plan) -> Iterator[str]:
    died, left = plan.subjects.death_date, plan.subjects.disposition_date
    if died and left and died.casefold() != left.casefold() and origin_of(plan, died) == origin_of(plan, left):
        yield (
            "subjects.death_date is drawn from the same cells as `disposition_date`, so all who left would count as "
            f"dead; pick the rows of the deaths with columns.{died}.where."
        )


def _place(plan: Plan, table: str) -> tuple[str, str | None]:
    return plan.tables[table].file, plan.tables[table].sheet


def _is_value_of(plan: Plan, name: str, endpoint: str) -> bool:
    waiting = [own for own in kind_of(plan, endpoint).sources if plan.endpoints[own].follow_up is None]
    return any(use.place == f"endpoints.{own}.column" for use in drawn_uses(plan, name) for own in waiting)
