"""The cells of a file that a name in the plan stands for, so that no check is misled by a drawn column's name."""

from collections.abc import Iterator
from typing import Any, NamedTuple

from schemas.plan.endpoints import code_key
from schemas.plan.fields import Where
from schemas.plan.model import Plan

# By column in small letters, the keys of the values that a row may have.
RowFilter = dict[str, set[str]]


class Origin(NamedTuple):
    # The file and its sheet.
    place: tuple[str, str | None]
    # In small letters.
    columns: frozenset[str]
    rows: RowFilter
    is_drawn: bool

    def may_share_cells(self, other: "Origin") -> bool:
        apart = any(values.isdisjoint(other.rows[name]) for name, values in self.rows.items() if name in other.rows)
        return self.place == other.place and not self.columns.isdisjoint(other.columns) and not apart

    def shares_cells(self, other: "Origin") -> bool:
        """Filters on different columns leave it open."""
        own, theirs = self.rows.keys(), other.rows.keys()
        return self.may_share_cells(other) and (own <= theirs or own >= theirs)


def origin_of(plan: Plan, column: str, table: str = "subjects", where: Where | None = None) -> Origin:
    """Of a column of that table, in the rows that `where` picks."""
    drawn = plan.drawn(column) if table == "subjects" else None
    settings = plan.tables[drawn.table if drawn else table]
    filters = [settings.where, where or {}]
    if drawn:
        filters = [drawn.where] if drawn.table == "subjects" else [settings.where, drawn.where]
    rows: RowFilter = {}
    for name, values in (pair for own in filters for pair in own.items()):
        keys = set(map(code_key, values))
        rows[name.casefold()] = rows.get(name.casefold(), keys) & keys
    columns = frozenset(own.casefold() for own in (drawn.column if drawn else [column]))
    return Origin((settings.file, settings.sheet), columns, rows, drawn is not None)


def source_tables(plan: Plan, name: str) -> set[str]:
    """Those that hold an endpoint's outcomes."""
    return {table for view in seen_through(plan, name) if (table := view.endpoints[name].table)}


def words_behind(plan: Plan, name: str) -> Iterator[str]:
    """What its drawn columns say of an endpoint; and "death", if they hide that it reads the cells of the deaths."""
    own, subjects = plan.endpoints[name], plan.subjects
    columns = [column for column in (own.column, *own.columns, own.time, own.flag, *own.event_columns) if column]
    for drawn in filter(None, map(plan.drawn, (*columns, *own.where) if own.table == "subjects" else ())):
        yield from drawn.column
        yield from (word for column, values in drawn.where.items() for word in (column, *values))
    deaths = [origin_of(plan, column) for column in (subjects.death_date, *subjects.died) if column]
    read = [origin_of(plan, column, own.table or "subjects", own.where) for column in columns]
    pairs = [(one, other) for one in read for other in deaths if one.is_drawn or other.is_drawn]
    # An event may also be picked by the column that says who died.
    if any(one._replace(columns=one.columns.union(one.rows)).may_share_cells(other) for one, other in pairs):
        yield "death"


def seen_through(plan: Plan, name: str) -> Iterator[Plan]:
    """The plan; and for each column that the endpoint's outcome is drawn from, one in which it reads that itself."""
    yield plan
    endpoint = plan.endpoints[name]
    for key in ("column", "columns", "time", "event", "event_date", "event_day"):
        named = getattr(endpoint, key) or ()
        for column in [named] if isinstance(named, str) else named:
            if endpoint.table != "subjects" or not (drawn := plan.drawn(column)):
                continue
            for source in drawn.column:
                value: Any = source if isinstance(named, str) else (source,)
                update = {"table": drawn.table, "where": drawn.where}
                update[key] = {source: endpoint.event[column]} if key == "event" else value
                yield plan.model_copy(update={"endpoints": plan.endpoints | {name: endpoint.model_copy(update=update)}})
