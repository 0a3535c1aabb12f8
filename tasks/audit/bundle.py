"""One zip file that verifies and reruns elsewhere, and that an inspector can read without Stagewise."""

import os
import stat
import zipfile
from collections.abc import Iterator, Sequence
from contextlib import nullcontext
from itertools import chain
from pathlib import Path

from schemas.errors import Refusal
from schemas.ledger import Exported
from tasks.audit.as_recorded.wheels import Wheels, gather_wheels
from tasks.audit.guide import inspector_page
from tasks.audit.outputs import require_free
from tasks.looks.plan_file import stored_plan
from tasks.record import disk, paths
from tasks.record.bundled import listing
from tasks.record.canonical import sha256
from tasks.record.environment import PACKAGES, requirements_path
from tasks.record.ledger import now
from tasks.record.store import Record, Writer
from tasks.record.verify import verify_record

MANIFEST = "SHA256SUMS"


def export_bundle(
    record: Record, target: Path, *, with_packages: bool = False, supplied: Sequence[Path] = ()
) -> list[str]:
    """Returns what `verify` would note, and what software the bundle lacks."""
    record.history.resolve(None)
    if target.suffix.lower() != ".zip":
        raise Refusal(f"{target} does not end in .zip. Name the bundle like {target.name or 'trial'}.zip.")
    require_free(record.folder, target)
    if with_packages and not isinstance(record, Writer):
        raise Refusal(
            f"{record.folder} is read-only or belongs to someone else, and a rerun uses only wheels that the ledger "
            "lists. Copy the trial to a folder of your own and export that, or leave out --with-packages."
        )
    found = verify_record(record)
    if found.problems:
        raise Refusal(
            f"Only an intact record is exported. {found.problems[0]} `stagewise verify` lists all there is to mend."
        )
    with gather_wheels(record, supplied) if with_packages else nullcontext(Wheels({}, [])) as wheels:
        # Again, since a download takes time.
        require_free(record.folder, target)
        _write_bundle(record, target, wheels)
    return [*found.notes, *wheels.notes]


def _write_bundle(record: Record, target: Path, wheels: Wheels) -> None:
    listed = listing({name: sha256(content) for name, content in wheels.read()})
    partial = disk.partial_copy(target)
    try:
        disk.write_at(partial, b"", private=True)
        if isinstance(record, Writer):
            # Logged first, so that the bundle holds its own entry and no copy leaves unlogged.
            event = Exported(name=target.name, packages=sha256(listed) if listed else None)
            record.commit(event, paths.as_objects(listed) if listed else {})
        _write_zip(partial, chain(_contents(record, with_packages=bool(listed)), wheels.read()))
        disk.move(partial, target)
    finally:
        partial.unlink(missing_ok=True)


def _contents(record: Record, *, with_packages: bool) -> Iterator[tuple[str, bytes]]:
    history = record.history
    plan_file = stored_plan(record, history.accepted_plan or history.meetings[-1].plan)
    yield (
        "README.html",
        inspector_page(plan_file.plan, history, recorded=isinstance(record, Writer), with_packages=with_packages),
    )
    yield paths.PLAN, plan_file.raw
    for held in history.meetings:
        yield f"requirements/{held.meeting.kind}-{held.meeting.number}.txt", _requirements(record, held.software)
    yield "requirements.txt", _requirements(record, history.meetings[-1].software)
    # Without the lock, the file may have grown since it was checked, or end in part of a line.
    lines = (record.folder / paths.LEDGER).read_bytes().split(b"\n")[: len(history.entries)]
    yield paths.LEDGER, b"\n".join([*lines, b""])
    for path in sorted(history.files):
        yield path, record.fetch(path)


def _requirements(record: Record, software: dict[str, str]) -> bytes:
    if requirements_path(software) in record.history.files:
        rest = "".join(f"# {name}: {version}\n" for name, version in sorted(software.items()) if name not in PACKAGES)
        return rest.encode() + record.fetch(requirements_path(software))
    lines = [
        f"{name}=={version}" if name in PACKAGES and version != "absent" else f"# {name}: {version}"
        for name, version in sorted(software.items(), key=lambda item: (item[0] in PACKAGES, item[0]))
    ]
    return "\n".join([*lines, ""]).encode()


def _write_zip(path: Path, contents: Iterator[tuple[str, bytes]]) -> None:
    def member(name: str, mode: int) -> zipfile.ZipInfo:
        info = zipfile.ZipInfo(name, now().timetuple()[:6])
        info.external_attr = mode << 16
        info.compress_type = zipfile.ZIP_STORED if name.endswith(".whl") else zipfile.ZIP_DEFLATED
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
