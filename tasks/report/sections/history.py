"""Amendments, versions of the report, and the board's earlier recommendations."""

import json
from collections.abc import Sequence

from pydantic import JsonValue

from schemas.report_version import Amendment, Note, PlanChange, Version
from tasks.report.sections.action_items import action_table
from tasks.report.typesetting import Block, Section, Table, Wording, fmt
from tasks.report.views.audiences import ArmsData, BlindData, Mention

DROPS_TABLE = "dropped-arms"
_AMENDMENTS = ("amendments", "Amendments to the plan")
_VERSIONS = ("versions", "Versions of this meeting’s reports")
_say = Wording("sections/history")
_NOT_AMENDED = _say("not_amended")
_KEPT = _say("versions_note")


def _section(blocks: Sequence[Block]) -> Section:
    return Section("history", "Amendments and versions", blocks, "A")


def open_history(blind: BlindData) -> Section:
    def rows(mentions: Sequence[Mention]) -> list[list[str]]:
        return [[str(mention.number), fmt.time(mention.time), mention.wording or fmt.DASH] for mention in mentions]

    amendments = Table(*_AMENDMENTS, ["Amendment", "Recorded", "Remark"], rows(blind.amendments), text_columns=3)
    versions = Table(*_VERSIONS, ["Version", "Issued", "Remark"], rows(blind.versions), _KEPT, text_columns=3)
    return _section([amendments if blind.amendments else _NOT_AMENDED, versions])


def closed_history(closed: ArmsData) -> Section:
    report_version = closed.report_version
    amendments = Table(
        *_AMENDMENTS,
        ["Amendment", "Recorded", "Change", "Reason"],
        [row for amendment in report_version.amendments for row in _amendment(amendment)],
        text_columns=4,
    )
    versions = Table(
        *_VERSIONS,
        ["Version", "Issued", "Reason"],
        [[str(version.version), fmt.time(version.time), _version(version)] for version in report_version.versions],
        _KEPT,
        text_columns=3,
    )
    recommendations = Table(
        "recommendations",
        "The board’s recommendations so far",
        ["Stage", "Date", "Recommendation"],
        [
            [str(entry.stage or entry.meeting.title), fmt.date(entry.date), entry.text]
            for entry in report_version.recommendations
        ],
        text_columns=3,
    )
    return _section(
        [
            amendments if report_version.amendments else _NOT_AMENDED,
            versions,
            _drops(closed),
            recommendations if report_version.recommendations else None,
            action_table(closed),
        ]
    )


def _drops(closed: ArmsData) -> Table | None:
    rows = [[closed.view.label(own.arm), fmt.date(own.date), own.reason] for own in closed.results.dropped]
    headings = ["Arm", "Last day open", "Reason"]
    return Table(DROPS_TABLE, "Arms that have been dropped", headings, rows, text_columns=3) if rows else None


def _reason(note: Note) -> str:
    return " ".join(filter(None, [note.reason, note.open_wording and f"(Open report: {note.open_wording})"]))


def _version(version: Version) -> str:
    reason = _reason(version) or "First issue."
    return f"Corrected analysis. {reason}" if version.correction else reason


def _amendment(amendment: Amendment) -> list[list[str]]:
    first, *rest = [describe_change(change) for change in amendment.changes] or [fmt.DASH]
    when = f"after stage {amendment.after_stage}" if amendment.after_stage else "before the first look"
    recorded = f"{fmt.date(fmt.utc(amendment.time))}, {when}"
    reason = f"Erratum. {_reason(amendment)}" if amendment.erratum else _reason(amendment)
    return [[str(amendment.number), recorded, first, reason], *(["", "", change, ""] for change in rest)]


def describe_change(change: PlanChange) -> str:
    return f"{change.key}: from {_value(change.old)} to {_value(change.new)}"


def _value(value: JsonValue) -> str:
    return "unset" if value is None else json.dumps(value, ensure_ascii=False, sort_keys=True)
