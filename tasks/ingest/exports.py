"""Finding each table's files, and taking their bytes at one moment."""

from __future__ import annotations

import difflib
import glob
import hashlib
import os
import re
import stat
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import islice
from pathlib import Path
from typing import TYPE_CHECKING

from schemas.errors import Refusal
from tasks.ingest import limits
from tasks.system.places import is_within

if TYPE_CHECKING:
    from schemas.plan import Plan

# Lock files of Excel and LibreOffice, hidden files, a rehearsal's tables, and downloads or copies under way.
_NOT_AN_EXPORT = re.compile(r"^(~\$|\.)|made-up-arms|(~|\.(tmp|part|partial|filepart|crdownload))$", re.IGNORECASE)


class StillChanging(Refusal):
    """An export changed while it was being read. Trying again later may succeed."""


@dataclass(frozen=True, repr=False)
class Snapshot:
    """A file; or a table in several `parts`, which is named by its pattern and has no bytes of its own."""

    # Relative to the trial folder unless it lies on another drive, with forward slashes.
    name: str
    data: bytes
    parts: tuple[Snapshot, ...] = ()

    @property
    def files(self) -> tuple[Snapshot, ...]:
        return self.parts or (self,)

    @cached_property
    def sha256(self) -> str:
        if self.parts:
            return joint_fingerprint(part.sha256 for part in self.parts)
        return hashlib.sha256(self.data).hexdigest()


def joint_fingerprint(fingerprints: Iterable[str]) -> str:
    """Like a file's, it does not depend on names."""
    return hashlib.sha256("".join(f"{own}\n" for own in sorted(fingerprints)).encode()).hexdigest()


def find_exports(folder: Path, plan: Plan) -> dict[str, tuple[Path, ...]]:
    """Each table's parts, or its one file. A pattern picks the last by name, with numbers in their natural order."""
    found, missing = {}, []
    for name, table in plan.tables.items():
        try:
            found[name] = _find(folder, table.file, every=table.parts)
        except Refusal as refusal:
            missing.append(f"tables.{name}.file: {refusal}")
    if missing:
        raise Refusal("\n".join(missing))
    return found


def take_snapshots(folder: Path, plan: Plan) -> dict[str, Snapshot]:
    """Each table's bytes. A read that fails raises the system's own `OSError`."""
    paths = find_exports(folder, plan)
    for name, own in paths.items():
        if len(own) > 1 and sum(path.stat().st_size for path in own) > limits.FILE_BYTES:
            raise _too_large(plan.tables[name].file)
    # All are compared after the last is read, so that the tables cannot come from two different exports.
    before = {path: _version(path) for own in paths.values() for path in own}
    taken = {path: read_snapshot(path, relative_name(path, folder)) for path in before}
    for path, version in before.items():
        if _version(path) != version:
            raise _changed(taken[path].name)
    snapshots = {}
    for name, table in plan.tables.items():
        if table.parts and _find(folder, table.file, every=True) != paths[name]:
            raise _changed(table.file)
        files = tuple(taken[path] for path in paths[name])
        snapshots[name] = Snapshot(table.file, b"", files) if len(files) > 1 else files[0]
    return snapshots


def read_snapshot(path: Path, name: str) -> Snapshot:
    status = path.stat()
    if not stat.S_ISREG(status.st_mode):
        raise Refusal(f"{name} is not an ordinary file. Name the export itself.")
    if status.st_size > limits.FILE_BYTES:
        raise _too_large(name)
    with path.open("rb") as file:
        data = file.read(status.st_size + 1)
    if len(data) != status.st_size:
        raise _changed(name)
    return Snapshot(name, data)


def _too_large(name: str) -> Refusal:
    return Refusal(f"{name} is larger than the limit of {limits.FILE_BYTES / 2**30:g} GiB. {limits.MEND}.")


def _changed(name: str) -> StillChanging:
    return StillChanging(f"{name} changed while it was being read. Wait until the export is finished, and try again.")


def _version(path: Path) -> tuple[int, ...] | None:
    try:
        status = path.stat()
    except FileNotFoundError:
        return None
    return status.st_ino, status.st_size, status.st_mtime_ns, status.st_ctime_ns


def matching_files(folder: Path, pattern: str) -> Iterator[Path]:
    """The exports that a table's `file` matches, from the last by name to the first."""
    pattern = pattern.replace("\\", "/")
    if "\0" in pattern:
        raise Refusal("a file's name cannot hold a null character. Retype it.")
    # A name such as "export [final].csv" means itself before it means a pattern.
    if (folder / pattern).is_file():
        if _is_output(folder / pattern, folder):
            raise Refusal(
                f"{pattern} is under open/ or closed/, which hold outputs. Move it out, or to closed/inputs/."
            )
        yield folder / pattern
        return
    # Path.glob takes no absolute pattern.
    names = glob.glob(pattern, root_dir=folder, recursive=True)  # noqa: PTH207
    # With the same slashes, names sort alike on every system.
    for name in sorted((name.replace(os.sep, "/") for name in names), key=_natural, reverse=True):
        path = folder / name
        wanted = not _NOT_AN_EXPORT.search(path.name) and path != folder / "plan.toml"
        if wanted and path.is_file() and not _is_output(path, folder):
            yield path


def _find(folder: Path, pattern: str, *, every: bool) -> tuple[Path, ...]:
    if paths := tuple(islice(matching_files(folder, pattern), None if every else 1)):
        return paths[::-1]
    pattern = pattern.replace("\\", "/")
    raise Refusal(f"no file matches {pattern!r} in {folder}. {_mend(folder / pattern)}")


def _mend(path: Path) -> str:
    if path.is_dir():
        return "That is a folder: name a file in it."
    # Listing lets a fault of the disk through as an OSError, which glob would take for an empty folder.
    beside = {entry.name.casefold(): entry.name for entry in path.parent.iterdir()} if path.parent.is_dir() else {}
    nearest = difflib.get_close_matches(path.name.casefold(), beside, n=1, cutoff=0.7)
    return f"Did you mean {beside[nearest[0]]!r}?" if nearest else "Put the export there, or correct the name."


def _natural(name: str) -> tuple[list[str | int], str]:
    # Without the extension, "export-2" comes after "export".
    parts = re.split(r"([0-9]+)", re.sub(r"(\.[a-z][a-z0-9]*)+$", "", name.casefold()))
    return [int(part) if index % 2 else part for index, part in enumerate(parts)], name


def _is_output(path: Path, folder: Path) -> bool:
    def within(name: str) -> bool:
        return is_within(path, folder / name)

    return within("open") or (within("closed") and not within("closed/inputs"))


def relative_name(path: Path, folder: Path) -> str:
    """The path from `folder`, as a plan would give it."""
    try:
        name = os.path.relpath(path, folder)
    except ValueError:
        # No relative path leads to another of Windows' drives.
        name = os.path.abspath(path)  # noqa: PTH100 (`resolve` would put a server's name for the drive's letter)
    name = name.replace(os.sep, "/")
    # Under an ASCII locale, a name in another script arrives as raw bytes.
    return name.encode("utf-8", "surrogateescape").decode("utf-8", "replace")
