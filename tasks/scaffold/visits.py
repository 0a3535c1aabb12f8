"""A table with a row a visit, as REDCap exports its events and repeating forms."""

import re
from dataclasses import replace

import numpy as np

from tasks.scaffold.adverse_events import onset_column, propose_safety, term_column
from tasks.scaffold.codes import arms_among
from tasks.scaffold.course import drawn, is_constant, lies_elsewhere
from tasks.scaffold.draft import Blank, DraftPlan, PlanSection, Value
from tasks.scaffold.export import Export
from tasks.scaffold.keys import randomised_only
from tasks.scaffold.systems import active_rows

_EVENT_OF_ARM = re.compile("(.+)(_arm_[0-9]+)")


def as_visits(draft: DraftPlan, export: Export, subject: str, visit: str | None, repeat: str | None) -> DraftPlan:
    """`draft` takes the file for one with a row a subject."""
    table, arm, arms = draft.tables["subjects"], draft.subjects["arm"], draft.arms
    # Rows of REDCap's repeating forms come on top of an event's own row.
    own_rows: PlanSection = {**active_rows(export), **({repeat: ""} if repeat else {})}
    rows = export.cells(repeat) < 0 if repeat else np.ones(len(export.rows), bool)
    first: PlanSection = {}
    where = own_rows
    if visit:
        marks = [name for name in (table["date"], arm) if isinstance(name, str)]
        first[visit], rows = _first_visits(export, subject, visit, marks, rows)
        where = {visit: _ask_for_visit(export.codes(visit)), **own_rows}

    columns, listed = dict(draft.columns), draft.subjects["baseline"]
    baseline = list(listed) if isinstance(listed, list) else []
    for name in (table["date"], arm, draft.subjects["site"], *baseline):
        if isinstance(name, str) and lies_elsewhere(export, subject, name, rows):
            if name in baseline and not is_constant(export, subject, name):
                baseline.remove(name)
            else:
                columns[name] = drawn(name)
    entered = randomised_only(export, None if arm in list(columns) else arm, table["date"], rows)

    outcomes = export.section(table["id"], draft.outcome["date"])
    events = first.get(visit or "")
    if isinstance(arm, Blank) and isinstance(events, list) and len(_arm_endings(events)) == len(events) > 1:
        # A project with several arms has the arm in the name of each event.
        if rivals := export.named(".*(arm|group|treat|trt|alloc).*", arm.choices):
            arm = Blank([*rivals, str(visit)])
        else:
            arm, arms = visit, arms_among(events)
        # An endpoint may not filter by the arm column.
        outcomes["where"], where = where, {}
    draft = replace(
        draft,
        tables={"subjects": table | {"where": first | own_rows | entered}, "outcomes": outcomes},
        columns=columns,
        subjects=draft.subjects | {"arm": arm, "baseline": baseline},
        arms=arms,
        outcome=draft.outcome | {"table": "outcomes", "date": None, "where": where or None},
    )
    return _with_events(draft, export, repeat) if repeat else draft


def _with_events(draft: DraftPlan, export: Export, repeat: str) -> DraftPlan:
    """Adverse events are the rows of one repeating form."""
    if not (term := term_column(export)):
        return draft
    termed = export.cells(term) >= 0
    forms = export.values(repeat, termed) + [""] * bool((export.cells(repeat)[termed] < 0).any())
    events = export.section(draft.tables["subjects"]["id"], onset_column(export))
    events["where"] = {repeat: forms or Blank(advice="The name of the form for adverse events.")}
    events["allow_no_match"] = not forms
    safety = propose_safety(export, has_doses="first_dose" in draft.subjects)
    return replace(draft, tables=draft.tables | {"events": events}, safety=safety)


def _first_visits(
    export: Export, subject: str, visit: str, marks: list[str], own: np.ndarray
) -> tuple[Value, np.ndarray]:
    """Visits that give every randomised subject one row, and their rows: the first that shows the randomisation."""
    subjects, visits = export.cells(subject), export.cells(visit)
    marked = [own & (export.cells(name) >= 0) for name in marks] or [own]
    usable = np.flatnonzero(marked[0])
    everyone, first = np.unique(subjects[usable], return_index=True)
    chosen = own & np.isin(visits, visits[usable[first]])
    is_complete = len(everyone) and np.isin(subjects[marked[-1]], subjects[chosen]).all()
    if export.codes(visit) and export.is_unique(subject, chosen) and is_complete and (visits[chosen] >= 0).all():
        return export.values(visit, chosen), chosen
    return Blank(export.codes(visit), "A subject without such a row is left out."), own


def _arm_endings(events: list[str]) -> list[str]:
    return sorted({found[2] for event in events if (found := _EVENT_OF_ARM.fullmatch(event))})


def _ask_for_visit(visits: list[str]) -> Blank:
    """Every event is offered in every arm: which arms have reached it would unblind."""
    if len(endings := _arm_endings(visits)) < 2:
        return Blank(visits)
    events = dict.fromkeys(_EVENT_OF_ARM.sub(r"\1", visit) for visit in visits)
    return Blank([event + ending for event in events for ending in endings], "Give a list, with the event of each arm.")
