"""The keys of an endpoint that is a time to an event."""

from collections.abc import Mapping
from typing import Annotated, Any, Literal

from pydantic import Field

from schemas.base import unless_absent
from schemas.plan.endings import EndingKeys
from schemas.plan.fields import Codes, Name, Names, Where, repeated

TimeUnit = Literal["days", "weeks", "months", "years"]
DAYS = {"days": 1.0, "weeks": 7.0, "months": 365.25 / 12, "years": 365.25}
Duration = Annotated[float, Field(strict=True, gt=0, le=1e6)]
# What each value of `better` is called for a time.
TIME_WORDS = {"higher": "later", "lower": "sooner"}


def has_time_keys(section: Mapping[str, Any]) -> bool:
    """For an endpoint as it was written, before it is validated."""
    return any(section.get(key) for key in ("time", "event", "event_date", "last_seen", "event_day", "last_seen_day"))


class TimeKeys(EndingKeys):
    # A time and a flag, as in ADaM.
    time: Name | None = None
    event: Where = {}
    # The flag's other values, where they are not the obvious ones.
    censored: Codes = ()
    # Or dates: the earliest of these columns, and else the day on which the subject was last known to be free of it.
    event_date: Names = ()
    last_seen: Name | None = None
    # The same in days from randomisation, which is day 0.
    event_day: Names = ()
    last_seen_day: Name | None = None
    # Of `time`, `horizon` and a composite's threshold, and of all that is reported.
    time_unit: TimeUnit = "days"
    horizon: Duration | None = None
    # What the reports call the event, as in "the rate of death".
    event_label: Name | None = unless_absent()

    @property
    def is_time(self) -> bool:
        return bool(self.time or self.event or self.event_columns or self.contact_column)

    @property
    def event_name(self) -> str:
        return self.event_label or "the event"

    @property
    def event_columns(self) -> tuple[str, ...]:
        return self.event_date + self.event_day

    @property
    def contact_column(self) -> str | None:
        return self.last_seen or self.last_seen_day

    @property
    def flag(self) -> str | None:
        return next(iter(self.event), None)

    @property
    def competing_codes(self) -> tuple[str, ...]:
        """The values of the flag that mark a competing event."""
        flag = (self.flag or "").casefold()
        return next((codes for column, codes in self.competing.items() if column.casefold() == flag), ())

    @property
    def unit_days(self) -> float:
        return DAYS[self.time_unit]

    def check_time_keys(self) -> None:
        self.check_ending_keys()
        if self.event_columns or self.contact_column:
            self._check_dates_or_days()
            return
        if self.recurrent:
            raise ValueError("recurrent events have a row each; give `event_date` and `last_seen`, or the same in days")
        if self.ending_dates or self.ending_days:
            raise ValueError(
                "beside `time` and `event`, mark the competing event by a filter: competing = { status = 2 }"
            )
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
        if len(self.competing) == 1 and (again := repeated([*codes, *self.competing_codes])):
            raise ValueError(f"{again[0]!r} stands twice in `event` and `competing`; keep it in one")

    def _check_dates_or_days(self) -> None:
        in_days = self.event_day or self.last_seen_day
        event, seen = ("`event_day`", "`last_seen_day`") if in_days else ("`event_date`", "`last_seen`")
        if self.time or self.event or self.censored:
            raise ValueError(f"give `time` and `event`, or {event} and {seen}, but not both")
        if not (self.event_columns and self.contact_column):
            raise ValueError(f"{event} and {seen}, the last day known to be free of it, go together")
        if self.last_seen and self.last_seen_day:
            raise ValueError("give `last_seen` or `last_seen_day`, but not both")
        if again := repeated(self.event_columns):
            raise ValueError(f"{event} has {again[0]!r} twice; give each once")
        if not self.recurrent and (again := repeated([*self.event_columns, *self.ending_dates, *self.ending_days])):
            raise ValueError(f"{again[0]!r} stands twice for the event and the competing one; keep it in one")
        contact = (self.contact_column or "").casefold()
        if contact in map(str.casefold, self.ending_dates + self.ending_days):
            key = "terminal" if self.recurrent else "competing"
            raise ValueError(
                f"{self.contact_column!r} is every subject's last contact; to mark those that are {key} events, "
                f"give a filter, as in {key} = {{ status = 2 }}"
            )
