"""Choosing a tick's cut-off, which is never later than the exports can vouch for."""

import datetime as dt
from collections.abc import Collection
from dataclasses import dataclass

from schemas.errors import Refusal
from schemas.plan.schedule import Schedule
from tasks.ingest.file_names import date_in_name, series_of
from tasks.schedule.settling import Delivery


@dataclass(frozen=True)
class Cutoff:
    date: dt.date
    # Where it came from, in a sentence.
    basis: str


def export_day(schedule: Schedule, export: Delivery, today: dt.date) -> tuple[dt.date, str]:
    """The day that an export speaks for, and where that came from."""
    if export.parts:
        # Each site's part must have come; but of parts that follow one another in time, only the last is renewed.
        days = sorted((export_day(schedule, part, today), series_of(part.name)) for part in export.parts)
        return min({series: day for day, series in days}.values())
    if schedule.cutoff_from != "tick" and (day := date_in_name(export.name)):
        # It may already be tomorrow where the export was made.
        if day > today + dt.timedelta(days=1):
            raise Refusal(f"The date in the name {export.name} is in the future. Rename the file.")
        return day, f"the date in the name {export.name}"
    written = dt.datetime.fromtimestamp(export.written, schedule.zone).date()
    return min(written, today), "the day of the tick" if written >= today else f"the day {export.name} was last written"


def choose_cutoff(schedule: Schedule, exports: Collection[Delivery], now: dt.datetime) -> Cutoff:
    """The day of the oldest export, less the lag. For an export of today, that is the lag before the tick."""
    today = now.astimezone(schedule.zone).date()
    days = [export_day(schedule, export, today) for export in exports]
    if schedule.cutoff_from == "name" and not any(date_in_name(file.name) for own in exports for file in own.files):
        raise Refusal(
            '[schedule] has cutoff_from = "name", but there is no date in '
            f"{', '.join(sorted({export.name for export in exports}))}. "
            "Name exports with the year first, like visits-2025-03-31.csv."
        )
    day, basis = min(days)
    lag = schedule.lag_days
    before = f"{lag} day{'s' * (lag > 1)} before " if lag else ""
    return Cutoff(day - dt.timedelta(days=lag), f"The cut-off is {before}{basis}.")
