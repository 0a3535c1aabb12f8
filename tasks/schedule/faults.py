"""Telling one fault from another, and trying again after one that may pass by itself."""

import errno
import time
from collections.abc import Callable
from typing import TypeVar

from schemas.errors import Refusal

T = TypeVar("T")

WAITS = (2, 10, 30)

# A network drive that hiccups, or a file that another program holds. A full disk or a missing right stays.
_PASSING = {
    getattr(errno, name)
    for name in (
        "EAGAIN", "EBUSY", "ECONNABORTED", "ECONNRESET", "EHOSTDOWN", "EHOSTUNREACH", "EINTR", "EIO", "ENETDOWN",
        "ENETRESET", "ENETUNREACH", "ENFILE", "ENOLCK", "ENOTCONN", "ESTALE", "ETIMEDOUT",
    )
}  # fmt: skip
_WINDOWS_FILE_IN_USE = (32, 33)


def identify(error: Exception) -> str:
    """The same for a failure that lasts, and different for another. Other errors' text may depend on a result."""
    return f"{type(error).__name__}: {error if isinstance(error, Refusal | OSError) else ''}"


def is_passing(error: BaseException | None) -> bool:
    """Looks behind a refusal too, since a reader may have put an I/O fault into words."""
    while error is not None and not isinstance(error, OSError):
        error = error.__cause__ or error.__context__
    return error is not None and (error.errno in _PASSING or getattr(error, "winerror", None) in _WINDOWS_FILE_IN_USE)


def with_retries(work: Callable[[], T]) -> T:
    for seconds in WAITS:
        try:
            return work()
        except Exception as error:
            if not is_passing(error):
                raise
        time.sleep(seconds)
    return work()
