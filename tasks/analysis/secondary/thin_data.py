"""What an analysis does when the data so far cannot support it, or a part of it."""

from collections.abc import Callable, Iterable, Sized
from typing import Any, TypeVar

T = TypeVar("T")


class Unsupported(Exception):
    """The message is a sentence for the closed report. It names no arm, since the report may mask them."""


def require_two_each(arms: Iterable[Sized], what: str = "subjects with an outcome") -> None:
    if min(map(len, arms)) < 2:
        raise Unsupported(f"An arm has fewer than two {what}.")


def if_defined(method: Callable[..., T], *arguments: Any, **options: Any) -> T | None:
    """For a part of an analysis that the rest can do without. `method` is from `stats_core`."""
    try:
        return method(*arguments, **options)
    except ValueError:
        return None
