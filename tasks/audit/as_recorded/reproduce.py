"""What the software of the day gives, judged by today's against the record."""

import json
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from schemas.ledger import Analysed, Made, Printed, Reported
from schemas.meeting import Meeting
from tasks.audit.as_recorded.recipes import SoftwareSources, made_entries
from tasks.audit.as_recorded.replay import Replayed, pages_of, replay
from tasks.audit.as_recorded.workshop import Rebuilt, workshop
from tasks.audit.rerun import Finding, analysis_subject, report_subject
from tasks.record.bundled import Bundled
from tasks.record.canonical import sha256
from tasks.record.compare import field_differences
from tasks.record.environment import differences
from tasks.record.ledger import Entry
from tasks.record.store import Record
from tasks.record.verify import require_fit_to_run


@dataclass(frozen=True)
class Reproduction:
    findings: list[Finding]
    # What was built. Its folders are gone by now.
    rebuilt: list[Rebuilt]


def rerun_as_recorded(record: Record, meetings: Sequence[Meeting], supplied: Sequence[Path]) -> Reproduction:
    require_fit_to_run(record)
    entries = [entry for entry in made_entries(record) if entry.event.meeting in meetings]
    recipes = SoftwareSources(record, supplied).recipes(entries)
    with workshop(Bundled(record)) as shop:
        rebuilt = [shop.rebuild(recipe) for recipe in recipes]
        replayed = [own for each in rebuilt for own in replay(record, each, each.recipe.entries, record.fetch)]
    replayed.sort(key=lambda own: (meetings.index(own.entry.event.meeting), _place(own.entry)))
    return Reproduction([_judge(record, own) for own in replayed], rebuilt)


def redraw_as_recorded(record: Record, supplied: Sequence[Path]) -> dict[str, bytes]:
    """The edited or deleted report files that the software of their day draws to the recorded fingerprints."""
    require_fit_to_run(record, but_for_reports=True)
    history = record.history
    damaged = {path for path in history.documents if not record.is_intact(path)}
    recipes = SoftwareSources(record, supplied).recipes(
        own for own in made_entries(record) if damaged & own.files.keys()
    )
    originals: dict[str, bytes] = {}

    def fetch_page(path: str) -> bytes:
        return originals[path] if path in originals else record.fetch(path)

    def is_ready(event: Made) -> bool:
        return not isinstance(event, Printed) or damaged.intersection(pages_of(history, event)) <= originals.keys()

    with workshop(Bundled(record)) as shop:
        rebuilt = [shop.rebuild(recipe) for recipe in recipes]
        # Pages first: other software may have printed their PDFs.
        for kind, each in [(kind, each) for kind in (Reported, Printed) for each in rebuilt]:
            entries = [own for own in each.recipe.entries if isinstance(own.event, kind) and is_ready(own.event)]
            for own in replay(record, each, entries, fetch_page):
                drawn = damaged & own.files.keys()
                originals |= {path: own.files[path] for path in drawn if sha256(own.files[path]) == history.files[path]}
    return originals


def _place(entry: Entry[Made]) -> tuple[int, int]:
    """Within a meeting, the order of an ordinary rerun: its analyses, and then each version with its PDFs."""
    return 0 if isinstance(entry.event, Analysed) else entry.event.version, entry.seq


def _judge(record: Record, replayed: Replayed) -> Finding:
    entry, event = replayed.entry, replayed.entry.event
    if isinstance(event, Analysed):
        subject, expected = analysis_subject(record.history.before(entry), event), {event.results}
    else:
        subject = f"{report_subject(event)}, {'PDF' if isinstance(event, Printed) else 'HTML and CSV'}"
        expected = set(record.history.drawn_by(entry))
    if replayed.no_pdf:
        return Finding(subject, "equivalent", "not compared: this machine lacks the libraries for PDF")
    if replayed.error:
        return Finding(subject, "different", "could not be made again", details=(replayed.error,))

    changed = tuple(differences(event.software, replayed.software))
    made = {path: sha256(content) for path, content in replayed.files.items()}
    found = [f"{path} differs" for path in sorted({*expected, *made}) if entry.files.get(path) != made.get(path)]
    if not found:
        return Finding(subject, "identical", "byte for byte", changed)
    if isinstance(event, Analysed):
        stored, fresh = record.fetch(event.results), replayed.files.get(event.results, b"null")
        fields = tuple(field_differences(json.loads(stored), json.loads(fresh), exact=not changed))
        if changed and not fields:
            return Finding(subject, "equivalent", "equal within tolerance, on another system", changed)
        return Finding(subject, "different", "the certificate lists the fields", changed, fields)
    if changed:
        return Finding(subject, "equivalent", "not comparable on another system", changed, tuple(found))
    return Finding(subject, "different", "the certificate lists the files", changed, tuple(found))
