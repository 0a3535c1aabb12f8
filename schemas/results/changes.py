"""What changed in the rows that the previous meeting used, as stored."""

from schemas.base import Model, unless_absent, unless_default
from schemas.meeting import Meeting, OfMeeting


class TableChanges(Model):
    """Counts of subjects (for events and measurements: of rows), comparing the two exports at the previous cut-off."""

    changed: int
    removed: int
    # Dated on or before the previous cut-off, but not in that look's export.
    late: int


class Changes(Model):
    """Blind: a changed arm is not in these counts."""

    # The previous meeting is one of the two.
    since_stage: int | None
    since_review: int | None = None
    subjects: TableChanges
    endpoints: dict[str, TableChanges]
    events: TableChanges | None
    measurements: dict[str, TableChanges] | None = unless_absent()
    # Rows of "deviations" and of "screening".
    conduct: dict[str, TableChanges] = unless_default({})

    @property
    def since(self) -> Meeting:
        return OfMeeting(stage=self.since_stage, review=self.since_review).meeting
