"""A question for data management about some rows of a table. No arm and no list is read to raise one."""

import datetime as dt
from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal, NamedTuple

# What the rows would give away: who died, who was dosed, or something of the primary outcome.
Secret = Literal["death", "dose", "outcome"]
# What it may do to a meeting.
Stake = Literal["primary", "death"]


class Place(NamedTuple):
    table: str
    file: str
    # None in a table of parts, since the parts may be the arms.
    row: int | None
    column: str
    subject: str


@dataclass(frozen=True, repr=False)
class Query:
    # It holds nothing from the data.
    text: str
    # The rows that are in question at a cut-off.
    places: Callable[[dt.date], list[Place]]
    tells: frozenset[Secret] = frozenset()
    # None if it stops no meeting.
    stake: Stake | None = None
    # How to go on, if it does.
    mend: str = ""
