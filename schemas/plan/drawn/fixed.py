"""What the first meeting fixes in the drawn columns behind the primary analysis. Without any, both parts are empty."""

from collections.abc import Iterator
from typing import Any

from schemas.plan.drawn.roles import ENTRY_PLACES, content_of, row_date
from schemas.plan.endings import ENDING_VARIABLES
from schemas.plan.kinds import tested_sources
from schemas.plan.model import Plan
from schemas.plan.uses import drawn_uses

_VARIABLES = (
    "column",
    "columns",
    "time",
    "event_date",
    "event_day",
    "strata",
    "covariates",
    "population",
    *ENDING_VARIABLES,
)


def drawn_definitions(plan: Plan) -> dict[str, Any]:
    """What no amendment may change: as for an endpoint, all but the names of tables and columns."""
    definitions = {}
    for label, _, name in _behind_primary(plan):
        own = plan.columns[name]
        filters = [own.where] + [plan.tables[own.table].where] * (own.table != "subjects")
        definition = {
            "where": sorted(sorted(values) for where in filters for values in where.values()),
            "take": _taken(plan, name),
            "column": len(own.column) - 1,
            "date": row_date(plan, name) is not None,
        }
        # With none of these, it is a column that has only moved to another file.
        if any(definition.values()):
            definitions[label] = definition
    return definitions


def drawn_variables(plan: Plan) -> dict[str, Any]:
    """What no erratum may change: on the same export, that would be another variable."""
    variables = {}
    for label, key, name in _behind_primary(plan):
        own = plan.columns[name]
        # The subjects' own column, from other rows of their file, is a mended filter.
        if key in _VARIABLES and (own.table, own.column, own.take) != ("subjects", (name,), None):
            variables[label] = {"table": own.table, "column": own.column, "take": _taken(plan, name)}
    return variables


def _behind_primary(plan: Plan) -> Iterator[tuple[str, str, str]]:
    """Each one's label, which outlasts a renaming; the key that names it; and its own name."""
    sections = {f"endpoints.{name}" for name in (*plan.tested_endpoints, *tested_sources(plan))}
    sections |= {f"hypotheses.{name}" for name in plan.hypotheses}
    names = {name.casefold(): name for name in plan.columns}
    places: list[str] = []
    for use in drawn_uses(plan):
        if (use.section in sections and use.key != "imputed") or use.place in ENTRY_PLACES:
            places.append(use.place)
            number = places.count(use.place)
            yield f"({use.place}{f' {number}' * (number > 1)})", use.key, names[use.column.casefold()]


def _taken(plan: Plan, name: str) -> str | None:
    own = plan.columns[name]
    if own.take and content_of(plan, name) != "values":
        return "last" if own.takes_greatest else "first"
    return own.take
