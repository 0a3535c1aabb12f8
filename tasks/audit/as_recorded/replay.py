"""Having rebuilt software do its entries' work again, on a copy of the record as it knew it.

It never sees a later entry, whose fields or plan keys it might refuse, and what it writes there is dropped.
"""

import base64
import json
import os
import subprocess
import tempfile
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from schemas.errors import Refusal
from schemas.ledger import Made, Printed, Reported
from tasks.audit.as_recorded.workshop import Rebuilt
from tasks.looks.report_versions.compose import stored_version
from tasks.record import disk, paths
from tasks.record.history import History
from tasks.record.ledger import Entry
from tasks.record.store import Record, Writer

PATIENCE_SECONDS_AN_ENTRY = 3600


@dataclass(frozen=True)
class Replayed:
    """`files` and `error` are unblinded."""

    entry: Entry[Made]
    files: dict[str, bytes]
    # As the rebuilt software describes itself and this machine.
    software: dict[str, str]
    error: str | None
    # This machine lacks the libraries for PDF.
    no_pdf: bool


def replay(
    record: Record, rebuilt: Rebuilt, entries: Sequence[Entry[Made]], fetch_page: Callable[[str], bytes]
) -> list[Replayed]:
    """PDFs are printed from the pages that `fetch_page` gives."""
    if not entries:
        return []
    jobs = [_job(record, entry, fetch_page) for entry in entries]
    with _private_folder(record) as place:
        _copy_record(record, max(entry.seq for entry in entries), place)
        (place / "jobs.json").write_text(json.dumps(jobs), encoding="ascii")
        answers = _run(rebuilt, place, PATIENCE_SECONDS_AN_ENTRY * len(jobs))
    return [
        Replayed(entry, {path: base64.b64decode(text) for path, text in answer.pop("files").items()}, **answer)
        for entry, answer in zip(entries, answers, strict=True)
    ]


def report_of(history: History, printed: Printed) -> Entry[Reported]:
    return next(own for own in history.of(Reported, printed.meeting) if own.event.version == printed.version)


def pages_of(history: History, printed: Printed) -> list[str]:
    return sorted(path for path in history.documents_of(report_of(history, printed)) if path.endswith(".html"))


def _job(record: Record, entry: Entry[Made], fetch_page: Callable[[str], bytes]) -> dict[str, Any]:
    event = entry.event
    if not isinstance(event, Printed):
        return {"kind": "report" if isinstance(event, Reported) else "results", "seq": entry.seq}
    return {
        "kind": "pdf",
        "issued": stored_version(record, report_of(record.history, event).event).issued.isoformat(),
        "pages": {path: base64.b64encode(fetch_page(path)).decode() for path in pages_of(record.history, event)},
    }


@contextmanager
def _private_folder(record: Record) -> Iterator[Path]:
    """Under closed/ wherever that can be written, so that the next command clears what a killed one leaves."""
    if not isinstance(record, Writer):
        with tempfile.TemporaryDirectory(prefix="stagewise-closed-") as folder:
            yield Path(folder)
        return
    pending = record.folder.resolve() / paths.PENDING
    disk.make_folder(pending, private=True)
    try:
        yield pending
    finally:
        disk.remove_folder(pending)


def _copy_record(record: Record, last: int, place: Path) -> None:
    known = History(record.history.entries[:last])
    (place / paths.CLOSED).mkdir()
    # Without the reports, it can only draw them anew.
    for path in known.files.keys() - known.documents:
        if not paths.is_software(path):
            (place / path).parent.mkdir(parents=True, exist_ok=True)
            (place / path).write_bytes(record.fetch(path))
    lines = (record.folder / paths.LEDGER).read_bytes().split(b"\n")[:last]
    (place / paths.LEDGER).write_bytes(b"\n".join([*lines, b""]))


def _run(rebuilt: Rebuilt, place: Path, patience: float) -> list[dict[str, Any]]:
    title = rebuilt.recipe.title
    (place / "tmp").mkdir()
    try:
        done = subprocess.run(
            # -I keeps today's Stagewise, and all else of the user's, off its path.
            [rebuilt.python, "-I", Path(__file__).with_name("_replay_main.py"), rebuilt.source, place],
            cwd=rebuilt.source,
            env=os.environ | dict.fromkeys(("TMPDIR", "TEMP", "TMP"), str(place / "tmp")),
            stdin=subprocess.DEVNULL,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.PIPE,
            timeout=patience,
        )
    except subprocess.TimeoutExpired:
        raise Refusal(f"{title} had not finished after {patience:g} seconds. Nothing was changed.") from None
    if not (place / "started").exists():
        said = done.stderr.decode("utf-8", "replace").strip().rpartition("\n")[2]
        raise Refusal(
            f"{title} was rebuilt, but does not start here ({said}). Nothing was changed. "
            f"Try it on a system like its own: {rebuilt.recipe.software.get('system')}."
        )
    if done.returncode or not (place / "answers.json").exists():
        raise Refusal(
            f"{title} was stopped before it had finished, perhaps for lack of memory or disk space. "
            "Nothing was changed. Repeat the command."
        )
    return json.loads((place / "answers.json").read_bytes())
