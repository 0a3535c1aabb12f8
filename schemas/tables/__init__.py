"""What valid tables are: pandera schemas, built from the plan, that check parsed frames and never convert."""

from schemas.tables.arms import arms_schema, clusters_schema, list_schema, slots_schema
from schemas.tables.checking import Rule, failures
from schemas.tables.frames import (
    doses_schema,
    event_dates_schema,
    event_days_schema,
    events_schema,
    measurements_schema,
    outcomes_schema,
    records_schema,
    subjects_schema,
    times_schema,
)

__all__ = [
    "Rule",
    "arms_schema",
    "clusters_schema",
    "doses_schema",
    "event_dates_schema",
    "event_days_schema",
    "events_schema",
    "failures",
    "list_schema",
    "measurements_schema",
    "outcomes_schema",
    "records_schema",
    "slots_schema",
    "subjects_schema",
    "times_schema",
]
