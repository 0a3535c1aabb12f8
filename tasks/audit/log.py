"""The ledger in words."""

from dataclasses import dataclass

from schemas import ledger as events
from tasks.record import paths
from tasks.record.history import History

_SUMMARIES = {
    "look": "Took stage {stage} at the cut-off {cutoff}, with {outcomes:,} outcomes{ending}",
    "correct": "Corrected stage {stage}",
    "report": "Issued version {version} of stage {stage}'s reports",
    "pdf": "Added the PDFs of stage {stage}, version {version}",
    "amend": "Amended the plan after stage {after_stage}",
    "recommend": "Recorded the board's recommendation on stage {stage}",
    "mask": "Drew the letters that mask the arms",
    "show": "Viewed {viewed}",
    "rerun": "Reran {reran}: {verdict}",
    "export": "Exported the record as {name}",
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


def read_log(history: History, *, closed: bool) -> list[LogLine]:
    """Reasons, the board's advice and the detail of amendments appear only if `closed`."""
    lines = []
    for entry in history.entries:
        event = entry.event
        parts = [_summary(event)]
        if wording := getattr(event, "open_wording", None):
            parts.append(f"Open wording: {wording}")
        if closed:
            parts += _closed_parts(event)
        lines.append(LogLine(entry.seq, f"{entry.time:%Y-%m-%d %H:%M:%S}", entry.user, "\n".join(parts), entry.hash))
    return lines


def _closed_parts(event: events.Event) -> list[str]:
    parts = [f"{change.key}: {change.old!r} to {change.new!r}" for change in getattr(event, "changes", ())]
    if reason := getattr(event, "reason", None):
        parts.append(f"Reason: {reason}")
    if isinstance(event, events.Recommended):
        parts.append(f"On {event.date}: {event.text}")
    if isinstance(event, events.Restored):
        parts += [
            f"{path}: {f'kept as {paths.stored_object(kept)}' if kept else 'was missing'}"
            for path, kept in event.found.items()
        ]
    return parts


def _summary(event: events.Event) -> str:
    fields = dict(event)
    stages = fields.get("stages", ())
    return _SUMMARIES[event.action].format(
        **fields,
        ending=" (final)" if fields.get("final") else "",
        viewed=f"the unblinded results of stage {fields['stage']}" if fields.get("stage") else "the closed log",
        reran=f"stage{'s' * (len(stages) > 1)} {', '.join(map(str, stages))}",
    )
