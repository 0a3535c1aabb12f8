"""Checking the ledger and every stored file."""

import os
import re
from collections.abc import Iterator
from contextlib import ExitStack, suppress
from dataclasses import dataclass, field
from itertools import pairwise
from pathlib import Path

from schemas.errors import Refusal
from schemas.ledger import Amended, Analysed
from schemas.plan import parse_plan
from tasks.record import disk, paths
from tasks.record.accidents import is_litter
from tasks.record.bundled import Bundled
from tasks.record.ledger import DamagedRecord
from tasks.record.locks import locked
from tasks.record.store import Record, is_exposed, is_read_only, require_trial


@dataclass(frozen=True)
class Verification:
    """Problems fail the check; notes do not."""

    head: str | None
    problems: list[str]
    notes: list[str] = field(default_factory=list)


def verify_trial(folder: Path, head: str | None = None) -> Verification:
    require_trial(folder)
    head = None if head is None else _normal_head(head)
    with ExitStack() as stack:
        # A read-only archive cannot be locked, and needs no lock.
        if (folder / paths.CLOSED).is_dir() and not is_read_only(folder):
            with suppress(OSError):
                stack.enter_context(locked(folder))
        try:
            return verify_record(Record(folder), head)
        except DamagedRecord as damage:
            return Verification(None, [damage.problem], ["Stored files cannot be checked against a damaged ledger."])


def verify_record(record: Record, head: str | None = None) -> Verification:
    problems = [*_ledger_problems(record, head), *_file_problems(record), *_strays(record)]
    return Verification(record.history.head if record.history.entries else None, problems, list(_notes(record)))


def require_fit_to_run(record: Record, *, but_for_reports: bool = False) -> None:
    """Code from a trial folder is run only if the folder passes `verify`."""
    problems = [*_ledger_problems(record, None), *_file_problems(record, reports=not but_for_reports), *_strays(record)]
    if problems:
        raise Refusal(
            f"--as-recorded runs code from the trial folder, and so needs an intact record. {problems[0]} "
            "`stagewise verify` lists all there is to mend."
        )


def require_whole_ledger(record: Record) -> None:
    """A report of a stage that the ledger lacks shows that looks were lost, and with them the alpha they spent."""
    for top in (paths.OPEN, paths.CLOSED):
        for file in sorted((record.folder / top).glob("*.html")) + sorted((record.folder / top).glob("*.pdf")):
            named = re.search(rf"-(stage|review)(\d+)-v\d+-{top}$", file.stem)
            if not named or is_litter(file.name) or _holds(record, *named.groups()):
                continue
            # Read again, since a running look may have added the stage in the meantime.
            if not _holds(Record(record.folder), *named.groups()):
                risk = "A look now would spend that stage's alpha again. " if named[1] == "stage" else ""
                raise Refusal(
                    f"{top}/{file.name} is a report of {named[1]} {named[2]}, which {paths.LEDGER} does not hold. "
                    f"{risk}Restore {paths.CLOSED}/ from a backup or, if the report is another trial's, move it away."
                )


def _holds(record: Record, kind: str, number: str) -> bool:
    return int(number) <= len(record.history.looks if kind == "stage" else record.history.reviews)


def _normal_head(head: str) -> str:
    # A hash copied from a PDF may bring a line break with it.
    digits = "".join(head.split()).lower()
    if not re.fullmatch("[0-9a-f]{16,64}", digits):
        raise Refusal("--head takes the ledger head that a report prints: 64 hex digits, or at least its first 16.")
    return digits


def _ledger_problems(record: Record, head: str | None) -> Iterator[str]:
    if not (record.folder / paths.LEDGER).exists() and any(_strays(record)):
        yield f"{paths.LEDGER} is missing."
    if record.ledger.unterminated and not (record.folder / paths.PENDING).exists():
        yield f"{paths.LEDGER} has lost its last line end."
    if head and not any(entry.hash.startswith(head) for entry in record.history.entries):
        yield f"{paths.LEDGER} has no entry {head}: it was shortened or rebuilt, or the head is another trial's."


def _file_problems(record: Record, *, reports: bool = True) -> Iterator[str]:
    history = record.history
    documents = history.documents
    bundled = Bundled(record)
    stored = sorted(path for path in history.files if reports or path not in documents)
    for path in [*stored, *bundled.paths]:
        try:
            (record if path in history.files else bundled).fetch(path)
        except DamagedRecord as damage:
            yield damage.problem + " `stagewise restore` draws it again." * (path in documents)
        except OSError as error:
            yield f"{path} cannot be read: {error.strerror}."


def _strays(record: Record) -> Iterator[str]:
    for path in _unlisted(record):
        if not is_litter(path):
            yield f"{path} is not in the ledger: it was added by hand, or the ledger has lost lines."


def _unlisted(record: Record) -> Iterator[str]:
    expected = {*record.history.files, paths.LEDGER, paths.LOCK}
    if record.history.entries and (record.folder / paths.PENDING).exists():
        expected |= {disk.partial_copy(Path(path)).as_posix() for path in record.history.entries[-1].files}
    outside = re.compile("|".join(_outside_patterns(record)))
    for top in (paths.OPEN, paths.CLOSED):
        for path in sorted(_walk(record.folder, top)):
            if path not in expected and not outside.fullmatch(path):
                yield path


def _walk(folder: Path, top: str) -> Iterator[str]:
    for parent, folders, files in os.walk(folder / top):
        links = [name for name in folders if Path(parent, name).is_symlink()]
        yield from (Path(parent, name).relative_to(folder).as_posix() for name in files + links)


def _outside_patterns(record: Record) -> Iterator[str]:
    """What may lie under closed/ without being part of the record: working files, inputs, and commentary."""
    for working in (paths.PENDING, paths.DIAGNOSTICS, paths.COMMENTARY, paths.INPUTS):
        yield f"{re.escape(working)}/.*"
    events = [entry.event for entry in record.history.entries]
    stored = {event.plan for event in events if isinstance(event, Analysed | Amended)}
    for path in (paths.PLAN, *map(paths.stored_object, stored)):
        with suppress(OSError, Refusal):
            if commentary := parse_plan((record.folder / path).read_bytes()).report.closed_commentary:
                yield r"(review)?\d+".join(map(re.escape, Path(commentary).as_posix().split("{stage}")))


def _notes(record: Record) -> Iterator[str]:
    if record.ledger.torn:
        yield f"{paths.LEDGER} ends in part of a line, as a crash leaves it. The next command sets it aside."
    if (record.folder / paths.PENDING).exists():
        yield f"{paths.PENDING}/ was left by an interrupted command. Repeat that command to finish it."
    if record.history.unreported() or record.history.unprinted():
        yield "Some reports have not been drawn yet. Repeat the last `look` or `review` to finish them."
    if litter := list(filter(is_litter, _unlisted(record))):
        yield f"A desktop or an office program left {', '.join(litter)}. Such files are no part of the record."
    for before, entry in pairwise(record.history.entries):
        if entry.time < before.time:
            yield (
                f"{paths.LEDGER}, line {entry.seq}, is dated {entry.time:%Y-%m-%d %H:%M:%S} UTC, before the line above "
                f"({before.time:%Y-%m-%d %H:%M:%S}): a clock was wrong or was set back. The chain gives the true order."
            )
    closed = record.folder / paths.CLOSED
    if closed.is_dir() and is_exposed(closed):
        mend = "Run `chmod 700` on it" if os.name == "posix" else "Have its permissions set for you alone"
        yield f"Other users of this machine can enter {paths.CLOSED}/. {mend}."
