"""Protocol deviations and screening, as stored."""

from schemas.base import Model


class Deviated(Model):
    """Protocol deviations, and the subjects who had them, each counted once."""

    # "" where it is blank, and for all categories together.
    category: str = ""
    subjects: int
    deviations: int
    major_subjects: int
    major_deviations: int


class Deviations(Model):
    total: Deviated
    categories: tuple[Deviated, ...]
    undated: int


class Screened(Model):
    """People, each counted once. Those who were randomised are counted with the subjects."""

    failed: int
    # Neither failed nor randomised by the cut-off.
    waiting: int
    # Each failure's latest reason ("" when blank), the commonest first.
    reasons: tuple[tuple[str, int], ...]
    undated_failures: int
