"""What each report may draw on. The sections that both reports have see `BlindData`, which holds nothing closed."""

import datetime as dt
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

from schemas.meeting import Meeting
from schemas.plan import Plan
from schemas.plan.direction.mortality import primary_includes_death
from schemas.report_version import Fingerprint, Note, ReportVersion
from schemas.results import MeetingResults, PastMeeting, StageResults
from schemas.results.by_arm import ArmDescription
from schemas.results.changes import Changes
from schemas.results.crosschecks import Crosschecks
from schemas.results.description import Events, Exposure, Group, Pooled, Total
from schemas.results.ratios import Waiting
from schemas.results.safety import Deaths
from tasks.report.typesetting import fmt
from tasks.report.views.arms import View


class Mention(NamedTuple):
    """An amendment or a version, as far as the open report may speak of it."""

    number: int
    time: dt.datetime
    wording: str


class Withheld(NamedTuple):
    """What a report keeps back. The closed one keeps nothing back."""

    # Whatever tells how many have died, or when.
    deaths: bool = False
    # Whatever is counted among the dosed.
    dosed: bool = False
    # Those that could stand for the deaths, or are of the dosed alone.
    totals: tuple[Total, ...] = ()


@dataclass(frozen=True)
class BlindData:
    plan: Plan
    meeting: Meeting
    cutoff: dt.date
    final: bool
    earlier: tuple[PastMeeting, ...]
    pooled: Pooled
    changes: Changes | None
    version: int
    issued: dt.datetime
    author: str
    head: str
    inputs: tuple[Fingerprint, ...]
    software: dict[str, str]
    amendments: tuple[Mention, ...]
    versions: tuple[Mention, ...]
    made_up: bool
    # Death is part of the primary outcome.
    mortality: bool
    withheld: Withheld = field(default_factory=Withheld)
    # The statistician asked for the outcomes after a stop. That tells nothing of what was crossed.
    overrun: bool = False

    @property
    def columns(self) -> list["SubjectGroup"]:
        pooled = self.pooled
        return [SubjectGroup("All subjects", pooled.subjects, pooled.events, pooled.exposure, pooled.deaths)]


def blind_data(plan: Plan, results: MeetingResults, report_version: ReportVersion) -> BlindData:
    """The one gate to the open report: whatever is not copied here cannot reach it."""

    def mention(number: int, note: Note) -> Mention:
        return Mention(number, note.time, note.open_wording or "")

    return BlindData(
        plan=plan,
        meeting=results.meeting,
        cutoff=results.cutoff,
        final=isinstance(results, StageResults) and results.final,
        earlier=results.earlier,
        pooled=results.pooled,
        changes=results.changes,
        version=report_version.version,
        issued=report_version.issued,
        author=report_version.author,
        head=report_version.head,
        inputs=report_version.inputs,
        software=report_version.software,
        amendments=tuple(mention(amendment.number, amendment) for amendment in report_version.amendments),
        versions=tuple(mention(version.version, version) for version in report_version.versions),
        made_up=report_version.made_up,
        mortality=includes_death(plan, report_version),
        overrun=isinstance(results, StageResults) and results.final_cause == "overrun",
    )


def includes_death(plan: Plan, report_version: ReportVersion) -> bool:
    settled = report_version.includes_death
    return primary_includes_death(plan) if settled is None else settled


class SubjectGroup(NamedTuple):
    """The subjects of one column of a table: an arm, or all."""

    label: str
    subjects: Group
    events: Events | None
    exposure: Exposure | None = None
    deaths: Deaths | None = None
    # An arm with no dose to give.
    undosed: bool = False


def headed(label: str, n: int) -> str:
    return f"{label}\nN = {fmt.count(n)}"


def randomised_headings(columns: Sequence[SubjectGroup]) -> list[str]:
    return [headed(column.label, column.subjects.randomised) for column in columns]


@dataclass(frozen=True)
class ArmsData:
    """What the closed report of any meeting may show: all but efficacy."""

    plan: Plan
    results: MeetingResults
    report_version: ReportVersion
    # The whole trial's, where `plan` and `results` are those of one arm or one hypothesis against the control.
    trial: Plan | None = None

    @cached_property
    def view(self) -> View:
        return View(self.plan, self.report_version.mask, self.trial)

    @cached_property
    def arms(self) -> dict[str, ArmDescription]:
        """By code, in the order of display."""
        stored = {arm.arm: arm for arm in self.results.by_arm.arms}
        return {code: stored[code] for code in self.view.arms}

    @property
    def waiting(self) -> Waiting | None:
        """Of the two compared arms."""
        return self.results.by_arm.waiting or self.results.pooled.waiting

    @property
    def crosschecks(self) -> Crosschecks | None:
        return self.results.crosschecks if isinstance(self.results, StageResults) else None

    @property
    def columns(self) -> list[SubjectGroup]:
        return [
            SubjectGroup(self.view.label(code), arm.subjects, arm.events, arm.exposure, arm.deaths, arm.undosed)
            for code, arm in self.arms.items()
        ]


@dataclass(frozen=True)
class ClosedData(ArmsData):
    results: StageResults

    @property
    def is_overrun(self) -> bool:
        return self.results.final_cause == "overrun"


def closed_data(plan: Plan, results: MeetingResults, report_version: ReportVersion) -> ArmsData:
    if isinstance(results, StageResults):
        return ClosedData(plan, results, report_version)
    return ArmsData(plan, results, report_version)
