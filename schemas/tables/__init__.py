"""What valid tables are: pandera schemas, built from the plan, that check parsed frames and never convert."""

from schemas.tables.checking import Rule, failures
from schemas.tables.frames import event_dates_schema, events_schema, outcomes_schema, subjects_schema, times_schema

__all__ = [
    "Rule",
    "event_dates_schema",
    "events_schema",
    "failures",
    "outcomes_schema",
    "subjects_schema",
    "times_schema",
]
