"""Deaths in the subjects table, among the adverse events and in the endpoints must agree."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from schemas.plan import Plan
from schemas.plan.direction import words
from schemas.plan.direction.deaths import DeathIn, death_in, is_of_a_cause
from schemas.plan.endpoints import Endpoint, as_number, code_key
from schemas.queries import Secret
from schemas.tables import Rule, failures
from schemas.tables import story as rules
from schemas.tables.checking import schema_of
from tasks.ingest.story.order import ask_about_afterlife, days_of, death_column, latest_deaths, left_dead
from tasks.ingest.story.story import NO_DAY, StopRule, Story

_DAY = np.timedelta64(1, "D")
_HIDES_A_DEATH = StopRule("death", "deaths_differ")


def is_death_column(plan: Plan, name: str, column: str) -> bool:
    """Whether this one of a time's columns of events dates deaths."""
    named = column.casefold() == (plan.subjects.death_date or "").casefold() or words.vital_status_of(column) == "dead"
    endpoint = plan.endpoints[name]
    return named or (endpoint.recurrent if column in endpoint.ending_dates else is_survival(plan, name))


def is_survival(plan: Plan, name: str) -> bool:
    """Whether a time's only event is death."""
    return bool((death := death_in(plan, name)) and death.alone)


def holds_death(rows: pd.DataFrame, endpoint: Endpoint, death: DeathIn) -> np.ndarray:
    if endpoint.is_time:
        return rows["event"].to_numpy(bool)
    if not endpoint.levels:
        return rows["value"].isin([as_number(code) for code in death.levels]).to_numpy()
    dead = set(map(code_key, death.levels))
    return (
        rows["level"].isin([place for place, code in enumerate(endpoint.levels) if code_key(code) in dead]).to_numpy()
    )


def ask_about_deaths(
    story: Story, subjects: pd.DataFrame, endpoints: Mapping[str, pd.DataFrame], events: pd.DataFrame | None
) -> None:
    plan, frame = story.plan, _deaths(story, subjects, events)
    if plan.subjects.has_deaths:
        _ask(story, frame, rules.UNDATED_DEATH, frame["since"])
        _ask(story, frame, rules.ONLY_DISPOSITION, subjects["disposition_date"], _HIDES_A_DEATH)
        if plan.safety and plan.safety.fatal:
            _ask(story, frame, rules.ONLY_FATAL_EVENT, frame["since"])
            _ask(story, frame, rules.NO_FATAL_EVENT, frame["since"])
    latest = frame["latest_death"].to_numpy()
    for name, rows in endpoints.items():
        if death := death_in(plan, name):
            own = _with_endpoint(story, frame, name, rows, death)
            _ask_about_endpoint(story, own, name, death)
            if death.alone and plan.endpoints[name].is_time and plan.has_own_date(name):
                latest = np.where(np.isnat(latest) & own["counted"] & ~own["died"], own["date"], latest)
    ask_about_afterlife(story, latest)


def _deaths(story: Story, subjects: pd.DataFrame, events: pd.DataFrame | None) -> pd.DataFrame:
    """By subject. `since` is the first day on which a death, by any account, can have come."""
    frame = pd.DataFrame(
        {
            "died": subjects.get("died", False),
            "death_date": days_of(subjects, "death_date"),
            "latest_death": latest_deaths(story, subjects),
            "left_dead": left_dead(subjects),
            "fatal": False,
        },
        subjects.index,
    )
    ended = np.full(len(frame), NO_DAY)
    if events is not None and len(fatal := events[events["fatal"]]):
        frame["fatal"] = frame.index.isin(fatal["id"])
        ends = fatal.get("end_date", fatal["date"]).fillna(fatal["date"])
        ended = ends.groupby(fatal["id"]).max().reindex(frame.index).to_numpy()
    undated = (frame["died"] | frame["fatal"]) & frame["death_date"].isna()
    alive = story.last_alive(np.where(undated, np.datetime64("9999", "s"), NO_DAY))
    return frame.assign(since=np.where(undated, np.fmax(alive, ended), frame["death_date"]))


def _with_endpoint(story: Story, frame: pd.DataFrame, name: str, rows: pd.DataFrame, death: DeathIn) -> pd.DataFrame:
    endpoint = story.plan.endpoints[name]
    dead = rows[holds_death(rows, endpoint, death)].drop_duplicates("id").set_index("id")
    own = frame.assign(counted=frame.index.isin(dead.index), date=dead["date"].reindex(frame.index), due=False)
    if endpoint.is_time:
        # Follow-up may end at a fixed time, which only the longest one shows.
        end = min(rows["value"].max(), (endpoint.horizon or np.inf) * endpoint.unit_days)
        day = (own["since"] - story.randomised) / _DAY
        queried = own.index.isin(rows["id"][rows["undated"]] if "undated" in rows else [])
        own["due"] = (own["died"] | own["fatal"]) & ~(day > end) & ~queried & own.index.isin(rows["id"])
        if endpoint.has_competing:
            own["due"] &= ~own.index.isin(rows["id"][rows["competing"]])
    return own


def _ask_about_endpoint(story: Story, frame: pd.DataFrame, name: str, death: DeathIn) -> None:
    plan, endpoint = story.plan, story.plan.endpoints[name]
    tells: tuple[Secret, ...] = ("outcome",) if story.is_primary(name) else ()
    if death.alone and plan.subjects.has_deaths:
        since = np.fmax(frame["date"].to_numpy(), story.randomised + (endpoint.follow_up or 0) * _DAY)
        _ask(story, frame, rules.only_in_endpoint(name), since, _HIDES_A_DEATH, tells)
    if not endpoint.is_time:
        return
    reads_deaths = (plan.subjects.death_date or "").casefold() in map(str.casefold, endpoint.event_columns)
    if reads_deaths or not is_of_a_cause(plan, name):
        # With other events beside death, a plan may censor a death that comes long after the last assessment.
        certain = story.is_primary(name) and (death.alone or reads_deaths)
        stop = StopRule("primary", "deaths_differ") if certain else None
        filtered = bool(endpoint.where or plan.tables[endpoint.table or ""].where) and endpoint.table != "subjects"
        _ask(story, frame, rules.not_in_endpoint(name, filtered=filtered), frame["since"], stop, tells)
    if death.alone and plan.has_own_date(name):
        _ask(story, frame, rules.other_day(name), np.fmin(frame["date"], frame["death_date"]), None, tells)


def _ask(
    story: Story,
    frame: pd.DataFrame,
    rule: Rule,
    since: pd.Series | np.ndarray,
    stop: StopRule | None = None,
    tells: tuple[Secret, ...] = (),
) -> None:
    column = story.plan.subjects.disposition if rule.column == "disposition" else death_column(story)
    for _, mask in failures(schema_of([rule]), frame):
        story.ask(story.own_dates(column, np.asarray(since, "datetime64[s]")), mask, rule.text, ["death", *tells], stop)
