"""A meeting of the board: a look, which has a stage, or a safety review. Each kind is numbered from 1."""

from typing import Literal, NamedTuple

from schemas.base import Model, unless_absent


class Meeting(NamedTuple):
    kind: Literal["stage", "review"]
    number: int

    def __str__(self) -> str:
        return f"{self.kind} {self.number}"

    @property
    def title(self) -> str:
        return str(self).capitalize()

    @property
    def option(self) -> str:
        """What names it on the command line."""
        return f"--{self}"

    @property
    def keys(self) -> dict[str, int]:
        """What names it in the record."""
        return {self.kind: self.number}


class OfMeeting(Model):
    """One of the two is set."""

    stage: int | None = None
    review: int | None = unless_absent()

    @property
    def meeting(self) -> Meeting:
        return Meeting("review", self.review) if self.review else Meeting("stage", self.stage or 0)
