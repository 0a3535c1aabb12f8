"""What a trial's progress is counted in, and how to speak of it."""

from dataclasses import dataclass
from typing import ClassVar


@dataclass(frozen=True)
class Progress:
    """Subjects or clusters with an outcome. The count is pooled, and so blind."""

    noun: str
    maximum: int
    # What `max_subjects` counts, after the noun.
    qualifier: ClassVar[str] = " with an outcome"
    # Heads the count of subjects who are in the primary analysis.
    analysed: ClassVar[str] = "With a primary outcome"

    @property
    def plural(self) -> str:
        return f"{self.noun}s"

    @property
    def counted(self) -> str:
        """What follows a number, as in "30 subjects with an outcome"."""
        return self.plural + self.qualifier

    def have(self, outcome: str = "an outcome", whose: str = "") -> str:
        """What follows a number in a sentence, as in "30 subjects have an outcome"."""
        return f"{self.plural}{whose} have {outcome}"


class EventProgress(Progress):
    """Subjects who have had the event; or, if it recurs, all events."""

    qualifier = ""
    analysed = "Followed for the primary outcome"

    def have(self, outcome: str = "an outcome", whose: str = "") -> str:
        return f"{self.plural}{whose} have occurred"
