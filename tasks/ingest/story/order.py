"""Randomisation, doses, leaving and death come in an order, and nothing comes after death."""

from dataclasses import replace

import numpy as np
import pandas as pd

from schemas.plan.direction.words import vital_status_of
from schemas.queries import Secret
from schemas.tables import failures
from schemas.tables.checking import schema_of
from schemas.tables.story import AFTER_DEATH, order_schema
from tasks.ingest.row_values import dates_in
from tasks.ingest.story.story import NO_DAY, Story, note_partial, of_subjects


def days_of(subjects: pd.DataFrame, column: str) -> np.ndarray:
    return subjects[column].to_numpy() if column in subjects else np.full(len(subjects), NO_DAY)


def left_dead(subjects: pd.DataFrame) -> np.ndarray:
    reasons = subjects["disposition"]
    return reasons.isin([code for code in reasons.unique() if vital_status_of(code) == "dead"]).to_numpy()


def death_column(story: Story) -> str | None:
    columns = story.plan.subjects
    return (columns.death_date or columns.disposition_date) if columns.has_deaths else None


def latest_deaths(story: Story, subjects: pd.DataFrame) -> np.ndarray:
    if "died" not in subjects:
        return np.full(len(subjects), NO_DAY)
    return np.where(subjects["died"], _latest(story, death_column(story)), NO_DAY)


def tell_subjects(story: Story, subjects: pd.DataFrame) -> None:
    """The sightings in the subjects table. Leaving for good may be recorded after a death, so it is none."""
    columns = story.plan.subjects
    story.saw(story.own_dates(None, story.randomised))
    for key, column in (("first_dose", columns.first_dose), ("last_dose", columns.last_dose)):
        if column:
            story.saw(story.own_dates(column, days_of(subjects, key)), "dose")


def settle_deaths(story: Story, subjects: pd.DataFrame) -> pd.DataFrame:
    """With each partial date of death at the first day that the sightings allow."""
    if "death_date" not in subjects:
        return subjects
    dates, latest = (
        story.own_dates(death_column(story), days_of(subjects, "death_date")),
        latest_deaths(story, subjects),
    )
    if not (dates.earliest < latest).any():
        return subjects
    note_partial(story.rows, dates.column)
    return subjects.assign(death_date=story.earliest_death(dates, latest))


def ask_about_order(story: Story, subjects: pd.DataFrame) -> None:
    columns = story.plan.subjects
    named = {"first_dose": columns.first_dose, "death": death_column(story), "leaving": columns.disposition_date}
    if not any(named.values()):
        return
    frame = pd.DataFrame({name: days_of(subjects, name) for name in ("randomised", "first_dose", "last_dose")})
    frame["latest_death"] = latest_deaths(story, subjects)
    frame["latest_first_dose"] = _latest(story, columns.first_dose)
    # The rules on death speak for the dead.
    dead = left_dead(subjects) | np.asarray(subjects.get("died", False))
    frame["latest_leaving"] = np.where(dead, NO_DAY, _latest(story, columns.disposition_date))
    tells: dict[str, Secret] = {"first_dose": "dose", "leaving": "dose", "death": "death"}
    for rule, mask in failures(order_schema(), frame):
        dates = story.own_dates(named[rule.column], frame[f"latest_{rule.column}"].to_numpy())
        story.ask(dates, mask, rule.text, [tells[rule.column]])


def ask_about_afterlife(story: Story, latest_death: np.ndarray) -> None:
    # A death before randomisation has its own query, and would raise one for every row of the subject.
    latest_death = np.where(latest_death < story.randomised, NO_DAY, latest_death)
    if np.isnat(latest_death).all():
        return
    dead = np.append(~np.isnat(latest_death), False)
    for sighting in story.sightings:
        own = sighting.dates.only(dead[sighting.dates.subject])
        frame = pd.DataFrame({"date": own.earliest, "latest_death": of_subjects(latest_death, own.subject)})
        for rule, mask in failures(schema_of([AFTER_DEATH]), frame) if len(frame) else ():
            story.ask(own, mask, rule.text, ["death", *sighting.tells], sighting.stop)


def _latest(story: Story, column: str | None) -> np.ndarray:
    # What cannot be read has been reported.
    return dates_in(replace(story.rows, problems=[]), column)[1]
