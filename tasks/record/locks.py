"""Waiting for a lock, but not for ever. The operating system frees a lock when its holder dies."""

import errno
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

from schemas.errors import Refusal
from tasks.record import disk, paths

if TYPE_CHECKING:
    from filelock import BaseFileLock

PATIENCE_SECONDS = 300


def file_lock(path: Path) -> "BaseFileLock":
    """The operating system's lock or none: a marker file in its place would outlive a killed holder."""
    from filelock import FileLock  # slow to import, and `status` takes no lock

    # On Windows the file would come and go, under the eyes of a command that asks whether it may write to it.
    return FileLock(path, mode=disk.OWNER_ONLY_FILE, fallback_to_soft=False, preserve_lock_file=True)


@contextmanager
def holding(lock: "BaseFileLock", seconds: float) -> Iterator[None]:
    try:
        lock.acquire(timeout=seconds)
    except TimeoutError as error:
        # With a number, it is the disk that timed out.
        if error.errno is not None:
            raise
        raise Refusal(
            f"Another command has held {lock.lock_file} for over {seconds:g} seconds. Let it finish or, if it is "
            "suspended or stuck, end it: its look is whole or absent. Do not delete the lock."
        ) from None
    except OSError as error:
        if error.errno != errno.ENOSYS:
            raise
        cause = "its file system has no locks, so the trial must move to another disk"
        raise OSError(error.errno, cause, lock.lock_file) from None
    try:
        yield
    finally:
        lock.release()


@contextmanager
def locked(folder: Path) -> Iterator[None]:
    """Hold the lock on a trial's record."""
    with holding(file_lock(folder / paths.LOCK), PATIENCE_SECONDS):
        yield
