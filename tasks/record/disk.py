"""Every change that the record makes to the disk. Each is synced before it returns."""

import errno
import os
import shutil
import stat
import sys
import time
from collections.abc import Callable, Iterable
from contextlib import suppress
from pathlib import Path

from schemas.errors import Refusal
from tasks.system.places import describe_excess

if sys.platform == "win32":
    from tasks.system import windows
else:
    import fcntl

OWNER_ONLY_FILE = 0o600
OWNER_ONLY_FOLDER = 0o700

# On Windows a file gets its permissions from the folder that it is made in, and keeps them when it is renamed.
_FOLDERS_GIVE_PERMISSIONS = sys.platform == "win32"
# Windows' errors for a file that another program has open, as a virus scanner has a new one for a moment.
_IN_USE = (5, 32)
_IN_USE_WAITS = (0.05, 0.2, 0.5, 1)


def may_write(path: Path) -> bool:
    if sys.platform == "win32":
        return windows.may_write(path)
    return os.access(path, os.W_OK, effective_ids=os.access in os.supports_effective_ids)


def is_exposed(path: Path) -> bool:
    """Whether other users have any right to it."""
    if sys.platform == "win32":
        return windows.is_exposed(path)
    return bool(path.stat().st_mode & (stat.S_IRWXG | stat.S_IRWXO))


def make_private(path: Path) -> None:
    """Take those rights away. Some disks cannot, and say nothing: ask `is_exposed` afterwards."""
    if not is_exposed(path):
        return
    if sys.platform == "win32":
        windows.make_private(path)
    else:
        path.chmod(OWNER_ONLY_FOLDER if path.is_dir() else OWNER_ONLY_FILE)


def require_room(folder: Path, names: Iterable[str]) -> None:
    """Refuse a folder that lies too deep for one of these files, or for its partial copy."""
    if excess := describe_excess(partial_copy(folder / max(names, key=len))):
        raise Refusal(f"{folder} lies too deep for its files. {excess}")


def make_folder(path: Path, *, private: bool) -> None:
    if path.is_dir():
        return
    make_folder(path.parent, private=private)
    path.mkdir(mode=OWNER_ONLY_FOLDER if private else 0o777, exist_ok=True)
    if private and _FOLDERS_GIVE_PERMISSIONS:
        make_private(path)
    sync_folder(path.parent)


def write_at(path: Path, data: bytes, *, offset: int = 0, private: bool) -> None:
    """Make `data` the file's content from `offset` on. A failed write is taken back."""
    flags = os.O_WRONLY | os.O_CREAT | getattr(os, "O_BINARY", 0)
    descriptor = os.open(path, flags, OWNER_ONLY_FILE if private else 0o666)
    try:
        if private and _FOLDERS_GIVE_PERMISSIONS:
            make_private(path)
        os.ftruncate(descriptor, offset)
        os.lseek(descriptor, offset, os.SEEK_SET)
        rest = memoryview(data)
        while rest:
            rest = rest[os.write(descriptor, rest) :]
        _sync(descriptor)
    except OSError:
        os.ftruncate(descriptor, offset)
        raise
    finally:
        os.close(descriptor)
    sync_folder(path.parent)


def move(source: Path, target: Path) -> None:
    try:
        _once_free(lambda: source.replace(target))
    except OSError as error:
        # open/ may be a link to a shared drive.
        if error.errno != errno.EXDEV:
            raise
        _copy(source, target)
    sync_folder(target.parent)


def publish(source: Path, target: Path) -> None:
    """Put a file from a private folder where all who may read `target`'s folder can read it. `source` may remain."""
    if _FOLDERS_GIVE_PERMISSIONS:
        _copy(source, target)
    else:
        move(source, target)


def _copy(source: Path, target: Path) -> None:
    copy = partial_copy(target)
    write_at(copy, source.read_bytes(), private=False)
    _once_free(lambda: copy.replace(target))


def _once_free(change: Callable[[], object]) -> None:
    for seconds in _IN_USE_WAITS:
        try:
            change()
            return
        except OSError as error:
            if getattr(error, "winerror", None) not in _IN_USE:
                raise
        time.sleep(seconds)
    change()


def partial_copy(target: Path) -> Path:
    return target.with_name(f".{target.name}.part")


def remove_folder(path: Path) -> None:
    _once_free(lambda: shutil.rmtree(path))
    sync_folder(path.parent)


def sync_folder(path: Path) -> None:
    if os.name == "nt":  # Windows cannot open a folder
        return
    descriptor = os.open(path, os.O_RDONLY)
    try:
        _sync(descriptor)
    except OSError as error:
        # Some network shares cannot sync a folder.
        if error.errno not in (errno.EINVAL, errno.EBADF):
            raise
    finally:
        os.close(descriptor)


def _sync(descriptor: int) -> None:
    if sys.platform == "darwin":
        # There, fsync leaves the data in the drive's cache. A network share may know nothing better.
        with suppress(OSError):
            fcntl.fcntl(descriptor, fcntl.F_FULLFSYNC)
            return
    os.fsync(descriptor)
