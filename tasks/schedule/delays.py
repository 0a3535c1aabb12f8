"""Noticing that exports have stopped coming, or never come to rest."""

import datetime as dt
from collections.abc import Mapping

from schemas.errors import Refusal
from schemas.plan.schedule import Schedule
from tasks.ingest import StillChanging
from tasks.schedule.cutoff import export_day
from tasks.schedule.memory import Memory
from tasks.schedule.settling import Delivery

LONGEST_DELIVERY = dt.timedelta(hours=1)


def refuse_if_never_settled(memory: Memory, unfinished: StillChanging, now: dt.datetime) -> None:
    """Note a tick that found an export unfinished, and refuse once every tick has for too long."""
    memory.unsettled_since = min(memory.unsettled_since or now, now)
    if now - memory.unsettled_since >= LONGEST_DELIVERY:
        raise Refusal(
            f"{unfinished} No tick since {memory.unsettled_since:%Y-%m-%d %H:%M} UTC has found the exports at rest, "
            "so no look can be taken. Stop what is writing, or move `cron` away from the time of delivery."
        ) from None


def note_arrival(memory: Memory, exports: Mapping[str, Delivery], now: dt.datetime) -> None:
    memory.unsettled_since = None
    fingerprints = {table: export.sha256 for table, export in exports.items()}
    if fingerprints != memory.exports:
        memory.exports, memory.exports_since = fingerprints, now


def describe_lateness(
    schedule: Schedule, memory: Memory, exports: Mapping[str, Delivery], now: dt.datetime
) -> str | None:
    """A warning if a table's export is too old, or if the same bytes keep coming under new names or times."""
    if schedule.warn_after_days is None:
        return None
    today = now.astimezone(schedule.zone).date()
    days = [(export_day(schedule, export, today)[0], export.name) for export in exports.values()]
    day, name = min(days)
    cause = f"{name} is of {day}"
    if memory.exports_since and (first_seen := memory.exports_since.astimezone(schedule.zone).date()) < day:
        day, cause = first_seen, f"their content has not changed since {first_seen}"
    limit = schedule.warn_after_days
    if (today - day).days <= limit:
        return None
    return f"No new export has come for more than {limit} day{'s' * (limit != 1)}: {cause}. Check the delivery."
