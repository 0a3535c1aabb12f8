"""Making sure that the match which sorts last is the newest export."""

import filecmp
import re
from collections.abc import Sequence
from pathlib import Path

from schemas.errors import Refusal
from schemas.plan import Plan
from tasks.ingest.exports import matching_files, relative_name
from tasks.ingest.file_names import date_in_name

# Copying a folder writes a numbered series in any order.
COPY_SECONDS = 60


def require_newest(folder: Path, plan: Plan) -> None:
    troubles = [
        f"tables.{name}.file: {trouble} Move away the one that is not the newest export, "
        "and name exports with the year first, like visits-2025-03-31.csv."
        for name, table in plan.tables.items()
        if not table.parts and (trouble := _passed_over(folder, list(matching_files(folder, table.file))))
    ]
    if troubles:
        raise Refusal("\n".join(troubles))


def _passed_over(folder: Path, matches: Sequence[Path]) -> str | None:
    newest = 0
    for index, other in enumerate(matches[1:], 1):
        if why := _why_newer(folder, other, matches[newest]):
            if not filecmp.cmp(other, matches[0], shallow=False):
                chosen, hidden = (relative_name(path, folder) for path in (matches[0], other))
                return f"{chosen} sorts last and would be read, but {hidden} {why}."
            # The same export under a second name, such as "latest".
            newest = index
    return None


def _why_newer(folder: Path, other: Path, chosen: Path) -> str | None:
    names = [relative_name(path, folder) for path in (other, chosen)]
    day, chosen_day = map(date_in_name, names)
    if day and not chosen_day:
        # A stray copy of an old export may well be the file that was written last.
        return "has a date in its name, and may be newer"
    if day and chosen_day and day != chosen_day:
        return "has a later date in its name" if day > chosen_day else None
    one_series = len({re.sub(r"[0-9]+", "0", name) for name in names}) == 1
    try:
        lead = other.stat().st_mtime - chosen.stat().st_mtime
    except FileNotFoundError:
        # Old exports may be cleared away at any time.
        return None
    return "was written later" if lead > COPY_SECONDS * one_series else None
