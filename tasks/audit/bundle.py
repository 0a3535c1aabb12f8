"""One zip file that verifies and reruns elsewhere, and that an inspector can read without Stagewise."""

import os
import stat
import zipfile
from collections.abc import Iterator
from pathlib import Path

from schemas.errors import Refusal
from schemas.ledger import Exported
from tasks.audit.guide import inspector_page
from tasks.audit.outputs import require_free
from tasks.looks.plan_file import stored_plan
from tasks.record import disk, paths
from tasks.record.canonical import sha256
from tasks.record.environment import PACKAGES
from tasks.record.ledger import now
from tasks.record.store import Record, Writer
from tasks.record.verify import verify_record

MANIFEST = "SHA256SUMS"


def export_bundle(record: Record, target: Path) -> list[str]:
    """Returns what `verify` would note."""
    record.history.resolve(None)
    if target.suffix.lower() != ".zip":
        raise Refusal(f"{target} does not end in .zip. Name the bundle like {target.name or 'trial'}.zip.")
    require_free(record.folder, target)
    found = verify_record(record)
    if found.problems:
        raise Refusal(
            f"Only an intact record is exported. {found.problems[0]} `stagewise verify` lists all there is to mend."
        )
    partial = disk.partial_copy(target)
    try:
        disk.write_at(partial, b"", private=True)
        if isinstance(record, Writer):
            # Logged first, so that the bundle holds its own entry and no copy leaves unlogged.
            record.commit(Exported(name=target.name))
        _write_zip(partial, _contents(record))
        disk.move(partial, target)
    finally:
        partial.unlink(missing_ok=True)
    return found.notes


def _contents(record: Record) -> Iterator[tuple[str, bytes]]:
    history = record.history
    plan_file = stored_plan(record, history.accepted_plan or history.meetings[-1].plan)
    yield "README.html", inspector_page(plan_file.plan, history, recorded=isinstance(record, Writer))
    yield paths.PLAN, plan_file.raw
    for held in history.meetings:
        yield f"requirements/{held.meeting.kind}-{held.meeting.number}.txt", _requirements(held.software)
    yield "requirements.txt", _requirements(history.meetings[-1].software)
    # Without the lock, the file may have grown since it was checked, or end in part of a line.
    lines = (record.folder / paths.LEDGER).read_bytes().split(b"\n")[: len(history.entries)]
    yield paths.LEDGER, b"\n".join([*lines, b""])
    for path in sorted(history.files):
        yield path, record.fetch(path)


def _requirements(software: dict[str, str]) -> bytes:
    lines = [
        f"{name}=={version}" if name in PACKAGES and version != "absent" else f"# {name}: {version}"
        for name, version in sorted(software.items(), key=lambda item: (item[0] in PACKAGES, item[0]))
    ]
    return "\n".join([*lines, ""]).encode()


def _write_zip(path: Path, contents: Iterator[tuple[str, bytes]]) -> None:
    def member(name: str, mode: int) -> zipfile.ZipInfo:
        info = zipfile.ZipInfo(name, now().timetuple()[:6])
        info.external_attr = mode << 16
        info.compress_type = zipfile.ZIP_DEFLATED
        return info

    private = stat.S_IFREG | disk.OWNER_ONLY_FILE
    with path.open("r+b") as file:
        with zipfile.ZipFile(file, "w") as bundle:
            bundle.writestr(member(f"{paths.CLOSED}/", stat.S_IFDIR | disk.OWNER_ONLY_FOLDER), b"")
            manifest = []
            for name, content in contents:
                bundle.writestr(member(name, private), content)
                manifest.append(f"{sha256(content)}  {name}\n")
            bundle.writestr(member(MANIFEST, private), "".join(manifest))
        file.flush()
        os.fsync(file.fileno())
