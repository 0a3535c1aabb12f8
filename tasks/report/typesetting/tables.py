"""Tables as they are laid out on the page, and as CSV."""

import math
import re
from collections.abc import Iterator, Sequence

from tasks.report.typesetting.blocks import Row, Table
from tasks.report.typesetting.text_metrics import text_width

# Digits that fit across the page, and the room a cell's padding takes.
_ACROSS, _PADDING = 108, 3
# A longer word is broken rather than let crowd out the other columns.
_LONGEST_WORD = 14
_NUMBER = re.compile(r"−?\d[\d,]*(\.\d+)?")


def column_widths(table: Table, rows: Sequence[Row]) -> list[float]:
    """Percentages. Widths fixed beforehand halve the time that a long table takes to print."""
    wanted, least = [], []
    for index, heading in enumerate(table.columns):
        cells = [row.cells[index] for row in rows if not row.spans]
        word = max(map(text_width, " ".join([heading, *cells]).split()), default=1)
        header = max(map(text_width, heading.split("\n")))
        longest = max(map(text_width, cells), default=0)
        wanted.append(min(70, max(longest, word, min(header, max(14, header // 2 + 2)))) + _PADDING)
        # A number should stay on one line; words may wrap.
        unbroken = longest if index >= table.text_columns else min(longest, 18)
        least.append(min(wanted[-1], min(26, max(unbroken, min(word, _LONGEST_WORD))) + _PADDING))
    if sum(wanted) <= _ACROSS:
        widths = [width + (_ACROSS - sum(wanted)) / len(wanted) for width in wanted]
    else:
        spare = max(0, _ACROSS - sum(least)) / max(1, sum(wanted) - sum(least))
        widths = [low + spare * (high - low) for low, high in zip(least, wanted, strict=True)]
    # Rounded down, since widths that add up to more than the whole would widen the table.
    return [math.floor(1000 * width / sum(widths)) / 10 for width in widths]


def csv_rows(tables: Sequence[Table]) -> Iterator[list[str]]:
    """Several tables in one file stand one below the other, each under its title."""
    for index, table in enumerate(tables):
        if len(tables) > 1:
            yield from [[], [table.title]] if index else [[table.title]]
        yield [heading.replace("\n", " ") for heading in table.columns]
        group = ""
        for row in table.filled(full=True):
            first, *rest = row.cells
            if row.style == "indent":
                first = f"{group}: {first}" if group else first
            else:
                group = first
            yield [first, *map(_plain, rest)]


def _plain(cell: str) -> str:
    """A lone number as a spreadsheet reads it."""
    return cell.replace("−", "-").replace(",", "") if _NUMBER.fullmatch(cell) else cell
