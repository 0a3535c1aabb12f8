"""Where a path leads, however it is spelt, and whether the system can follow it."""

import os
import sys
from pathlib import Path


def is_within(path: Path, folder: Path) -> bool:
    """Whether `path`, which need not exist, is `folder` or lies under it."""
    path, folder = path.resolve(), folder.resolve()
    if path.is_relative_to(folder):
        return True
    # Names are not enough: macOS takes CLOSED for closed, and `resolve` keeps the spelling.
    wanted = _identity(folder)
    return wanted is not None and any(_identity(place) == wanted for place in (path, *path.parents))


def _identity(path: Path) -> tuple[int, int] | None:
    try:
        status = path.stat()
    except OSError:
        return None
    # Some network drives number every file 0.
    return (status.st_dev, status.st_ino) if status.st_ino else None


def longest_path() -> int | None:
    """The most characters that a path may have, where the limit is low enough to be met."""
    if sys.platform == "win32":
        from tasks.system import windows

        return windows.longest_path()
    return None


def describe_excess(path: Path) -> str | None:
    """What to do about a path that is too long. Windows would only say that there is no such file."""
    limit, full = longest_path(), os.path.abspath(path)  # noqa: PTH100 (a link's target does not count)
    if limit is None or len(full) <= limit or full.startswith("\\\\?\\"):
        return None
    return (
        f"Windows allows a path {limit} characters, and one here needs {len(full)}. Move the folder to a shorter "
        'path, or have an administrator switch on "Enable Win32 long paths".'
    )
