"""What a trial's progress is counted in, and how to speak of it."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Progress:
    """Subjects or clusters with an outcome. The count is pooled, and so blind."""

    noun: str
    maximum: int

    @property
    def plural(self) -> str:
        return f"{self.noun}s"

    @property
    def counted(self) -> str:
        """What follows a number, as in "30 subjects with an outcome"."""
        return f"{self.plural} with an outcome"

    def have(self, outcome: str = "an outcome", whose: str = "") -> str:
        """What follows a number in a sentence, as in "30 subjects have an outcome"."""
        return f"{self.plural}{whose} have {outcome}"
