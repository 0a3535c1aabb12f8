"""Putting back reports that were edited or deleted, by drawing them again from the record."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from schemas.errors import Refusal
from schemas.ledger import Reported, Restored
from tasks.audit.as_recorded.reproduce import redraw_as_recorded
from tasks.looks.report_versions.compose import stored_version
from tasks.looks.report_versions.drawing import draw_pdfs, redraw_reports
from tasks.record import disk, paths
from tasks.record.canonical import sha256
from tasks.record.environment import differences, software
from tasks.record.ledger import DamagedRecord, Entry
from tasks.record.store import Record, Writer
from tasks.report import PdfUnavailable

_BACKUP = "from a backup, or from the copy that the board was sent."


@dataclass(frozen=True)
class Restoration:
    """All of it is blind."""

    done: list[str]
    # What is still damaged, why, and the mend.
    failed: list[str]


def restore_reports(
    record: Writer, reason: str, *, as_recorded: bool = False, supplied: Sequence[Path] = ()
) -> Restoration:
    """Restore every report file that can be drawn to its recorded fingerprint, in one ledger entry."""
    record.history.resolve(None)
    if as_recorded:
        return _restore_as_recorded(record, reason, supplied)
    originals, failed = _letters_kept(record), []
    for report in record.history.of(Reported):
        damaged = {path for path in record.history.documents_of(report) if not record.is_intact(path)}
        cause = None
        try:
            for path, content in _redraw(record, report, damaged):
                if path in damaged and sha256(content) == record.history.files[path]:
                    originals[path] = content
        except (DamagedRecord, PdfUnavailable) as obstacle:
            cause = str(obstacle)
        except OSError:
            raise
        except Exception:
            # Stored templates need not suit a later Stagewise, and the error's text may hold a result.
            cause = None
        if lost := sorted(damaged - originals.keys()):
            failed.append(f"{', '.join(lost)} cannot be drawn again byte for byte. {cause or _mend(report.event)}")
    return Restoration(_put_back(record, originals, reason) if originals else [], failed)


def _restore_as_recorded(record: Writer, reason: str, supplied: Sequence[Path]) -> Restoration:
    originals = redraw_as_recorded(record, supplied) | _letters_kept(record)
    failed = []
    if lost := sorted(path for path in record.history.documents - originals.keys() if not record.is_intact(path)):
        failed.append(
            f"{', '.join(lost)} cannot be drawn again byte for byte, even by the software of the day. The processor "
            "and the system's libraries, such as Pango, cannot be rebuilt. Repeat the command on a system like the one "
            f"that issued it, or put it back {_BACKUP}"
        )
    return Restoration(_put_back(record, originals, reason, as_recorded=True) if originals else [], failed)


def _letters_kept(record: Record) -> dict[str, bytes]:
    """The damaged letters, from their copies under closed/."""
    damaged = (path for path in record.history.letters if not record.is_intact(path))
    return {path: record.fetch_object(record.history.files[path]) for path in damaged}


def _redraw(record: Record, report: Entry[Reported], damaged: set[str]) -> Iterator[tuple[str, bytes]]:
    """Pages come first, so that they are restored even where no PDF can be printed."""
    drawn: dict[str, bytes] = {}
    if damaged & report.files.keys():
        drawn = redraw_reports(record, report.event)
        yield from drawn.items()
    for pdf in sorted(damaged - report.files.keys()):
        page = f"{pdf.removesuffix('.pdf')}.html"
        html = drawn[page] if page in damaged else record.fetch(page)
        yield from draw_pdfs({page: html}, stored_version(record, report.event).issued).items()


def _mend(report: Reported) -> str:
    if changed := differences(report.software, software()):
        return f"Add --as-recorded to use the software that issued it ({'; '.join(changed)}), or put it back {_BACKUP}"
    return f"Put it back {_BACKUP}"


def _put_back(record: Writer, originals: Mapping[str, bytes], reason: str, *, as_recorded: bool = False) -> list[str]:
    for path in originals:
        _require_room(record, path)
    altered = {path: (record.folder / path).read_bytes() for path in originals if (record.folder / path).exists()}
    found = {path: sha256(altered[path]) if path in altered else None for path in sorted(originals)}
    event = Restored(found=found, reason=reason, software=software(), as_recorded=as_recorded)
    record.commit(event, {**originals, **paths.as_objects(*altered.values())})
    if changing := [path for path in originals if not record.is_intact(path)]:
        raise Refusal(
            f"{changing[0]} changed again while it was being restored, and was left as it is. "
            "Close the program that has it open, and repeat the command."
        )
    return [
        f"{path}: the altered file is kept as {paths.stored_object(kept)}" if kept else f"{path}: it was missing"
        for path, kept in found.items()
    ]


def _require_room(record: Record, path: str) -> None:
    """Asked beforehand, since a file that the ledger lists but that cannot move into place stops every command."""
    target = record.folder / path
    parent = next(folder for folder in target.parents if folder.exists() or folder.is_symlink())
    if target.is_dir():
        raise Refusal(f"A folder has taken the place of {path}. Move it away, and repeat the command.")
    if not parent.is_dir():
        raise Refusal(f"{parent} should be a folder, and is not. Move it away, and repeat the command.")
    if not disk.may_write(parent):
        raise Refusal(f"You cannot write to {parent}. Make it writable, and repeat the command.")
