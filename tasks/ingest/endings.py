"""Competing and recurrent events, put together by subject. Each frame is indexed by subject, with `date` and `day`."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from schemas.plan import Plan
from tasks.ingest.records import link
from tasks.ingest.row_filters import matching
from tasks.ingest.rows import Rows
from tasks.ingest.subjects import LoadedSubjects

WHEN = ["date", "day"]


def holder_of(plan: Plan, own: Rows, tables: Mapping[str, Rows], *columns: str) -> Rows:
    """The endpoint's own rows if they have these columns, and else the subjects table."""
    return own if own.has(*columns) and not any(map(plan.drawn, columns)) else tables.get("subjects", own)


def marked_subjects(
    plan: Plan, name: str, own: Rows, tables: Mapping[str, Rows], subjects: LoadedSubjects | None
) -> pd.Index:
    """Those whose follow-up ends with a competing event or with death, by the endpoint's filter."""
    endpoint = plan.endpoints[name]
    if not (where := endpoint.ending_filter):
        return pd.Index([], dtype=str)
    rows, frame, _ = link(holder_of(plan, own, tables, *where), subjects)
    key = f"endpoints.{name}.{'terminal' if endpoint.recurrent else 'competing'}"
    return pd.Index(frame["id"][matching(rows, where, key, required=False)].astype(str))


def first_of_either(first: pd.DataFrame, last: pd.DataFrame, endings: pd.DataFrame, marked: pd.Index) -> pd.DataFrame:
    """Where each subject's time ends, and whether by the `event` or a `competing` one. On one day, the event counts."""
    endings = endings.reindex(first.index)
    event = first.notna().any(axis=1) & ~(endings["day"] < first["day"])
    dated = ~event & endings.notna().any(axis=1)
    end = first.where(event, endings.where(dated, last, axis=0), axis=0)
    return end.assign(event=event, competing=dated | (~event & end.index.isin(marked)))


def all_events(events: pd.DataFrame, last: pd.DataFrame, deaths: pd.DataFrame, marked: pd.Index) -> pd.DataFrame:
    """Where each subject's follow-up ends, and the days of the events in it, as `onsets`. `competing` marks a death.

    An event after the last contact lengthens the follow-up, and so does a death. One after death does not count.
    """
    deaths = deaths.reindex(last.index)
    events = events[events["day"].notna() & ~(events["day"] > deaths["day"].reindex(events.index))]
    latest = pd.concat([last, events[WHEN]]).groupby(level=0).max().reindex(last.index)
    dead = deaths.notna().any(axis=1)
    end, subject = deaths.where(dead, latest, axis=0), last.index.get_indexer(events.index)
    days = events["day"].clip(lower=0).to_numpy()
    counts = np.bincount(subject, minlength=len(end))
    onsets = _split(days[np.lexsort((days, subject))], counts)
    return end.assign(
        event=counts > 0, competing=dead | end.index.isin(marked), onsets=pd.Series(onsets, end.index, object)
    )


def _split(days: np.ndarray, counts: np.ndarray) -> list[tuple[float, ...]]:
    listed, stops = days.tolist(), counts.cumsum().tolist()
    return [tuple(listed[stop - count : stop]) for stop, count in zip(stops, counts.tolist(), strict=True)]


def vet_follow_up(plan: Plan, name: str, own: Rows, found: pd.DataFrame, subjects: LoadedSubjects) -> None:
    """If only the events' rows hold the last contact, whoever has had no event would drop out of the analysis.

    `found` has the subjects with a row that can hold it.
    """
    lacking = len(subjects.frame.index.difference(found.index))
    if lacking and len(found) and found["event"].all() and not own.waives("dropped_values"):
        column = plan.endpoints[name].contact_column or ""
        rule = (
            f"only subjects with an event of endpoints.{name} have a last contact, so the others would be left out. "
            f"Put {column} in the subjects table, or draw it there under [columns]; or, if that is meant, "
            f"{own.how_to_waive('dropped_values')}"
        )
        own.report_whole(rule, column)
