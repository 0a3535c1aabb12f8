"""Doses, deaths and the course of adverse events, as they stood on a day."""

import pandas as pd

from tasks.cut.ids import dated_by


def treatment_as_of(subjects: pd.DataFrame, day: pd.Timestamp) -> pd.DataFrame:
    subjects = subjects.copy()
    if "first_dose" in subjects:
        untreated = ~(subjects["first_dose"] <= day)
        subjects.loc[untreated, "first_dose"] = pd.NaT
        subjects.loc[untreated, "received"] = ""
        if "partial_start" in subjects:
            subjects["partial_start"] &= ~untreated
        if "last_dose" in subjects:
            subjects.loc[untreated | (subjects["last_dose"] > day), "last_dose"] = pd.NaT
            subjects["on_treatment"] &= subjects["last_dose"].notna()
    if "died" in subjects:
        later = subjects["death_date"] > day
        subjects.loc[later, "died"] = False
        subjects.loc[later, "death_date"] = pd.NaT
        if "partial_death" in subjects:
            subjects["partial_death"] &= ~later
    return subjects


def events_as_of(events: pd.DataFrame, subjects: pd.DataFrame, day: pd.Timestamp) -> pd.DataFrame:
    """The events of `subjects`, whose own dates are not yet cut: an event had not yet led to what came later."""
    events = dated_by(events, subjects.index, day)
    own = subjects.reindex(index=events["id"]).reset_index(drop=True)
    undated = pd.Series(pd.NaT, events.index, "datetime64[s]")
    end = events.get("end_date", undated)
    died_later = events["fatal"] & (own.get("death_date", undated).fillna(end) > day)
    events["fatal"] &= ~died_later
    if "end_date" in events:
        events["end_date"] = end.mask((end > day) | died_later)
    if "partial_end" in events:
        events["partial_end"] &= events["end_date"].notna()
    if "led_to_stop" in events:
        events["led_to_stop"] &= ~(own.get("last_dose", undated) > day)
    return events
