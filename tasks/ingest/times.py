"""Times to an event, from a time and a flag or from dates. Either way there is one row a subject, in days."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from schemas.plan import Plan
from schemas.tables import event_dates_schema, times_schema
from tasks.ingest.flags import read_flag
from tasks.ingest.records import link, read_values, sorted_by
from tasks.ingest.rows import Rows
from tasks.ingest.subjects import Subjects

_DAY = np.timedelta64(1, "D")
_COLUMNS = ["id", "date", "visit", "value", "level", "missing", "event", "extended"]
# Further than any date can lie.
_LONGEST_DAYS = 73_000


def read_times(plan: Plan, name: str, tables: Mapping[str, Rows], subjects: Subjects | None) -> pd.DataFrame:
    read = _from_dates if plan.endpoints[name].event_date else _from_time
    return read(plan, name, tables, subjects).assign(visit="", level=-1)[_COLUMNS]


def _from_time(plan: Plan, name: str, tables: Mapping[str, Rows], subjects: Subjects | None) -> pd.DataFrame:
    endpoint = plan.endpoints[name]
    rows, frame, advice = link(tables[endpoint.table or ""].where(endpoint.where, f"endpoints.{name}.where"), subjects)
    date = (endpoint.date or rows.settings.date) if plan.has_own_date(name) else None
    earliest, latest, _ = rows.dates(date)
    frame = frame.assign(**read_values(rows, endpoint.time, name, endpoint), date=latest)
    # A whole number of days, written in months, must tie with one that the cut gives.
    frame["value"] = (frame["value"] * endpoint.unit_days).round(6)
    rows.check(times_schema(name), frame, {"id": rows.settings.id, "value": endpoint.time, "date": date}, advice)

    flag = read_flag(rows, name, endpoint)
    frame["missing"] = frame["missing"].mask(frame["value"].notna() & (flag.missing != ""), flag.missing)
    days = frame["value"].where(frame["missing"] == "")
    implied = frame["randomised"] + pd.to_timedelta(days.clip(0, _LONGEST_DAYS).round(), "D")
    # The time says which day a partial date means.
    end = implied.mask(implied > latest, latest).where(~(implied < earliest) & implied.notna(), earliest)
    frame = frame.assign(value=days, date=end.astype("datetime64[s]"), event=flag.event & days.notna(), extended=False)
    return sorted_by(frame, ["id", "date"])


def _from_dates(plan: Plan, name: str, tables: Mapping[str, Rows], subjects: Subjects | None) -> pd.DataFrame:
    endpoint = plan.endpoints[name]
    table = tables[endpoint.table or ""]
    rows = table.where(endpoint.where, f"endpoints.{name}.where")
    first = pd.concat([_dates(name, rows, column, subjects) for column in endpoint.event_date], axis=1).min(axis=1)
    # Rows that `where` leaves out are no events, but still show that the subject was seen.
    seen_in = table if table.has(endpoint.last_seen) else tables.get("subjects", table)
    seen = _dates(name, seen_in, endpoint.last_seen or "", subjects, last=True)
    frame = pd.DataFrame({"first": first.groupby(level=0).min(), "seen": seen}).astype("datetime64[s]").sort_index()
    known = subjects.frame["randomised"] if subjects else pd.Series(dtype="datetime64[s]")
    randomised = known.reindex(frame.index)
    # A partial date in the month of randomisation is that day at the earliest.
    end = frame["first"].fillna(frame["seen"]).pipe(lambda dates: dates.mask(dates < randomised, randomised))
    days = (end - randomised) / _DAY
    return pd.DataFrame(
        {
            "id": frame.index.astype(str),
            "date": end,
            "value": days,
            "missing": pd.array(np.where(days.isna(), "blank", ""), "str"),
            "event": frame["first"].notna() & days.notna(),
            "extended": frame["first"] > frame["seen"],
        }
    ).reset_index(drop=True)


def _dates(name: str, table: Rows, column: str, subjects: Subjects | None, *, last: bool = False) -> pd.Series:
    """Each subject's first date in the column, or last."""
    rows, frame, advice = link(table, subjects)
    earliest, latest, _ = rows.dates(column)
    rows.check(event_dates_schema(name), frame.assign(date=latest), {"id": rows.settings.id, "date": column}, advice)
    by_subject = pd.Series(earliest, index=frame["id"].astype(str)).groupby(level=0)
    return by_subject.max() if last else by_subject.min()
