"""Telling a finished export from one that is still being written."""

import hashlib
import os
import stat
import sys
import time
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from schemas.plan import Plan
from tasks.ingest import StillChanging, find_exports
from tasks.ingest.exports import joint_fingerprint, relative_name


@dataclass(frozen=True)
class Delivery:
    # Relative to the trial folder.
    name: str
    written: float
    sha256: str
    # Of a table in several files, which is named by its pattern.
    parts: tuple["Delivery", ...] = ()

    @property
    def files(self) -> tuple["Delivery", ...]:
        return self.parts or (self,)


class StillWriting(StillChanging):
    def __init__(self, name: str) -> None:
        super().__init__(f"{name} is still being written.")


def await_exports(folder: Path, plan: Plan, settle_seconds: float) -> dict[str, Delivery]:
    """Each table's newest export, once none has changed for `settle_seconds`. It waits no longer than that."""
    paths = find_exports(folder, plan)
    try:
        return _await_rest(folder, plan, paths, settle_seconds)
    except FileNotFoundError as error:
        # A delivery may clear the old files away before it writes the new.
        raise StillWriting(relative_name(Path(error.filename), folder)) from None
    except PermissionError as error:
        # On Windows a writer may keep its file to itself.
        if error.filename and any(_open_for_writing({Path(error.filename)})):
            raise StillWriting(relative_name(Path(error.filename), folder)) from None
        raise


def _await_rest(
    folder: Path, plan: Plan, paths: dict[str, tuple[Path, ...]], settle_seconds: float
) -> dict[str, Delivery]:
    before = {path: path.stat() for own in paths.values() for path in own}
    digests = {path: _digest(path) for path in before}
    # Always in full. A file's time may come from a slow clock, or be copied from the original.
    time.sleep(settle_seconds)
    changed = {path for path, digest in digests.items() if _digest(path) != digest}
    held = set(_open_for_writing(set(before)))

    exports = {}
    for table, own in find_exports(folder, plan).items():
        for path in own:
            if path not in paths[table] or path in held | changed or _version(path.stat()) != _version(before[path]):
                raise StillWriting(relative_name(path, folder))
        files = tuple(Delivery(relative_name(path, folder), before[path].st_mtime, digests[path]) for path in own)
        exports[table] = files[0] if len(files) == 1 else _in_parts(plan.tables[table].file, files)
    return exports


def _in_parts(pattern: str, parts: tuple[Delivery, ...]) -> Delivery:
    written = max(part.written for part in parts)
    return Delivery(pattern, written, joint_fingerprint(part.sha256 for part in parts), parts)


def _version(status: os.stat_result) -> tuple[int, ...]:
    return status.st_ino, status.st_size, status.st_mtime_ns, status.st_ctime_ns


def _digest(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def _open_for_writing(paths: set[Path]) -> Iterator[Path]:
    """Finds a writer that has stalled. On Linux it sees the processes that this user may inspect; on macOS, none."""
    if sys.platform == "win32":
        from tasks.system import windows

        yield from filter(windows.is_being_written, paths)
        return
    wanted = {path.resolve(): path for path in paths}
    with suppress(OSError):
        for process in Path("/proc").iterdir():
            for link in _descriptors(process):
                with suppress(OSError):
                    # The link's own mode tells how the file was opened.
                    if link.readlink() in wanted and link.lstat().st_mode & stat.S_IWUSR:
                        yield wanted[link.readlink()]


def _descriptors(process: Path) -> list[Path]:
    try:
        return list((process / "fd").iterdir()) if process.name.isdigit() else []
    except OSError:
        return []
