"""What the plan makes of an export for one day, before anything is cut: drawn columns, and emergent events."""

from dataclasses import replace

import pandas as pd

from schemas.dated_data import DatedData
from schemas.plan import Plan
from schemas.trial_data import TrialData
from tasks.cut.safety import events_as_of, treatment_as_of


def as_known_on(data: TrialData, plan: Plan, day: pd.Timestamp) -> TrialData:
    emergent = plan.safety and plan.safety.emergent is not None
    if not (emergent or isinstance(data, DatedData)):
        return data
    # Only the whole export shows that an event was yet to stop treatment, or to be fatal.
    events = None if data.events is None else events_as_of(data.events, data.subjects, day)
    if isinstance(data, DatedData):
        data = data.drawn_by(day)
    if emergent and plan.safety and events is not None:
        counts = _are_emergent(events, treatment_as_of(data.subjects, day), plan.safety.days_after_dose)
        events = events[counts].drop(columns="latest_onset")
    return replace(data, subjects=data.subjects.drop(columns="latest_last_dose", errors="ignore"), events=events)


def _are_emergent(events: pd.DataFrame, subjects: pd.DataFrame, days: int | None) -> pd.Series:
    """An event is left out only if its dates prove it, and never if it was fatal. No arm is read.

    `latest_onset` and `latest_last_dose` are the last days that partial dates can mean. They are read only for this.
    """
    own = subjects.reindex(index=events["id"]).set_axis(events.index)
    start = own.get("first_dose", own["randomised"]).fillna(own["randomised"])
    outside = events["latest_onset"] < start
    if days is not None:
        stopped = own["last_dose"].notna() & ~own["on_treatment"]
        outside |= stopped & ((events["date"] - own["latest_last_dose"]).dt.days > days)
    return ~outside | events["fatal"]
