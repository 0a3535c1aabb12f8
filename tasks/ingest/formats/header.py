"""Finding the header among title rows, in text files and sheets."""

import re
from collections.abc import Sequence

from tasks.ingest import limits
from tasks.ingest.formats.source import Request
from tasks.ingest.problems import Unreadable
from tasks.ingest.values.cells import fold

# How far down a header is looked for.
DEPTH = 200
# Rows by their number in the user's editor.
Top = dict[int, Sequence[str]]

_VALUE = re.compile(r"[-+]?[0-9][0-9.,/:T -]*")


def depth(request: Request) -> int:
    """How many rows belong in `Top`."""
    return max(DEPTH, min(request.settings.header_row or 0, limits.ROWS))


def score(row: Sequence[str], request: Request) -> int:
    """How many of the plan's columns a row names; without a plan, how many distinct names it has."""
    names = {fold(cell) for cell in row} - {""}
    if request.wanted is None:
        return sum(not _VALUE.fullmatch(name) for name in names)
    return len(names & request.wanted)


def find_header(top: Top, request: Request) -> int:
    number = request.inferences.settle("header_row", lambda: request.settings.header_row or _infer(top, request))
    if number not in top or not score(top[number], request):
        raise Unreadable(f"it names none of the plan's columns. Correct or remove {request.key}.header_row", [number])
    return number


def _infer(top: Top, request: Request) -> int:
    scores = {number: score(row, request) for number, row in top.items()}
    if not any(scores.values()):
        wanted = f" ({', '.join(sorted(request.wanted))})" if request.wanted else ""
        raise Unreadable(
            f"no header: none of its first {DEPTH} rows names any of the plan's columns{wanted}. "
            f"Compare the names with the file's, and see that {request.key} names the right file"
        )
    best = max(scores.values())
    # Without a plan to go by, a row of data can have a word more than a header with a gap.
    number = next(number for number in scores if scores[number] >= (best if request.wanted else 0.75 * best))
    width = _filled(top[number])
    if above := [earlier for earlier in top if earlier < number and _is_data(top[earlier], width)]:
        raise Unreadable(
            f"it looks like data, but lies above the header in row {number}, as after sorting a sheet with its header. "
            f"Move it below; or, if it is a title, set {request.key}.header_row = {number}",
            above,
        )
    return number


def _filled(row: Sequence[str]) -> int:
    return sum(bool(cell.strip()) for cell in row)


def _is_data(row: Sequence[str], width: int) -> bool:
    return _filled(row) >= max(3, 0.6 * width) and any(_VALUE.fullmatch(cell.strip()) for cell in row)
