"""Queries about competing and recurrent events. Each frame is indexed by subject, with `date` and `day`."""

import numpy as np
import pandas as pd

from schemas.plan.direction import words
from schemas.plan.direction.mortality import includes_death
from schemas.queries import Secret
from tasks.ingest.story.deaths import is_survival
from tasks.ingest.story.story import Dates, StopRule, Story

# Fewer rows could show these patterns by chance.
_ENOUGH = 20
# Half the rows of a doubled file are repeats.
_DOUBLED = 0.4
_NEARLY_ALL = 0.9
# So many events on the day of death are no chance. A time in coarse units may miss that day, by a month at most.
_FEWEST_DEATHS, _MOST_DAYS_OFF = 5, 31
_HIDES_A_DEATH = StopRule("death", "deaths_differ")


def told_by(story: Story, name: str) -> list[Secret]:
    """What it gives away that a row is an event."""
    tells: list[Secret] = ["outcome"] if story.is_primary(name) else []
    return [*tells, "death"] if includes_death(story.plan, name) else tells


def ask_after_death(story: Story, name: str, late: pd.DataFrame) -> None:
    text = f"an event after the subject's death, which does not count in endpoints.{name}"
    _ask(story, name, late, text, ("death",))


def ask_repeated(story: Story, name: str, dates: Dates, days: np.ndarray) -> None:
    endpoint = story.plan.endpoints[name]
    if endpoint.recurrent and dates.column in endpoint.event_columns and dates.column not in endpoint.ending_columns:
        dated = ~pd.isna(days)
        again = pd.DataFrame({"subject": dates.subject, "day": days}).duplicated().to_numpy() & dated
        doubled = dated.sum() >= _ENOUGH and again.sum() >= _DOUBLED * dated.sum()
        text = f"a subject's second event on one day, which counts again in endpoints.{name}"
        story.ask(dates, again, text, told_by(story, name), _inflates(story, name) if doubled else None)


def ask_at_last_contact(story: Story, name: str, latest: pd.DataFrame, last: pd.DataFrame) -> None:
    """In a table of spells, the last row is the end of follow-up, and `where` must leave it out."""
    at_end = latest[(latest["day"] == last["day"]) & (last["day"] > 0)]
    if len(at_end) >= max(_ENOUGH, _NEARLY_ALL * (last["day"] > 0).sum()):
        text = f"an event at the last contact, as nearly every subject has; endpoints.{name} may lack a `where`"
        _ask(story, name, at_end, text, (), _inflates(story, name))


def ask_about_competing_deaths(story: Story, name: str, end: pd.DataFrame, endings: pd.DataFrame) -> None:
    """A death after the event competes with nothing, so the endpoint cannot be the only record of deaths."""
    plan, endpoint = story.plan, story.plan.endpoints[name]
    named = any(
        words.vital_status_of(own) == "dead" for own in [*endpoint.ending_columns, endpoint.competing_label or ""]
    )
    if named and not plan.subjects.has_deaths and not any(is_survival(plan, own) for own in plan.endpoints):
        text = f"a death after the event of endpoints.{name}, which no table counts without subjects.death_date"
        later = endings[endings["day"].notna() & endings.index.isin(end.index[end["event"]])]
        _ask(story, name, later, text, ("death",), _HIDES_A_DEATH)


def ask_about_living_competitors(story: Story, name: str, rows: pd.DataFrame, subjects: pd.DataFrame) -> None:
    """`rows` are the endpoint's. If most of its competing deaths are of the living, the codes may be swapped."""
    plan, endpoint = story.plan, story.plan.endpoints[name]
    if (
        endpoint.competing
        and plan.subjects.has_deaths
        and words.vital_status_of(endpoint.competing_label or "") == "dead"
    ):
        competing = rows[rows["competing"]].drop_duplicates("id").set_index("id")
        living = competing[~competing.index.isin(subjects.index[subjects["died"]])]
        text = f"a competing death in endpoints.{name} that the subjects table does not have"
        _ask(story, name, living, text, ("death",), _HIDES_A_DEATH if 2 * len(living) > len(competing) else None)


def ask_about_fatal_events(story: Story, name: str, rows: pd.DataFrame, subjects: pd.DataFrame) -> None:
    """If the events are the deaths, and the plan does not say so, the codes may be swapped."""
    plan, endpoint = story.plan, story.plan.endpoints[name]
    if not (endpoint.has_competing and plan.subjects.death_date) or includes_death(plan, name):
        return
    rows = rows.drop_duplicates("id").set_index("id")
    gap = (rows["date"] - subjects["death_date"].reindex(rows.index)).dt.days.abs()
    fatal = gap <= np.clip(endpoint.unit_days, 1, _MOST_DAYS_OFF)
    events, competing = fatal[rows["event"]], fatal[rows["competing"]]
    if events.sum() >= max(_FEWEST_DEATHS, _NEARLY_ALL * len(events)) and 2 * competing.sum() <= len(competing):
        text = (
            f"an event of endpoints.{name} on the day of death, as nearly all its events are, so the event and the "
            "competing one may be swapped; if the event is meant to be death, give it includes_death = true"
        )
        stop = StopRule("primary", "deaths_differ") if story.is_primary(name) else None
        _ask(story, name, rows[fatal & rows["event"]], text, ("death",), stop)


def _ask(
    story: Story, name: str, found: pd.DataFrame, text: str, tells: tuple[Secret, ...], stop: StopRule | None = None
) -> None:
    dates = story.own_dates(None, found["date"].reindex(story.ids).to_numpy("datetime64[s]"))
    story.ask(dates, story.ids.isin(found.index), text, [*tells, *told_by(story, name)], stop)


def _inflates(story: Story, name: str) -> StopRule | None:
    return StopRule("primary", "repeated_events") if story.is_primary(name) else None
