"""A plan's cron line, put so that no scheduler can read it in another way."""

import calendar
import datetime as dt
from collections.abc import Collection
from typing import cast

from schemas.plan.schedule import Schedule, cron_times

_LEAP_YEAR = 2000


def spell_out(schedule: Schedule) -> tuple[str, bool]:
    """The line as plain lists of numbers, and whether its day and its weekday are alternatives.

    >>> spell_out(Schedule(cron="0 6-6 * * mon-wed"))
    ('0 6 * * 1,2,3', False)
    """
    assert schedule.cron is not None
    read = cron_times(schedule.cron, dt.datetime(_LEAP_YEAR, 1, 1))
    days, weekdays = read.days, {day % 7 for day in cast(set[int], read.weekdays)}
    # crontab's rule: they are alternatives, unless one of them starts with a star.
    either = not read.day_and
    if either and (len(days) == 31 or len(weekdays) == 7):
        days, weekdays, either = set(range(1, 32)), set(range(7)), False
    elif either and min(days) > max(calendar.monthrange(_LEAP_YEAR, month)[1] for month in read.months):
        # No month has such a day, so the weekday alone decides.
        days, either = set(range(1, 32)), False
    fields = [(read.minutes, 60), (read.hours, 24), (days, 31), (read.months, 12), (weekdays, 7)]
    if read.seconds != {0}:
        fields.append((read.seconds, 60))
    return " ".join(_listed(values, possible) for values, possible in fields), either


def _listed(values: Collection[int], possible: int) -> str:
    return "*" if len(values) == possible else ",".join(map(str, sorted(values)))
