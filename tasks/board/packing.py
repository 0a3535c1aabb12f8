"""The board's copies of a closed report, for sending. A password is handed to the caller, and goes nowhere else."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path, PurePosixPath

from schemas.errors import Refusal
from schemas.ledger import Packed, PackedCopy, Reported
from schemas.meeting import Meeting
from schemas.plan import Plan
from schemas.plan.fields import repeated
from tasks.audit.outputs import require_free, require_outside
from tasks.board.encrypting import encrypted_copy, new_password
from tasks.looks.plan_file import accepted_plan, load_plan
from tasks.looks.report_versions.compose import stored_version
from tasks.record import disk, paths
from tasks.record.canonical import sha256
from tasks.record.ledger import Entry, now
from tasks.record.store import Record, Writer
from tasks.report.files.naming import safe_name
from tasks.report.files.pdf import PdfUnavailable

_WHOLE_BOARD = "the monitoring board"
# A name must fit on one line of a page, and into a file's name beside the report's.
_LONGEST_NAME, _IN_FILE_NAME = 80, 24


@dataclass(frozen=True)
class Copy:
    member: str
    path: Path
    password: str = field(repr=False)


def pack_report(record: Writer, meeting: Meeting, output: Path, members: Sequence[str]) -> tuple[int, list[Copy]]:
    """Of the meeting's latest version, whose number is returned too. Without members there is one copy for all."""
    members = _checked(members)
    report = _latest_report(record, meeting)
    documents = [PurePosixPath(path) for path in sorted(record.history.documents_of(report)) if paths.is_closed(path)]
    (pdf,) = (path for path in documents if path.suffix == ".pdf")
    tables = {path.name: record.fetch(str(path)) for path in documents if path.suffix == ".csv"}
    stored = record.fetch(str(pdf))

    copies = [Copy(member, output / f"{pdf.stem}-{name}.pdf", new_password()) for member, name in _file_names(members)]
    _make_room(record.folder, output, copies)
    try:
        contents = [encrypted_copy(stored, tables, own.member, own.password, now()) for own in copies]
    except PdfUnavailable as obstacle:
        raise Refusal(f"Marking a copy means printing a PDF. {obstacle}") from None
    listed = (
        PackedCopy(member=own.member, name=own.path.name, sha256=sha256(content))
        for own, content in zip(copies, contents, strict=True)
    )
    try:
        for own, content in zip(copies, contents, strict=True):
            disk.write_at(disk.partial_copy(own.path), content, private=True)
        # Logged first, so that no copy leaves unlogged.
        record.commit(Packed(**meeting.keys, version=report.event.version, copies=tuple(listed)))
        for own in copies:
            disk.move(disk.partial_copy(own.path), own.path)
    finally:
        for own in copies:
            disk.partial_copy(own.path).unlink(missing_ok=True)
    return report.event.version, copies


def _checked(members: Sequence[str]) -> list[str]:
    names = [" ".join(member.split()) for member in members]
    if again := repeated(names):
        raise Refusal(f"--member names {again[0]!r} twice. Give each member once, in a way that tells them apart.")
    if long := [name for name in names if len(name) > _LONGEST_NAME]:
        raise Refusal(f"--member {long[0]!r} would not fit on a page. Keep it within {_LONGEST_NAME} characters.")
    return names or [_WHOLE_BOARD]


def _file_names(members: Sequence[str]) -> list[tuple[str, str]]:
    if list(members) == [_WHOLE_BOARD]:
        return [(_WHOLE_BOARD, "board")]
    names = [safe_name(member[:_IN_FILE_NAME]) for member in members]
    if repeated(names):
        names = [f"{place}-{name}" for place, name in enumerate(names, 1)]
    return list(zip(members, names, strict=True))


def _latest_report(record: Record, meeting: Meeting) -> Entry[Reported]:
    history = record.history
    analysis = history.current_analysis(history.resolve(meeting))
    reports = history.of(Reported, meeting)
    if analysis.event.stage in history.outdated() or history.awaiting_erratum():
        raise Refusal(
            f"{meeting.title}'s reports do not yet allow for a correction. `stagewise status` says what to run."
        )
    if not reports or reports[-1].event.analysis != analysis.seq or not history.pdfs_of(reports[-1].event):
        raise Refusal(f"{meeting.title}'s latest PDFs have not been drawn. Repeat the last `look` or `review` first.")
    accepted = accepted_plan(record)
    # A mask that is only written in the plan so far shows what is meant.
    plans = [own for own in (accepted and accepted.plan, _plan_in_place(record)) if own]
    if any(plan.report.mask for plan in plans) and stored_version(record, reports[-1].event).mask is None:
        raise Refusal(
            f"The plan masks the arms, but {meeting}'s latest reports name them. Issue a masked version with "
            f'`stagewise report DIR {meeting.option} --reason "…"`.'
        )
    return reports[-1]


def _plan_in_place(record: Record) -> Plan | None:
    return load_plan(record.folder) if (record.folder / paths.PLAN).exists() else None


def _make_room(folder: Path, output: Path, copies: Sequence[Copy]) -> None:
    require_outside(folder, output)
    if output.exists() and not output.is_dir():
        raise Refusal(f"{output} is a file. Give --output a folder.")
    if not output.exists():
        require_free(folder, output)
        disk.make_folder(output, private=True)
    for own in copies:
        require_free(folder, own.path)
