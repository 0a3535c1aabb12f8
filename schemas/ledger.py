"""What each kind of ledger entry holds. The field names are part of the record's format."""

import datetime as dt
from typing import ClassVar, Literal

from pydantic import JsonValue

from schemas.base import Model, unless_absent, unless_default
from schemas.meeting import OfMeeting
from schemas.report_version import ActionItem, PlanChange, Superseded


class Event(Model):
    action: ClassVar[str]


class StoredInput(Model):
    """A file; or a table in several `parts`, with its pattern and their joint fingerprint."""

    name: str
    sha256: str
    parts: tuple["StoredInput", ...] = unless_default(())

    @property
    def files(self) -> tuple["StoredInput", ...]:
        return self.parts or (self,)


class Analysed(Event, OfMeeting):
    """All that is needed to compute a meeting's results again."""

    cutoff: dt.date
    final: bool
    # Independent units with a primary outcome, pooled over the compared arms; with hypotheses, over all arms.
    outcomes: int
    # The same for each other endpoint that a hypothesis tests.
    further_outcomes: dict[str, int] = unless_default({})
    plan: str
    tables: dict[str, StoredInput]
    readings: dict[str, JsonValue]
    results: str
    software: dict[str, str]
    seeds: dict[str, int]
    reason: str | None
    # The faults of earlier releases that this software no longer had.
    mended: tuple[str, ...] = ()
    # At the first meeting: whether the names of the primary endpoint, and of each component, suggested death.
    guessed_death: dict[str, bool] | None = unless_absent()

    @property
    def fingerprints(self) -> dict[str, str]:
        return {table: stored.sha256 for table, stored in self.tables.items()}


class Looked(Analysed):
    action = "look"
    stage: int
    final_requested: bool
    # It reports the outcomes that came after a stop, and tests nothing.
    overrun: bool = unless_default(False)


class Reviewed(Analysed):
    action = "review"
    review: int


class Corrected(Analysed):
    action = "correct"
    open_wording: str | None
    # Set where the stage's own data stand, and it was analysed again because this earlier stage was corrected.
    follows: int | None = None
    # The meeting's own export stands, and it was analysed again under the plan that an erratum mended.
    erratum: bool = unless_default(False)
    # The later meetings whose exports, though other files, were found to lack this correction.
    lacking: tuple[Superseded, ...] = unless_default(())


class Reported(Event, OfMeeting):
    action = "report"
    version: int
    # The `seq` of the look, review or correction that the reports show.
    analysis: int
    # The plan accepted at the time, which gives the wording and layout.
    plan: str
    # The path of its `ReportVersion`.
    edition: str
    assets: dict[str, str]
    software: dict[str, str]
    reason: str | None
    open_wording: str | None


class Printed(Event, OfMeeting):
    """The PDFs of a version, an entry of their own because they may have to wait for a system library."""

    action = "pdf"
    version: int
    software: dict[str, str]


class Amended(Event):
    action = "amend"
    after_stage: int
    plan: str
    changes: tuple[PlanChange, ...]
    reason: str
    open_wording: str | None
    # The plan had misdescribed the data, so every earlier meeting is corrected.
    erratum: bool = unless_default(False)
    # The changed keys of which the last meeting's export could not show that they leave the primary data as they were.
    untested: tuple[str, ...] = unless_default(())


class Recommended(Event, OfMeeting):
    action = "recommend"
    date: dt.date
    text: str
    actions: tuple[ActionItem, ...] = unless_default(())
    done: tuple[int, ...] = unless_default(())
    # The board's words for the sponsor. They alone are open.
    letter: str | None = unless_absent()


class PackedCopy(Model):
    member: str
    name: str
    sha256: str


class Packed(Event, OfMeeting):
    """Encrypted copies of a closed report were made. Their passwords are kept nowhere."""

    action = "pack"
    version: int
    copies: tuple[PackedCopy, ...]


class Dropped(Event):
    """An arm was closed to new subjects. Which one, and why, is closed."""

    action = "drop"
    arm: str
    date: dt.date
    reason: str


class Masked(Event):
    action = "mask"


class Shown(Event, OfMeeting):
    """With neither a stage nor a review: the log with its reasons."""

    action = "show"


class Reran(Event):
    action = "rerun"
    stages: tuple[int, ...]
    reviews: tuple[int, ...] = ()
    verdict: Literal["identical", "equivalent", "different"]
    software: dict[str, str]
    # The verdict with the software that made each entry, if that was rebuilt. `verdict` is with today's.
    as_recorded: Literal["identical", "equivalent", "different"] | None = unless_absent()


class Exported(Event):
    action = "export"
    name: str
    # The object that lists the bundle's wheels with their fingerprints, if it has any.
    packages: str | None = unless_absent()


class Restored(Event):
    """Reports were drawn again, to their recorded fingerprints, in the place of edited or deleted ones."""

    action = "restore"
    # For each path, the fingerprint of the altered file, which is kept as an object; None if it was missing.
    found: dict[str, str | None]
    reason: str
    software: dict[str, str]
    # The software that issued them was rebuilt to draw them.
    as_recorded: bool = unless_default(False)


class Recovered(Event):
    """A crash left part of a line at the ledger's end; the entry's file keeps it."""

    action = "recover"


# What software makes, and a rerun makes again.
Made = Analysed | Reported | Printed

EVENTS: dict[str, type[Event]] = {
    kind.action: kind
    for kind in (
        Looked, Reviewed, Corrected, Reported, Printed, Amended, Recommended, Masked, Shown, Reran, Exported, Restored,
        Recovered, Dropped, Packed,
    )
}  # fmt: skip
