"""Field-by-field differences between stored and recomputed results."""

import math
from collections.abc import Iterator
from typing import Any

RELATIVE_TOLERANCE = 1e-8
# For values that are zero but for rounding.
ABSOLUTE_TOLERANCE = 1e-12

_ABSENT = "(absent)"


def field_differences(stored: Any, fresh: Any, *, exact: bool, path: str = "") -> Iterator[str]:
    """Unless `exact`, allow for other software: rounding, reworded notes, and fields added since."""
    if isinstance(stored, dict) and isinstance(fresh, dict):
        keys = stored.keys() | fresh.keys() if exact else stored.keys()
        for key in sorted(keys):
            old, new = stored.get(key, _ABSENT), fresh.get(key, _ABSENT)
            if exact or not _allowed(key, old, new):
                yield from field_differences(old, new, exact=exact, path=f"{path}.{key}" if path else key)
    elif isinstance(stored, list) and isinstance(fresh, list) and len(stored) == len(fresh):
        for index, (old, new) in enumerate(zip(stored, fresh, strict=True)):
            yield from field_differences(old, new, exact=exact, path=f"{path}[{index}]")
    elif not _agree(stored, fresh, exact):
        yield f"{path}: stored {stored!r}, recomputed {fresh!r}"


def _allowed(key: str, old: Any, new: Any) -> bool:
    """A reworded note; or a second test, which decides nothing, where an earlier release ran none."""
    return (key == "note" and type(old) is type(new)) or (key == "second_test" and old is None and new != _ABSENT)


def _agree(stored: Any, fresh: Any, exact: bool) -> bool:
    if not exact and isinstance(stored, float) and isinstance(fresh, float):
        return math.isclose(stored, fresh, rel_tol=RELATIVE_TOLERANCE, abs_tol=ABSOLUTE_TOLERANCE)
    return repr(stored) == repr(fresh)
