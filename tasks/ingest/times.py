"""Times to an event, from a time and a flag, from dates or from days. There is then one row a subject, in days."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from schemas.plan import Plan
from schemas.plan.endpoints import Endpoint
from schemas.tables import event_dates_schema, event_days_schema, times_schema
from tasks.ingest.contradictions.times import in_other_unit, vet_flag, vet_units_at_source, whole_days
from tasks.ingest.endings import WHEN, all_events, first_of_either, holder_of, marked_subjects, vet_follow_up
from tasks.ingest.flags import read_flag
from tasks.ingest.records import link, read_values, sorted_by
from tasks.ingest.row_filters import filtered
from tasks.ingest.row_values import dates_in, point_out
from tasks.ingest.rows import Rows
from tasks.ingest.story.deaths import is_death_column, is_survival
from tasks.ingest.story.endings import (
    ask_about_competing_deaths,
    ask_about_fatal_events,
    ask_about_living_competitors,
    ask_after_death,
    ask_at_last_contact,
    ask_repeated,
    told_by,
)
from tasks.ingest.story.story import NO_DAY, Dates, StopRule, Story, of_subjects
from tasks.ingest.subjects import LoadedSubjects
from tasks.ingest.values import likely_codes

_DAY = np.timedelta64(1, "D")
_COLUMNS = ["id", "date", "visit", "value", "level", "missing", "event", "extended"]
# Further than any date can lie.
_LONGEST_DAYS = 73_000


def read_times(plan: Plan, tables: Mapping[str, Rows], subjects: LoadedSubjects | None) -> dict[str, pd.DataFrame]:
    """Every endpoint that is a time. Dates of events come last, since any contact may settle a partial one."""
    times = {name: own for name, own in plan.endpoints.items() if own.is_time and own.table in tables}
    seen = {name: _contacts(plan, name, tables, subjects) for name, own in times.items() if own.event_columns}
    frames = {name: _from_time(plan, name, tables, subjects) for name in times if name not in seen}
    frames |= {name: _from_dates(plan, name, tables, subjects, own) for name, own in seen.items()}
    if subjects:
        for name in times:
            vet_units_at_source(subjects.story, name, tables)
            ask_about_living_competitors(subjects.story, name, frames[name], subjects.frame)
            ask_about_fatal_events(subjects.story, name, frames[name], subjects.frame)
    return {
        name: frame.assign(visit="", level=-1)[_columns(times[name]) + ["undated"] * bool(frame["undated"].any())]
        for name, frame in frames.items()
    }


def _columns(endpoint: Endpoint) -> list[str]:
    return _COLUMNS + ["competing"] * (endpoint.has_competing or endpoint.recurrent) + ["onsets"] * endpoint.recurrent


def _from_time(plan: Plan, name: str, tables: Mapping[str, Rows], subjects: LoadedSubjects | None) -> pd.DataFrame:
    endpoint = plan.endpoints[name]
    rows, frame, advice = link(
        filtered(tables[endpoint.table or ""], endpoint.where, f"endpoints.{name}.where"), subjects
    )
    date = (endpoint.date or rows.settings.date) if plan.has_own_date(name) else None
    earliest, latest, _ = dates_in(rows, date)
    frame = frame.assign(**read_values(rows, endpoint.time, name, endpoint), date=latest)
    spans = ((latest - frame["randomised"]) / _DAY).where(earliest == latest).to_numpy()
    stray = in_other_unit(rows, name, endpoint, spans, frame["value"].to_numpy())
    frame["value"] = whole_days(rows, endpoint, frame["value"].to_numpy())
    rows.check(times_schema(plan, name), frame, {"id": rows.id, "value": endpoint.time, "date": date}, advice)

    vet_flag(rows, name, endpoint)
    flag = read_flag(rows, name, endpoint)
    competing = ~flag.event & frame["id"].isin(marked_subjects(plan, name, rows, tables, subjects)).to_numpy()
    undated = flag.event & frame["value"].isna().to_numpy()
    if subjects:
        story = subjects.story
        dates = story.dates(rows, endpoint.time, frame["id"], earliest)
        stop = StopRule("primary", "time_unit") if story.is_primary(name) else None
        story.ask(dates, stray, f"a time whose unit is not that of endpoints.{name}", stop=stop)
        _ask_undated(story, name, dates, undated, "an event without its time, which does not count", death=False)
        # Other times may be censored at a fixed day, which does not show the subject alive.
        if date and is_survival(plan, name):
            story.saw(
                replace(dates, column=date).only(~flag.event & ~competing & (flag.missing == "")), *told_by(story, name)
            )
    frame["missing"] = frame["missing"].mask(frame["value"].notna() & (flag.missing != ""), flag.missing)
    days = frame["value"].where(frame["missing"] == "")
    implied = _date_after(frame["randomised"], days)
    # The time says which day a partial date means.
    end = implied.mask(implied > latest, latest).where(~(implied < earliest) & implied.notna(), earliest)
    frame = frame.assign(value=days, date=end.astype("datetime64[s]"), event=flag.event & days.notna(), extended=False)
    return sorted_by(frame.assign(undated=undated, competing=competing & days.notna()), ["id", "date"])


def _contacts(plan: Plan, name: str, tables: Mapping[str, Rows], subjects: LoadedSubjects | None) -> pd.DataFrame:
    endpoint, contact = plan.endpoints[name], plan.endpoints[name].contact_column or ""
    table = tables[endpoint.table or ""]
    # Rows that `where` leaves out are no events, but still show that the subject was seen.
    seen_in = table if table.has(contact) and not plan.drawn(contact) else tables.get("subjects", table)
    read = _on_dates if endpoint.last_seen else _on_days
    seen = read(plan, name, seen_in, contact, subjects)
    if endpoint.recurrent and (everyone := tables.get("subjects", seen_in)) is not seen_in and everyone.has(contact):
        # A subject with no event may have no row.
        return pd.concat([seen, read(plan, name, everyone, contact, subjects)])
    return seen


def _endings(plan: Plan, name: str, tables: Mapping[str, Rows], subjects: LoadedSubjects | None) -> list[pd.DataFrame]:
    """The dates and days of competing events, or of the deaths that end recurrent ones. `where` does not apply."""
    endpoint = plan.endpoints[name]
    readers = [(_on_dates, own) for own in endpoint.ending_dates] + [(_on_days, own) for own in endpoint.ending_days]
    table = tables[endpoint.table or ""]
    return [read(plan, name, holder_of(plan, table, tables, own), own, subjects) for read, own in readers]


def _from_dates(
    plan: Plan, name: str, tables: Mapping[str, Rows], subjects: LoadedSubjects | None, seen: pd.DataFrame
) -> pd.DataFrame:
    endpoint = plan.endpoints[name]
    rows = filtered(tables[endpoint.table or ""], endpoint.where, f"endpoints.{name}.where")
    # A death that is also an event is read where the deaths are, and `where` does not apply to it.
    held = {own: holder_of(plan, tables[endpoint.table or ""], tables, own) for own in endpoint.ending_columns}
    read = [_on_dates(plan, name, held.get(column, rows), column, subjects) for column in endpoint.event_date]
    read += [_on_days(plan, name, held.get(column, rows), column, subjects) for column in endpoint.event_day]
    # A death that is also an event counts once, however many rows repeat its date.
    once = [column in endpoint.ending_columns for column in endpoint.event_columns]
    events = pd.concat([own.groupby(level=0).min() if one else own for own, one in zip(read, once, strict=True)])
    endings = pd.concat([seen[:0], *_endings(plan, name, tables, subjects)])
    ids = events.index.unique().union(seen.index.unique()).union(endings.index.unique()).sort_values()
    by_subject, table = events[WHEN].groupby(level=0), tables[endpoint.table or ""]
    last, ended = seen[WHEN].groupby(level=0).max().reindex(ids), endings[WHEN].groupby(level=0).min()
    marked = marked_subjects(plan, name, table, tables, subjects)
    if endpoint.recurrent:
        end, counted = all_events(events, last, ended, marked), by_subject.max().reindex(ids)
        if subjects:
            vet_follow_up(plan, name, table, end[ids.isin(seen.index)], subjects)
            ask_after_death(subjects.story, name, counted[counted["day"] > end["day"]])
            ask_at_last_contact(subjects.story, name, counted, last)
    else:
        counted = by_subject.min().reindex(ids)
        end = first_of_either(counted, last, ended, marked)
        if subjects:
            ask_about_competing_deaths(subjects.story, name, end, ended)
    known = subjects.frame["randomised"] if subjects else pd.Series(dtype="datetime64[s]")
    # A partial date in the month of randomisation is that day at the earliest, and so is an early one that is allowed.
    days = end["day"].clip(lower=0)
    return pd.DataFrame(
        {
            "id": end.index.astype(str),
            "date": end["date"].mask(end["day"] < 0, known.reindex(end.index)).astype("datetime64[s]"),
            "value": days,
            "missing": pd.array(np.where(days.isna(), "blank", ""), "str"),
            "event": end["event"] & days.notna(),
            "extended": end["event"] & ((counted["day"] > last["day"]) | (counted["date"] > last["date"])),
            "undated": end.index.isin(events.index[events["undated"]]),
            "competing": end["competing"] & days.notna(),
            "onsets": end.get("onsets"),
        }
    ).reset_index(drop=True)


def _on_dates(plan: Plan, name: str, table: Rows, column: str, subjects: LoadedSubjects | None) -> pd.DataFrame:
    """By subject, each row's `date`, and its `day` from randomisation."""
    rows, frame, advice = link(table, subjects)
    earliest, latest, blank = dates_in(rows, column)
    judged = _to_judge(plan, name, column, frame.assign(date=latest), "date")
    rows.check(event_dates_schema(plan, name), judged, {"id": rows.id, "date": column}, advice)
    _note_early(plan, name, rows, column, latest < frame["randomised"])
    undated = np.isnat(earliest) & ~blank
    if subjects:
        story = subjects.story
        dates, is_event = story.dates(rows, column, frame["id"], earliest), column in plan.endpoints[name].event_date
        is_ending = column in plan.endpoints[name].ending_dates
        death = (is_event or is_ending) and is_death_column(plan, name, column)
        if death:
            earliest = story.earliest_death(dates, latest)
        else:
            story.saw(dates, *(told_by(story, name) if is_event else ()))
        ask_repeated(story, name, dates, earliest)
        if is_ending:
            text = "a competing event or a death whose date has no year, so it does not count"
            story.ask(dates, undated, f"{text} in endpoints.{name}", ["death", *told_by(story, name)])
        if is_event:
            early = (latest < frame["randomised"]).to_numpy()
            story.ask(dates, early, "an event before randomisation, which counts on day 0", told_by(story, name))
            _ask_undated(story, name, dates, undated, "an event whose date has no year, so it is censored", death=death)
    return _by_subject(frame, earliest, (earliest - frame["randomised"]) / _DAY).assign(undated=undated)


def _to_judge(plan: Plan, name: str, column: str, frame: pd.DataFrame, key: str) -> pd.DataFrame:
    """Where a subject has a row a visit, a contact before randomisation is the screening, and no fault."""
    endpoint = plan.endpoints[name]
    if (
        column in (*endpoint.event_columns, *endpoint.ending_dates, *endpoint.ending_days)
        or not frame["id"].duplicated().any()
    ):
        return frame
    return frame.assign(**{key: frame[key].mask(np.ones(len(frame), bool))})


def _ask_undated(story: Story, name: str, dates: Dates, undated: np.ndarray, text: str, *, death: bool) -> None:
    if not undated.any():
        return
    if death:
        # Whoever was seen alive after the cut-off had not died by then.
        by = np.where(np.isin(np.arange(len(story.ids)), dates.subject[undated]), np.datetime64("9999", "s"), NO_DAY)
        dates = replace(dates, earliest=of_subjects(story.last_alive(by), dates.subject))
    stop = StopRule("primary", "undated_event") if story.is_primary(name) else None
    if (death or is_survival(story.plan, name)) and not story.plan.subjects.has_deaths:
        stop = StopRule("death", "undated_event")
    story.ask(dates, undated, f"{text} in endpoints.{name}", told_by(story, name), stop)


def _on_days(plan: Plan, name: str, table: Rows, column: str, subjects: LoadedSubjects | None) -> pd.DataFrame:
    rows, frame, advice = link(table, subjects)
    days = frame.assign(**read_values(rows, column, name, plan.endpoints[name]))["value"].round(6)
    judged = _to_judge(plan, name, column, frame.assign(day=days), "day")
    rows.check(event_days_schema(plan, name), judged, {"id": rows.id, "day": column}, advice)
    point_out(rows, column, likely_codes.among_numbers(days.to_numpy()))
    _note_early(plan, name, rows, column, days < 0)
    dates = _date_after(frame["randomised"], days)
    if subjects and column == plan.endpoints[name].last_seen_day:
        subjects.story.saw(subjects.story.dates(rows, column, frame["id"], dates.to_numpy()))
    if subjects:
        ask_repeated(
            subjects.story, name, subjects.story.dates(rows, column, frame["id"], dates.to_numpy()), days.to_numpy()
        )
    return _by_subject(frame, dates, days).assign(undated=False)


def _note_early(plan: Plan, name: str, rows: Rows, column: str, early: pd.Series) -> None:
    if early.any() and column in plan.endpoints[name].event_columns:
        found = rows.column(column)[0]
        found.inferences.note("early_events", True, found.name)


def _by_subject(frame: pd.DataFrame, dates: np.ndarray | pd.Series, days: pd.Series) -> pd.DataFrame:
    return frame.assign(date=dates, day=days).set_index(frame["id"].astype(str))[["date", "day"]]


def _date_after(randomised: pd.Series, days: pd.Series) -> pd.Series:
    return (randomised + pd.to_timedelta(days.clip(0, _LONGEST_DAYS).round(), "D")).astype("datetime64[s]")
