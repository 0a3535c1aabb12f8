"""Times to an event, from a time and a flag, from dates or from days. There is then one row a subject, in days."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from schemas.plan import Plan
from schemas.tables import event_dates_schema, event_days_schema, times_schema
from tasks.ingest.flags import read_flag
from tasks.ingest.records import link, read_values, sorted_by
from tasks.ingest.rows import Rows
from tasks.ingest.subjects import Subjects
from tasks.ingest.values import likely_codes

_DAY = np.timedelta64(1, "D")
_COLUMNS = ["id", "date", "visit", "value", "level", "missing", "event", "extended"]
# Further than any date can lie.
_LONGEST_DAYS = 73_000


def read_times(plan: Plan, name: str, tables: Mapping[str, Rows], subjects: Subjects | None) -> pd.DataFrame:
    read = _from_dates if plan.endpoints[name].event_columns else _from_time
    return read(plan, name, tables, subjects).assign(visit="", level=-1)[_COLUMNS]


def _from_time(plan: Plan, name: str, tables: Mapping[str, Rows], subjects: Subjects | None) -> pd.DataFrame:
    endpoint = plan.endpoints[name]
    rows, frame, advice = link(tables[endpoint.table or ""].where(endpoint.where, f"endpoints.{name}.where"), subjects)
    date = (endpoint.date or rows.settings.date) if plan.has_own_date(name) else None
    earliest, latest, _ = rows.dates(date)
    frame = frame.assign(**read_values(rows, endpoint.time, name, endpoint), date=latest)
    # A whole number of days, written in months, must tie with one that the cut gives.
    frame["value"] = (frame["value"] * endpoint.unit_days).round(6)
    rows.check(times_schema(plan, name), frame, {"id": rows.id, "value": endpoint.time, "date": date}, advice)

    flag = read_flag(rows, name, endpoint)
    frame["missing"] = frame["missing"].mask(frame["value"].notna() & (flag.missing != ""), flag.missing)
    days = frame["value"].where(frame["missing"] == "")
    implied = _date_after(frame["randomised"], days)
    # The time says which day a partial date means.
    end = implied.mask(implied > latest, latest).where(~(implied < earliest) & implied.notna(), earliest)
    frame = frame.assign(value=days, date=end.astype("datetime64[s]"), event=flag.event & days.notna(), extended=False)
    return sorted_by(frame, ["id", "date"])


def _from_dates(plan: Plan, name: str, tables: Mapping[str, Rows], subjects: Subjects | None) -> pd.DataFrame:
    endpoint, contact = plan.endpoints[name], plan.endpoints[name].contact_column or ""
    table = tables[endpoint.table or ""]
    rows = table.where(endpoint.where, f"endpoints.{name}.where")
    events = [_on_dates(plan, name, rows, column, subjects) for column in endpoint.event_date]
    events += [_on_days(plan, name, rows, column, subjects) for column in endpoint.event_day]
    # Rows that `where` leaves out are no events, but still show that the subject was seen.
    seen_in = table if table.has(contact) and not plan.drawn(contact) else tables.get("subjects", table)
    seen = (_on_dates if endpoint.last_seen else _on_days)(plan, name, seen_in, contact, subjects)
    first, last = pd.concat(events).groupby(level=0).min(), seen.groupby(level=0).max()
    first, last = (own.sort_index() for own in first.align(last, axis=0))
    has_event = first.notna().any(axis=1)
    end = first.where(has_event, last, axis=0)
    known = subjects.frame["randomised"] if subjects else pd.Series(dtype="datetime64[s]")
    # A partial date in the month of randomisation is that day at the earliest, and so is an early one that is allowed.
    days = end["day"].clip(lower=0)
    return pd.DataFrame(
        {
            "id": end.index.astype(str),
            "date": end["date"].mask(end["day"] < 0, known.reindex(end.index)).astype("datetime64[s]"),
            "value": days,
            "missing": pd.array(np.where(days.isna(), "blank", ""), "str"),
            "event": has_event & days.notna(),
            "extended": (first["day"] > last["day"]) | (first["date"] > last["date"]),
        }
    ).reset_index(drop=True)


def _on_dates(plan: Plan, name: str, table: Rows, column: str, subjects: Subjects | None) -> pd.DataFrame:
    """By subject, each row's `date`, and its `day` from randomisation."""
    rows, frame, advice = link(table, subjects)
    earliest, latest, _ = rows.dates(column)
    rows.check(event_dates_schema(plan, name), frame.assign(date=latest), {"id": rows.id, "date": column}, advice)
    _note_early(plan, name, rows, column, latest < frame["randomised"])
    return _by_subject(frame, earliest, (earliest - frame["randomised"]) / _DAY)


def _on_days(plan: Plan, name: str, table: Rows, column: str, subjects: Subjects | None) -> pd.DataFrame:
    rows, frame, advice = link(table, subjects)
    days = frame.assign(**read_values(rows, column, name, plan.endpoints[name]))["value"].round(6)
    rows.check(event_days_schema(plan, name), frame.assign(day=days), {"id": rows.id, "day": column}, advice)
    rows.point_out(column, likely_codes.among_numbers(days.to_numpy()))
    _note_early(plan, name, rows, column, days < 0)
    return _by_subject(frame, _date_after(frame["randomised"], days), days)


def _note_early(plan: Plan, name: str, rows: Rows, column: str, early: pd.Series) -> None:
    if early.any() and column in plan.endpoints[name].event_columns:
        found = rows.column(column)[0]
        found.reading.note("early_events", True, found.name)


def _by_subject(frame: pd.DataFrame, dates: np.ndarray | pd.Series, days: pd.Series) -> pd.DataFrame:
    return frame.assign(date=dates, day=days).set_index(frame["id"].astype(str))[["date", "day"]]


def _date_after(randomised: pd.Series, days: pd.Series) -> pd.Series:
    return (randomised + pd.to_timedelta(days.clip(0, _LONGEST_DAYS).round(), "D")).astype("datetime64[s]")
