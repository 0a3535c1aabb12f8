"""The keys for competing and recurrent events. An ending is what stops any further event: a competing one, or death."""

from collections.abc import Mapping
from typing import Any

from pydantic import StrictBool, field_serializer

from schemas.base import Model
from schemas.plan.fields import Name, Names, Where

COMPETING_KEYS = ("competing", "competing_date", "competing_day")
TERMINAL_KEYS = ("terminal", "terminal_date", "terminal_day")
# Those that name columns, and no values in them.
ENDING_VARIABLES = COMPETING_KEYS[1:] + TERMINAL_KEYS[1:]
# What each value of `better` is called for recurrent events. As for any time, "higher" is "later".
COUNT_WORDS = {"higher": "fewer", "lower": "more"}


def count_as_time(section: dict[str, Any]) -> dict[str, Any]:
    """An endpoint as it was written, with the `better` of recurrent events in a time's words."""
    if section.get("recurrent") is not True:
        return section
    word = section["better"]
    if word not in ("fewer", "more", "later", "sooner"):
        raise ValueError(
            f"`better` is {word!r}, which could speak of the count or of the time between events; write "
            'better = "fewer" if the events are bad, such as admissions, or better = "more" if they are good'
        )
    return section | {"better": {"fewer": "later", "more": "sooner"}.get(word, word)}


def default_test(section: Mapping[str, Any]) -> str | None:
    """The default test of an endpoint as it was written, if it has recurrent or competing events."""
    return "rate" if section.get("recurrent") else "gray" if any(map(section.get, COMPETING_KEYS)) else None


class EndingKeys(Model):
    # A filter that marks a time, or a last contact, as a competing event's; or the dates or the days of such events.
    competing: Where = {}
    competing_date: Names = ()
    competing_day: Names = ()
    competing_label: Name | None = None
    # Every row is an event, and not only a subject's first.
    recurrent: StrictBool = False
    # The same three ways for the death that ends them.
    terminal: Where = {}
    terminal_date: Names = ()
    terminal_day: Names = ()

    @property
    def has_competing(self) -> bool:
        return bool(self.competing or self.competing_date or self.competing_day)

    @property
    def has_terminal(self) -> bool:
        return bool(self.terminal or self.terminal_date or self.terminal_day)

    @property
    def ending_filter(self) -> Where:
        return self.competing or self.terminal

    @property
    def ending_dates(self) -> tuple[str, ...]:
        return self.competing_date + self.terminal_date

    @property
    def ending_days(self) -> tuple[str, ...]:
        return self.competing_day + self.terminal_day

    @property
    def ending_columns(self) -> dict[str, str]:
        """Each with the key that names it. It may be in the endpoint's table or in the subjects table."""
        return {column: key for key in (*COMPETING_KEYS, *TERMINAL_KEYS) for column in getattr(self, key)}

    def ending_definition(self) -> dict[str, Any]:
        """These keys without the names of columns and the label."""
        codes = {key: sorted(map(sorted, getattr(self, key).values())) for key in ("competing", "terminal")}
        counts = {"competing_date": self.has_competing * len(self.ending_dates + self.ending_days)}
        counts["terminal_date"] = self.has_terminal * len(self.ending_dates + self.ending_days)
        return codes | counts | dict.fromkeys(("competing_day", "terminal_day", "competing_label"))

    @field_serializer("better", check_fields=False)
    def _as_it_can_be_read_again(self, better: str | None) -> str | None:
        return COUNT_WORDS[better] if self.recurrent and better else better

    def check_ending_keys(self) -> None:
        if self.recurrent and self.has_competing:
            raise ValueError(
                "recurrent events have no competing one; for the death that ends them, give `terminal_date`"
            )
        if self.has_terminal and not self.recurrent:
            raise ValueError(
                "a terminal event ends recurrent ones; add recurrent = true, or for a first event take `competing_date`"
            )
        if self.competing_label and not self.has_competing:
            raise ValueError("`competing_label` names a competing event; add `competing` or `competing_date`")
        if empty := [column for column, values in self.ending_filter.items() if not values]:
            raise ValueError(f"`{self.ending_columns[empty[0]]}` gives no value for {empty[0]!r}; give one")
