"""A plan for one table: with a row a subject, or with a row a visit, as REDCap exports its events."""

import re

import numpy as np

from tasks.ingest.values.names import fits
from tasks.scaffold import names
from tasks.scaffold.codes import are_unequal, arms_among, propose_arms, propose_levels
from tasks.scaffold.draft import Blank, Draft, Section, Value
from tasks.scaffold.export import Export
from tasks.scaffold.times import propose_time

_EVENT_OF_ARM = re.compile("(.+)(_arm_[0-9]+)")
_OPTIONAL = "Or delete the line, if there is none."


def propose(export: Export) -> Draft:
    is_redcap = bool(export.named("redcap.*|recordid"))
    # REDCap's first column identifies the record, whatever the project has called it.
    subject = export.first("recordid", "usubjid", names.SUBJECT) or (export.columns[0] if is_redcap else None)
    days = [name for name in export.columns if export.is_date(name)]
    free = [name for name in export.columns if name != subject and name not in days and export.is_filled(name)]
    like_arms = [name for name in export.named("|".join(names.ARM), free) if export.codes(name)]
    arm = export.first(*names.ARM, among=like_arms)
    site = export.first(names.SITE, among=free)
    baseline = export.named(names.BASELINE, free)
    is_long = subject is not None and not _is_unique(export.cells(subject))
    visit = export.first("redcapeventname", names.VISIT, among=free) if is_long else None
    repeat = export.first("(redcap)?repeatinstrument") if is_long else None

    free = [name for name in free if name not in (arm, site, visit, *baseline) and not fits(name, "redcap.*")]
    column = export.first(*names.OUTCOME, among=free) or (free[0] if len(free) == 1 and arm and subject else None)
    randomised, assessed = _dates(export, days)
    identifier = subject or _ask_for_subject(export, free)
    outcome: Section = {"table": "subjects", "column": column or Blank(free), "date": assessed}
    if not is_long and (timed := propose_time(export, free)):
        outcome, column = {"table": "subjects", **timed}, None
    tables = {"subjects": export.section(identifier, randomised, assessed)}
    arms = propose_arms(export, arm)
    if subject and (visit or repeat):
        # Rows of REDCap's repeating forms come on top of an event's own row.
        own_rows: dict[str, Value] = {repeat: ""} if repeat else {}
        first_visit = {visit: _first_visits(export, subject, visit, arm, repeat)} if visit else {}
        tables["subjects"]["where"] = first_visit | own_rows
        tables["outcomes"] = export.section(subject, assessed)
        where = ({visit: _ask_for_visit(export.codes(visit))} if visit else {}) | own_rows
        if (
            visit
            and not arm
            and isinstance(first := first_visit[visit], list)
            and len(_arm_endings(first)) == len(first) > 1
        ):
            # A project with several arms has the arm in the name of each event.
            arm, arms = visit, arms_among(first)
            # An endpoint may not filter by the arm column.
            tables["outcomes"]["where"], where = where, {}
        outcome |= {"table": "outcomes", "date": None, "where": where or None}

    return Draft(
        layout="a REDCap export" if is_redcap else "a table with a row a visit" if visit else "a table of subjects",
        tables=tables,
        subjects={
            "arm": arm or Blank([name for name in free if export.codes(name)]),
            "site": site,
            "baseline": baseline or None,
        },
        arms=arms,
        unequal_arms=not is_long and are_unequal(export, arm),
        outcome=outcome | {"levels": propose_levels(export, column)},
    )


def _ask_for_subject(export: Export, free: list[str]) -> Blank:
    unique = [name for name in free if (export.cells(name) >= 0).all() and _is_unique(export.cells(name))]
    return Blank(export.named(names.SUBJECT) or unique, "If the file has no such column, add one.")


def _arm_endings(events: list[str]) -> list[str]:
    return sorted({found[2] for event in events if (found := _EVENT_OF_ARM.fullmatch(event))})


def _ask_for_visit(visits: list[str]) -> Blank:
    """Every event is offered in every arm: which arms have reached it would unblind."""
    if len(endings := _arm_endings(visits)) < 2:
        return Blank(visits)
    events = dict.fromkeys(_EVENT_OF_ARM.sub(r"\1", visit) for visit in visits)
    return Blank([event + ending for event in events for ending in endings], "Give a list, with the event of each arm.")


def _dates(export: Export, days: list[str]) -> tuple[Value, Value]:
    """Those of randomisation and of the outcome. They decide the cut, so a doubt goes to the user."""
    days = [name for name in days if not fits(name, names.BIRTH)]
    randomised = export.first(*names.RANDOMISED, among=days)
    rest = [name for name in days if name != randomised]
    assessed = export.first(names.ASSESSED, among=rest)
    rest = [name for name in rest if name != assessed]
    doubt = Blank(rest, _OPTIONAL) if rest else None
    return randomised or doubt, assessed or doubt


def _first_visits(export: Export, subject: str, visit: str, arm: str | None, repeat: str | None) -> Value:
    """Visits that give every randomised subject one row: the row with the arm, or else the first."""
    subjects, visits = export.cells(subject), export.cells(visit)
    own = export.cells(repeat) < 0 if repeat else np.ones(len(subjects), bool)
    usable = np.flatnonzero(own & (export.cells(arm) >= 0) if arm else own)
    everyone, first = np.unique(subjects[usable], return_index=True)
    chosen = own & np.isin(visits, visits[usable[first]])
    if export.codes(visit) and _is_unique(subjects[chosen]) and len(everyone) and (visits[chosen] >= 0).all():
        return export.values(visit, chosen)
    return Blank(export.codes(visit), "A subject without such a row is left out.")


def _is_unique(cells: np.ndarray) -> bool:
    filled = cells[cells >= 0]
    return len(np.unique(filled)) == len(filled)
