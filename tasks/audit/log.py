"""The ledger in words."""

from dataclasses import dataclass

from schemas import ledger as events
from schemas.errors import Refusal
from schemas.meeting import OfMeeting
from tasks.looks.due import may_tell_count
from tasks.looks.plan_file import accepted_plan
from tasks.record import paths
from tasks.record.history import History
from tasks.record.store import Record

_SUMMARIES = {
    "look": "Took stage {stage} at the cut-off {cutoff}{count}{ending}",
    "review": "Held safety review {review} at the cut-off {cutoff}",
    "correct": "Corrected {meeting}",
    "report": "Issued version {version} of {meeting}'s reports",
    "pdf": "Added the PDFs of {meeting}, version {version}",
    "amend": "Amended the plan {after}",
    "recommend": "Recorded the board's recommendation on {meeting}",
    "pack": "Packed version {version} of {meeting}'s closed report, for {members}",
    "drop": "Closed an arm",
    "mask": "Drew the letters that mask the arms",
    "show": "Viewed {viewed}",
    "rerun": "Reran {reran}: {verdict}{then}",
    "export": "Exported the record as {name}{wheels}",
    "restore": "Restored edited or deleted reports, byte for byte",
    "recover": "Set aside part of a line that a crash had left",
}


@dataclass(frozen=True)
class LogLine:
    seq: int
    time: str
    user: str
    what: str
    hash: str


def counts_are_blind(record: Record) -> bool:
    try:
        accepted = accepted_plan(record)
    except Refusal:
        # The log of a damaged record must still print.
        return False
    return accepted is not None and may_tell_count(accepted.plan)


def read_log(history: History, *, closed: bool, counts: bool = False) -> list[LogLine]:
    """Reasons, the board's advice and the detail of amendments appear only if `closed`; a look's count, if either."""
    lines = []
    for entry in history.entries:
        event = entry.event
        parts = [_summary(event, counts=closed or counts)]
        if wording := getattr(event, "open_wording", None):
            parts.append(f"Open wording: {wording}")
        if letter := getattr(event, "letter", None):
            parts.append(f"Letter to the sponsor: {letter}")
        if closed:
            parts += _closed_parts(event)
        lines.append(LogLine(entry.seq, f"{entry.time:%Y-%m-%d %H:%M:%S}", entry.user, "\n".join(parts), entry.hash))
    return lines


def _closed_parts(event: events.Event) -> list[str]:
    parts = [f"{change.key}: {change.old!r} to {change.new!r}" for change in getattr(event, "changes", ())]
    if isinstance(event, events.Amended) and event.erratum:
        parts.insert(0, "An erratum: the plan had misdescribed the data")
    if isinstance(event, events.Dropped):
        parts.append(f"{event.arm}, from {event.date}")
    if reason := getattr(event, "reason", None):
        parts.append(f"Reason: {reason}")
    if isinstance(event, events.Recommended):
        parts.append(f"On {event.date}: {event.text}")
        parts += [f"Action item {item.number}: {item.text}" for item in event.actions]
        parts += [f"Action item {number} is done" for number in event.done]
    if isinstance(event, events.Packed):
        parts += [f"{own.member}: {own.name}, SHA-256 {own.sha256}" for own in event.copies]
    if isinstance(event, events.Restored):
        parts += [
            f"{path}: {f'kept as {paths.stored_object(kept)}' if kept else 'was missing'}"
            for path, kept in event.found.items()
        ]
    return parts


def _summary(event: events.Event, *, counts: bool) -> str:
    fields = dict(event)
    meeting = event.meeting if isinstance(event, OfMeeting) and event.meeting.number else None
    reran = [(kind, numbers) for kind in ("stage", "review") if (numbers := fields.get(f"{kind}s"))]
    return _SUMMARIES[event.action].format(
        **fields,
        meeting=meeting,
        count=f", with {event.outcomes:,} outcomes" if counts and isinstance(event, events.Looked) else "",
        ending=" (after the stop)" if fields.get("overrun") else " (final)" if fields.get("final") else "",
        members="; ".join(own.member for own in fields.get("copies", ())),
        after=f"after stage {fields['after_stage']}" if fields.get("after_stage") else "before the first look",
        then=f" with today's software, {fields['as_recorded']} as recorded" if fields.get("as_recorded") else "",
        wheels=", with its packages" if fields.get("packages") else "",
        viewed=f"the unblinded results of {meeting}" if meeting else "the closed log",
        reran=" and ".join(f"{kind}{'s' * (len(own) > 1)} {', '.join(map(str, own))}" for kind, own in reran),
    )
