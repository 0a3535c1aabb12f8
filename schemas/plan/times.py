"""The keys of an endpoint that is a time to an event."""

from collections.abc import Mapping
from typing import Annotated, Any, Literal

from pydantic import Field

from schemas.base import Model
from schemas.plan.fields import Codes, Name, Names, Where, repeated

TimeUnit = Literal["days", "weeks", "months", "years"]
DAYS = {"days": 1.0, "weeks": 7.0, "months": 365.25 / 12, "years": 365.25}
Duration = Annotated[float, Field(strict=True, gt=0, le=1e6)]
# What each value of `better` is called for a time.
TIME_WORDS = {"higher": "later", "lower": "sooner"}


def has_time_keys(section: Mapping[str, Any]) -> bool:
    """For an endpoint as it was written, before it is validated."""
    return any(section.get(key) for key in ("time", "event", "event_date", "last_seen"))


class TimeKeys(Model):
    # A time and a flag, as in ADaM.
    time: Name | None = None
    event: Where = {}
    # The flag's other values, where they are not the obvious ones.
    censored: Codes = ()
    # Or dates: the earliest of these columns, and else the day on which the subject was last known to be free of it.
    event_date: Names = ()
    last_seen: Name | None = None
    # Of `time`, `horizon` and a composite's threshold, and of all that is reported.
    time_unit: TimeUnit = "days"
    horizon: Duration | None = None

    @property
    def is_time(self) -> bool:
        return bool(self.time or self.event or self.event_date or self.last_seen)

    @property
    def flag(self) -> str | None:
        return next(iter(self.event), None)

    @property
    def unit_days(self) -> float:
        return DAYS[self.time_unit]

    def check_time_keys(self) -> None:
        if (self.time or self.event or self.censored) and (self.event_date or self.last_seen):
            raise ValueError("give `time` and `event`, or `event_date` and `last_seen`, but not both")
        if self.event_date or self.last_seen:
            if not (self.event_date and self.last_seen):
                raise ValueError("`event_date` and `last_seen`, the last day known to be free of it, go together")
            if again := repeated([*self.event_date]):
                raise ValueError(f"`event_date` has {again[0]!r} twice; give each once")
            return
        if not self.time or len(self.event) != 1:
            raise ValueError(
                "a time to an event needs `time`, and `event` with one column and the values that mean an event, "
                "as in event = { CNSR = 0 }"
            )
        (codes,) = self.event.values()
        if not codes or "" in (*codes, *self.censored):
            raise ValueError("`event` needs a value; and a blank flag is missing, so neither it nor `censored` has one")
        if again := repeated([*codes, *self.censored]):
            raise ValueError(f"{again[0]!r} stands twice in `event` and `censored`; keep it in one")
