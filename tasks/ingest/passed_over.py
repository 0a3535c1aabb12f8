"""The files that a table's pattern matches and that are not read. Only their names are looked at, so this is blind."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from tasks.ingest.exports import matching_files, relative_name
from tasks.ingest.file_names import date_in_name, series_of

if TYPE_CHECKING:
    from schemas.plan import Plan

_MOST_NAMED = 10


def files_passed_over(folder: Path, plan: Plan) -> Iterator[str]:
    """A warning for each pattern that matches more than it reads."""
    by_pattern: dict[str, list[str]] = {}
    for name, table in plan.tables.items():
        if not table.parts:
            by_pattern.setdefault(table.file, []).append(name)
    for pattern, tables in by_pattern.items():
        names = [relative_name(path, folder) for path in matching_files(folder, pattern)]
        if len(names) < 2:
            continue
        keys, (read, *others) = " and ".join(f"tables.{name}" for name in tables), names
        opening = f"{keys} read{'s' * (len(tables) == 1)} {read}"
        if _is_latest_of_series(names):
            yield f"{opening}, the latest of {len(names):,} dated exports."
            continue
        more = f" and {len(others) - _MOST_NAMED:,} more" if len(others) > _MOST_NAMED else ""
        yield (
            f"{opening} alone, which sorts last. Its pattern also matches {', '.join(others[:_MOST_NAMED])}{more}. "
            "If these are parts of one table, add `parts = true`. If they are other exports, see that the newest is "
            "read, and move the rest away."
        )


def _is_latest_of_series(names: Sequence[str]) -> bool:
    days = [day for day in map(date_in_name, names) if day]
    # Names of one day may differ in a site's number, which looks like a time.
    return len(set(days)) == len(names) and days[0] == max(days) and len(set(map(series_of, names))) == 1
