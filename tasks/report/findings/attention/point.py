"""One entry of the list."""

from enum import IntEnum
from typing import Literal, NamedTuple

RuleName = Literal[
    "primary",
    "deaths",
    "harm",
    "component",
    "follow_up",
    "power",
    "second_test",
    "standing",
    "harm_boundary",
    "covariates",
]


class Weight(IntEnum):
    CAUTION = 0
    # The difference stands out by itself, but not among all those that are looked at.
    POSSIBLE_HARM = 1
    HARM = 2


class Point(NamedTuple):
    rule: RuleName
    weight: Weight
    # A clause for the headline, such as "more deaths with Drug".
    finding: str
    # Its figures, in sentences.
    detail: str
    # For a harm: the arms that have it, and under a mask the one that must be the control for it to be a harm.
    arms: tuple[str, ...] = ()
    if_control: str | None = None

    @property
    def lead(self) -> str:
        doubt = ", possibly by chance" * (self.weight is Weight.POSSIBLE_HARM)
        return f"{self.finding[0].upper()}{self.finding[1:]}{doubt}."

    @property
    def text(self) -> str:
        return f"{self.lead} {self.detail}"
