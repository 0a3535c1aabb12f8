"""The `[schedule]` section."""

import datetime as dt
import re
from typing import TYPE_CHECKING, Annotated, Any, Literal
from zoneinfo import ZoneInfo

from pydantic import Field, field_validator

from schemas.base import Model
from schemas.plan.fields import Days, Name

if TYPE_CHECKING:
    from cronsim import CronSim

# What crontab reads: `*`, a number or a name, a range, a step, and lists of those.
_ITEM = r"(?:(?:\*|(?:\d+|[a-z]{3})-(?:\d+|[a-z]{3}))(?:/\d+)?|\d+|[a-z]{3})"
_FIELD = re.compile(rf"{_ITEM}(?:,{_ITEM})*", re.IGNORECASE | re.ASCII)


class Schedule(Model):
    cron: Name | None = None
    timezone: Name = "UTC"
    dates: tuple[dt.date, ...] = ()
    # A safety review is due so long after the last meeting of either kind, and on these dates.
    review_months: Annotated[int, Field(strict=True, ge=1, le=120)] | None = None
    review_dates: tuple[dt.date, ...] = ()
    # None takes a date in the exports' names if there is one, and the tick's otherwise.
    cutoff_from: Literal["name", "tick"] | None = None
    lag_days: Days = 0
    settle_seconds: Annotated[int, Field(strict=True, ge=0, le=3600)] = 10
    warn_after_days: Annotated[int, Field(strict=True, ge=1, le=36_500)] | None = None
    # The variable's name, not the address: that may be a secret, and the plan is stored and exported.
    webhook_env: Name = "STAGEWISE_WEBHOOK"

    @property
    def zone(self) -> ZoneInfo:
        # Some systems keep copies of each zone in these folders, and others know only the plain name.
        return ZoneInfo(re.sub(r"^(posix|right)/", "", self.timezone))

    def next_tick(self, after: dt.datetime) -> dt.datetime:
        """As in Prefect: a time that the clocks repeat fires once, and one that they skip fires that much later."""
        assert self.cron is not None
        # By way of UTC, since two times in one zone compare by the wall clock.
        start, zone = after.astimezone(dt.UTC), self.zone
        offset = min(
            (start - dt.timedelta(days=days)).astimezone(zone).utcoffset() or dt.timedelta() for days in (0, 1)
        )
        ticks = []
        for wall in cron_times(self.cron, start.replace(tzinfo=None) + offset):
            tick = wall.replace(tzinfo=zone).astimezone(dt.UTC)
            if tick > start:
                ticks.append(tick)
                # After a skipped time, a later one on the wall may still come sooner.
                if tick.astimezone(zone).replace(tzinfo=None) == wall:
                    break
        return min(ticks).astimezone(zone)

    @field_validator("cron")
    @classmethod
    def _fires(cls, value: str | None) -> str | None:
        if value is None:
            return None
        from cronsim import CronSimError

        fields, example = value.split(), 'such as "0 6 * * mon" for Mondays at 06:00'
        if len(fields) not in (5, 6) or not all(map(_FIELD.fullmatch, fields)):
            raise ValueError(f"give minute, hour, day, month and weekday, {example}")
        try:
            next(cron_times(value, dt.datetime(2000, 1, 1)))
        except (CronSimError, StopIteration) as error:
            raise ValueError(f"{str(error).lower() or 'it never fires'}; give a time {example}") from None
        return " ".join(fields)

    @field_validator("timezone")
    @classmethod
    def _known(cls, value: str) -> str:
        try:
            ZoneInfo(value)
        except (KeyError, ValueError, OSError):
            raise ValueError(f'{value!r} is no time zone; give a name such as "Europe/London"') from None
        return value

    @field_validator("dates", "review_dates", mode="before")
    @classmethod
    def _listed(cls, value: Any) -> Any:
        dates = value if isinstance(value, list | tuple) else [value]
        # pydantic would take a number for seconds since 1970.
        if any(isinstance(date, int | float) for date in dates):
            raise ValueError("write each date as year-month-day, like 2025-03-31")
        return dates

    @field_validator("dates", "review_dates")
    @classmethod
    def _in_order(cls, value: tuple[dt.date, ...]) -> tuple[dt.date, ...]:
        return tuple(sorted(set(value)))

    @field_validator("webhook_env")
    @classmethod
    def _names_a_variable(cls, value: str) -> str:
        if not re.fullmatch(r"[A-Za-z_][A-Za-z0-9_]*", value):
            raise ValueError(
                "give the name of an environment variable, and put the address in that variable: "
                "the plan is stored for good, and goes into every export"
            )
        return value


def cron_times(cron: str, after: dt.datetime) -> "CronSim":
    from cronsim import CronSim

    # Prefect has the optional seconds last, and cronsim has them first.
    fields = cron.split()
    return CronSim(" ".join(fields[5:] + fields[:5]), after)
