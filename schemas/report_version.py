"""One version of a meeting's reports: all that they show besides the plan and the results."""

import datetime as dt

from pydantic import JsonValue

from schemas.base import Model, unless_absent, unless_default
from schemas.meeting import OfMeeting


class Note(Model):
    """Something done for a reason. Only `open_wording` may appear in an open report."""

    time: dt.datetime
    reason: str | None
    open_wording: str | None = None


class PlanChange(Model):
    key: str
    old: JsonValue
    new: JsonValue


class Amendment(Note):
    number: int
    after_stage: int
    changes: tuple[PlanChange, ...]
    # Closed, and as in the ledger.
    erratum: bool = unless_default(False)
    untested: tuple[str, ...] = unless_default(())


class Version(Note):
    version: int
    correction: bool = False


class ActionItem(Model):
    # Counted from 1 over the whole trial.
    number: int
    text: str


class Recommendation(OfMeeting):
    """What the board advised at an earlier meeting. Closed."""

    date: dt.date
    text: str
    actions: tuple[ActionItem, ...] = unless_default(())
    # The numbers of earlier items.
    done: tuple[int, ...] = unless_default(())


class Superseded(OfMeeting):
    """A meeting that rests on data which the correction of an earlier one replaced."""

    corrected: OfMeeting
    # It shows only in who is in which arm, so nothing outside closed/ may tell of it.
    arms_only: bool = unless_default(False)


class Faulty(OfMeeting):
    """A meeting whose results a fault mended since has touched. Closed."""

    faults: tuple[str, ...]


class Fingerprint(Model):
    """An input: the plan, or a table."""

    role: str
    name: str
    sha256: str


class ReportVersion(Model):
    version: int
    issued: dt.datetime
    author: str
    # The ledger's head when the reports were drawn.
    head: str
    inputs: tuple[Fingerprint, ...]
    software: dict[str, str]
    amendments: tuple[Amendment, ...] = ()
    # How many of them came after the previous meeting. Versions of earlier releases do not say.
    new_amendments: int | None = None
    # Closed: the numbers of those that a later export showed to change the primary data.
    altering: tuple[int, ...] = unless_default(())
    # Every version of this meeting's reports, this one last.
    versions: tuple[Version, ...]
    recommendations: tuple[Recommendation, ...] = ()
    # Closed: why the trial was ended early, and arm code to letter if the plan masks the arms.
    final_reason: str | None = None
    mask: dict[str, str] | None = None
    # Closed: of this meeting and those before it, the ones that need a correction.
    superseded: tuple[Superseded, ...] = unless_default(())
    faulty: tuple[Faulty, ...] = unless_default(())
    # Whether death is part of the primary outcome, as the record had settled it. If absent, the plan decides.
    includes_death: bool | None = unless_absent()
    # A rehearsal, whose arms are made up.
    made_up: bool = False
