"""Choosing a tick's cut-off, which is never later than the exports can vouch for."""

import datetime as dt
import re
from collections.abc import Collection
from contextlib import suppress
from dataclasses import dataclass

from schemas.errors import Refusal
from schemas.plan.schedule import Schedule
from tasks.schedule.settling import Export

# Year first, the only order that sorts and cannot be misread; a time of day may follow.
_DATE = re.compile(r"(?<!\d)((?:19|20)\d\d)([-_./]?)(\d\d)\2(\d\d)(?=(?:\d{4}|\d{6})?(?!\d))", re.ASCII)


@dataclass(frozen=True)
class Cutoff:
    date: dt.date
    # Where it came from, in a sentence.
    basis: str


def date_in_name(name: str) -> dt.date | None:
    """The latest date in a path.

    >>> date_in_name("exports/visits_20240101-20240310.csv")
    datetime.date(2024, 3, 10)
    """
    dates = []
    for year, _, month, day in _DATE.findall(name):
        with suppress(ValueError):
            dates.append(dt.date(int(year), int(month), int(day)))
    return max(dates, default=None)


def export_day(schedule: Schedule, export: Export, today: dt.date) -> tuple[dt.date, str]:
    """The day that an export speaks for, and where that came from."""
    if schedule.cutoff_from != "tick" and (day := date_in_name(export.name)):
        # It may already be tomorrow where the export was made.
        if day > today + dt.timedelta(days=1):
            raise Refusal(f"The date in the name {export.name} is in the future. Rename the file.")
        return day, f"the date in the name {export.name}"
    written = dt.datetime.fromtimestamp(export.written, schedule.zone).date()
    return min(written, today), "the day of the tick" if written >= today else f"the day {export.name} was last written"


def choose_cutoff(schedule: Schedule, exports: Collection[Export], now: dt.datetime) -> Cutoff:
    """The day of the oldest export, less the lag. For an export of today, that is the lag before the tick."""
    today = now.astimezone(schedule.zone).date()
    days = [export_day(schedule, export, today) for export in exports]
    if schedule.cutoff_from == "name" and not any(date_in_name(export.name) for export in exports):
        raise Refusal(
            '[schedule] has cutoff_from = "name", but there is no date in '
            f"{', '.join(sorted({export.name for export in exports}))}. "
            "Name exports with the year first, like visits-2025-03-31.csv."
        )
    day, basis = min(days)
    lag = schedule.lag_days
    before = f"{lag} day{'s' * (lag > 1)} before " if lag else ""
    return Cutoff(day - dt.timedelta(days=lag), f"The cut-off is {before}{basis}.")
