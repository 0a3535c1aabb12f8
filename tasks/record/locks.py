"""Waiting for a lock, but not for ever. The operating system frees a lock when its holder dies."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

from schemas.errors import Refusal
from tasks.record import disk, paths

if TYPE_CHECKING:
    from filelock import BaseFileLock

PATIENCE_SECONDS = 300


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
    try:
        yield
    finally:
        lock.release()


@contextmanager
def locked(folder: Path) -> Iterator[None]:
    """Hold the lock on a trial's record."""
    from filelock import FileLock  # slow to import, and `status` takes no lock

    with holding(FileLock(folder / paths.LOCK, mode=disk.OWNER_ONLY_FILE), PATIENCE_SECONDS):
        yield
