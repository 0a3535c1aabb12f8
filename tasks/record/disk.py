"""Every change that the record makes to the disk. Each is synced before it returns."""

import errno
import os
import shutil
from pathlib import Path

OWNER_ONLY_FILE = 0o600
OWNER_ONLY_FOLDER = 0o700


def may_write(path: Path) -> bool:
    return os.access(path, os.W_OK, effective_ids=os.access in os.supports_effective_ids)


def make_folder(path: Path, *, private: bool) -> None:
    if path.is_dir():
        return
    make_folder(path.parent, private=private)
    path.mkdir(mode=OWNER_ONLY_FOLDER if private else 0o777, exist_ok=True)
    sync_folder(path.parent)


def write_at(path: Path, data: bytes, *, offset: int = 0, private: bool) -> None:
    """Make `data` the file's content from `offset` on. A failed write is taken back."""
    flags = os.O_WRONLY | os.O_CREAT | getattr(os, "O_BINARY", 0)
    descriptor = os.open(path, flags, OWNER_ONLY_FILE if private else 0o666)
    try:
        os.ftruncate(descriptor, offset)
        os.lseek(descriptor, offset, os.SEEK_SET)
        rest = memoryview(data)
        while rest:
            rest = rest[os.write(descriptor, rest) :]
        os.fsync(descriptor)
    except OSError:
        os.ftruncate(descriptor, offset)
        raise
    finally:
        os.close(descriptor)
    sync_folder(path.parent)


def move(source: Path, target: Path) -> None:
    try:
        source.replace(target)
    except OSError as error:
        # open/ may be a link to a shared drive.
        if error.errno != errno.EXDEV:
            raise
        copy = partial_copy(target)
        write_at(copy, source.read_bytes(), private=False)
        copy.replace(target)
    sync_folder(target.parent)


def partial_copy(target: Path) -> Path:
    return target.with_name(f".{target.name}.part")


def remove_folder(path: Path) -> None:
    shutil.rmtree(path)
    sync_folder(path.parent)


def sync_folder(path: Path) -> None:
    if os.name == "nt":  # Windows cannot open a folder
        return
    descriptor = os.open(path, os.O_RDONLY)
    try:
        os.fsync(descriptor)
    except OSError as error:
        # Some network shares cannot sync a folder.
        if error.errno not in (errno.EINVAL, errno.EBADF):
            raise
    finally:
        os.close(descriptor)
