"""A column that the plan needs, filled only in rows that a filter drops."""

from collections.abc import Mapping

import numpy as np

from schemas.plan import Plan
from schemas.plan.uses import file_uses
from tasks.ingest.identifiers import read_identifiers
from tasks.ingest.row_filters import filtered
from tasks.ingest.row_values import dates_in
from tasks.ingest.rows import Rows
from tasks.ingest.story.order import death_column
from tasks.ingest.story.story import Dates, StopRule, Story
from tasks.ingest.values.cells import fold

_OF_THE_FILE = ("id", "where", "text_columns", "number_columns", "value_labels")


def vet_subject_columns(story: Story, table: Rows) -> None:
    """`table` is the whole file. Only the other rows of subjects in the trial count: a screen failure's do not."""
    plan, kept = story.plan, story.rows
    if len(kept) == len(table) or not table.settings.where:
        return
    dropped = table.keep(~np.isin(table.chosen, kept.chosen)).quietly()
    ids = read_identifiers(dropped).ids
    subject = story.ids.get_indexer(ids.categories)[ids.codes]
    dropped, subject = dropped.keep(subject >= 0), subject[subject >= 0]
    for column, key in _needed(plan).items():
        if plan.drawn(column) or not (elsewhere := _filled(dropped, column)).any():
            continue
        mend = f'Draw it from those rows: under [columns], add {column} = {{ table = "subjects", column = "{column}" }}'
        if not (filled := _filled(kept, column)).any() and not kept.waives("dropped_values"):
            rule = (
                f"{key} names a column that is filled only in rows which tables.subjects.where leaves out. {mend}; "
                f"or, if those values are not meant, {kept.how_to_waive('dropped_values')}"
            )
            kept.report_whole(rule, column)
        elif column == plan.subjects.death_date == death_column(story):
            dates = Dates(dropped, column, subject, dates_in(dropped, column)[0])
            text = "a death in a row that tables.subjects.where leaves out, and not in the subject's own"
            story.ask(dates, elsewhere & ~filled[subject], text, ["death"], StopRule("death", "dropped_values"))


def doubt_blank_columns(plan: Plan, tables: dict[str, Rows]) -> None:
    """In other tables it proves nothing: the visit that a filter picks may be yet to come."""
    sections = [(f"endpoints.{name}", own.table, own.where) for name, own in plan.endpoints.items()]
    sections += [("safety", plan.safety.table, plan.safety.where)] if plan.safety else []
    sections += [(f"measurements[{number}]", own.table, own.where) for number, own in enumerate(plan.measurements, 1)]
    for section, name, where in sections:
        if name == "subjects" or (table := tables.get(name or "")) is None or not (where or table.settings.where):
            continue
        kept = filtered(
            filtered(table.quietly(), table.settings.where, f"tables.{name}.where"), where, f"{section}.where"
        )
        for use in file_uses(plan, table.table) if len(kept) else ():
            # That no kept event is serious or fatal is no surprise, and to say so would count the deaths.
            asked = use.section == section and use.key in ("column", "columns", "time", "date", "value", "term")
            if asked and not _filled(kept, use.column).any() and _filled(table, use.column).any():
                table.doubt(
                    "dropped_values",
                    f"{use.place} names the column {use.column}, which is filled only in rows that a `where` leaves "
                    "out. See that the filter picks the right rows",
                )


def doubt_dropped_events(plan: Plan, tables: Mapping[str, Rows]) -> None:
    """If the kept rows are not all events, it is a filled cell that makes one, and a dropped row's would count too."""
    for name, endpoint in plan.endpoints.items():
        table = tables.get(endpoint.table or "")
        if table is None or endpoint.table == "subjects" or not (endpoint.where or table.settings.where):
            continue
        whole = table.quietly()
        kept = filtered(
            filtered(whole, table.settings.where, f"tables.{endpoint.table}.where"), endpoint.where, "where"
        )
        for column in filter(whole.has, endpoint.event_columns):
            filled, anywhere = _filled(kept, column), _filled(whole, column)
            if not filled.all() and _subjects(whole.keep(anywhere)) - _subjects(kept.keep(filled)):
                table.doubt(
                    "dropped_values",
                    f"a `where` leaves out rows in which {column} is filled, so some subjects' events do not count in "
                    f"endpoints.{name}. See that it keeps every row that can hold one, such as an unscheduled visit's",
                )


def _subjects(rows: Rows) -> set[str]:
    ids = read_identifiers(rows).ids
    return set(ids.categories[np.unique(ids.codes)])


def _needed(plan: Plan) -> dict[str, str]:
    uses = file_uses(plan, "subjects", arms=False)
    # Screening reads the rows that the filter drops.
    uses = [use for use in uses if use.section != "screening"]
    needed = {use.column: use.place for use in uses if use.key not in _OF_THE_FILE and "columns." not in use.section}
    contacts = {
        own.contact_column: f"endpoints.{name}" for name, own in plan.endpoints.items() if own.table == "subjects"
    }
    picking = set(map(fold, plan.tables["subjects"].where))
    return {column: key for column, key in (contacts | needed).items() if column and fold(column) not in picking}


def _filled(rows: Rows, name: str) -> np.ndarray:
    column, index = rows.column(name)
    return ~(column.missing | column.declared_missing)[index]
