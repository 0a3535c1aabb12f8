"""A file of episodes: several rows a subject, each from a start to a stop, as in the counting-process form."""

from dataclasses import replace

import numpy as np

from tasks.ingest.flags import CENSORING_NAME, STATUS_NAME
from tasks.ingest.row_values import code_positions
from tasks.ingest.values.names import fits
from tasks.scaffold.draft import Blank, DraftPlan, PlanSection, Value
from tasks.scaffold.export import Export

_UNIT = "(time|days?|date|dt)?"
_START = f"(t|time|day)?(start|begin|entry|from){_UNIT}|t0|time0|time1"
_STOP = f"(t|time|day)?(stop|end|exit|to){_UNIT}|t1|time2"
_NUMBER = "enum|(episode|interval|spell)(no|number)?"


def episode_bounds(export: Export) -> tuple[str, str] | None:
    start, stop = export.first(_START), export.first(_STOP)
    return (start, stop) if start and stop else None


def as_episodes(draft: DraftPlan, export: Export, subject: str, bounds: tuple[str, str], free: list[str]) -> DraftPlan:
    """The outcome is the time to a subject's first event. An episode's own time would count subjects twice."""
    start, stop = bounds
    coded = [name for name in free if name not in bounds and 0 < len(export.codes(name)) <= 3]
    flags = export.named(f"{CENSORING_NAME}|{STATUS_NAME}", coded) or coded
    event: Value = Blank(flags, "Write a filter for the episodes that end in an event, as in { status = 1 }.")
    if len(flags) == 1:
        event = {flags[0]: Blank(export.codes(flags[0]), "The values that mean an event.")}
    is_dated = export.is_date(stop)
    end = stop if is_dated or fits(stop, ".*day.*") else Blank([stop], "It must count days from randomisation.")
    keys = ("event_date", "last_seen") if is_dated else ("event_day", "last_seen_day")
    columns: dict[str, PlanSection] = {
        "first_event": {"table": "subjects", "column": end, "where": event, "take": "first"},
        "followed_to": {"table": "subjects", "column": end, "take": "last"},
    }
    return replace(
        draft,
        layout="a file of episodes",
        tables={"subjects": draft.tables["subjects"] | {"where": _first_episodes(export, subject, start)}},
        columns=columns,
        outcome={"table": "subjects", **dict(zip(keys, columns, strict=True))},
    )


def _first_episodes(export: Export, subject: str, start: str) -> Value:
    subjects = export.cells(subject)
    for name, value in [*((name, "1") for name in export.named(_NUMBER)), (start, "0")]:
        first = code_positions(export.rows, name, [value]) >= 0
        if np.array_equal(np.sort(subjects[first]), np.unique(subjects)):
            return {name: value}
    return Blank(advice="Write a filter for each subject's first episode, as in { episode = 1 }.")
