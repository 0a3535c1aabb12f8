"""CSV, TSV and their kin."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from contextlib import suppress
from itertools import compress, islice
from operator import itemgetter

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from tasks.ingest import limits
from tasks.ingest.formats.encoding import to_utf8
from tasks.ingest.formats.header import Top, depth, find_header, score
from tasks.ingest.formats.source import RawTable, Request
from tasks.ingest.problems import Unreadable
from tasks.ingest.values.cells import Cells, cells_of, strings

_SEPARATORS = ",;\t|"
# Small enough for a batch's lists to die young, before the garbage collector walks them again.
_BATCH = 500
# Medidata Rave ends an export with this line. A spreadsheet that saves it again adds empty cells.
_CLOSING_LINE = re.compile(rb'(?<=[\r\n]) *"? *EOF[",;|\s]*\Z')
_TAIL_BYTES = 2**16
_QUOTES = (
    "a quoted cell is not closed where it should be, or the file is cut off inside it. "
    "Mend the quotes (one inside a cell is written twice), or export the file again"
)


class _BadQuotes(Unreadable):
    pass


def read(data: bytes, request: Request) -> RawTable:
    # DOS programs end a file with Ctrl-Z.
    data = to_utf8(data, request).removesuffix(b"\x1a")
    if closing := _CLOSING_LINE.search(data, max(0, len(data) - _TAIL_BYTES)):
        data = data[: closing.start()]
    _require_sound(data)
    separator = request.inferences.settle("separator", lambda: request.settings.separator or _separator(data, request))
    top = _top(data, separator, request)
    number = find_header(top, request)
    header = top[number]
    try:
        table = _body(_lines(data), separator, number, request)
    except _BadQuotes:
        # The csv module allows no space after a closing quote.
        after_quote = re.compile(f'"[ \xa0]+(?=[{separator}]|$)')
        table = _body((after_quote.sub('"', line) for line in _lines(data)), separator, number, request)
    if not data.endswith((b"\n", b"\r")):
        _check_last_cell(table, request.pick(header), len(header), request)
    return table


def _lines(data: bytes) -> Iterator[str]:
    return io.TextIOWrapper(io.BytesIO(data), "utf-8")


def _require_sound(data: bytes) -> None:
    if b"\0" in data:
        raise Unreadable("it holds null bytes, as a file does whose copying broke off. Copy or export it again")
    limits.require_shape(max(data.count(b"\n"), data.count(b"\r")) - 1, 0)
    for start in range(0, len(data) - limits.LINE_BYTES + 1, limits.LINE_BYTES):
        if all(data.find(end, start, start + limits.LINE_BYTES) < 0 for end in (b"\n", b"\r")):
            limits.require_line(limits.LINE_BYTES)
    csv.field_size_limit(max(csv.field_size_limit(), limits.LINE_BYTES))


def _separator(data: bytes, request: Request) -> str:
    if declared := re.match(rb'"?sep=([,;\t|])', data, re.IGNORECASE):
        return declared[1].decode()

    def best_score(separator: str) -> int:
        return max((score(row, request) for row in _top(data, separator, request).values()), default=0)

    return max(_SEPARATORS, key=best_score)


def _top(data: bytes, separator: str, request: Request) -> Top:
    """Each line is split on its own too, so that a stray quote in a title cannot swallow the header."""
    lines = list(islice(_lines(data), depth(request)))
    top: Top = {}
    for start, line in enumerate(lines):
        limits.require_shape(0, line.count(separator) if '"' not in line else line.count(separator) // 2)
        with suppress(csv.Error):
            top[start + 1] = next(csv.reader(lines[start : start + 50], delimiter=separator, skipinitialspace=True))
    return top


def _body(lines: Iterable[str], separator: str, header_row: int, request: Request) -> RawTable:
    reader = csv.reader(islice(lines, header_row - 1, None), delimiter=separator, skipinitialspace=True, strict=True)
    batches = _batches(reader, header_row)
    header, *rows = (first := next(batches))[0]
    limits.require_shape(0, len(header))
    picked = request.pick(header)
    width = _width(header, rows)

    pieces: dict[str, list[pa.Array]] = {name: [] for name in picked}
    numbers, ragged, count = [], [], 0
    starts = first[1][1:]
    while True:
        _require_closed_quotes(rows, starts, separator, width)
        if not _is_regular(rows, width, len(header)):
            filled = np.array([bool("".join(row).strip()) for row in rows], bool)
            fits = np.array([len(row) == width and not "".join(row[len(header) :]).strip() for row in rows], bool)
            ragged.append(starts[:-1][filled & ~fits])
            rows, kept = list(compress(rows, filled & fits)), starts[:-1][filled & fits]
        else:
            kept = starts[:-1]
        numbers.append(kept)
        count += len(kept)
        limits.require_shape(count, 0, len(picked))
        for name, place in picked.items():
            pieces[name].append(strings(list(map(itemgetter(place), rows))))
        if (batch := next(batches, None)) is None:
            break
        rows, starts = batch

    if ragged and len(bad := np.concatenate(ragged)):
        raise Unreadable(
            f"a ragged row, without the header's {len(header)} cells. The file is cut off, a cell has an unquoted "
            "separator, or the row is a note: mend or remove it",
            bad.tolist(),
            # So many may be the subjects of an arm whose name holds the separator.
            rows_unblind=count > 0 and len(bad) > max(3, count / 10),
        )
    columns = {name: cells_of(pa.chunked_array(pieces.pop(name), pa.large_string())) for name in picked}
    return RawTable(header, columns, np.concatenate(numbers))


def _batches(reader: "csv._reader", first_line: int) -> Iterator[tuple[list[list[str]], np.ndarray]]:  # type: ignore[name-defined]
    """Rows, and the line on which each starts, with one more for the row after."""
    while True:
        start = first_line + reader.line_num
        rows: list[list[str]] = []
        try:
            # Unlike list(), this keeps the rows before an error.
            rows.extend(islice(reader, _BATCH))
        except csv.Error:
            raise _BadQuotes(_QUOTES, [start + sum(1 + "".join(row).count("\n") for row in rows)]) from None
        if not rows:
            return
        if first_line + reader.line_num - start == len(rows):
            yield rows, np.arange(start, start + len(rows) + 1)
        else:
            yield rows, np.cumsum([start, *(1 + "".join(row).count("\n") for row in rows)])


def _width(header: list[str], rows: list[list[str]]) -> int:
    """The header's, unless all rows differ from it alike, by empty cells at the end."""
    named = max((place for place, name in enumerate(header, 1) if name.strip()), default=0)
    widths = Counter(len(row) for row in rows if "".join(row).strip())
    usual = max(widths, key=widths.__getitem__, default=0)
    return usual if usual >= named and len(header) not in widths else len(header)


def _is_regular(rows: list[list[str]], width: int, header_width: int) -> bool:
    if width > header_width or set(map(len, rows)) != {width}:
        return False
    return all(map(str.strip, map(itemgetter(0), rows)))


def _require_closed_quotes(rows: list[list[str]], starts: np.ndarray, separator: str, width: int) -> None:
    """Two stray quotes, such as ditto marks, make one valid cell of all the rows between them."""
    if starts[-1] - starts[0] == len(rows):
        return
    for row, start, lines in zip(rows, starts, np.diff(starts), strict=False):
        if lines > 1 and width > 2 and "".join(row).count(separator) + len(row) - 1 == lines * (width - 1):
            raise Unreadable(
                "a quoted cell holds what look like whole rows. Remove the stray quotes, or the line breaks in it",
                [int(start)],
            )


def _check_last_cell(table: RawTable, picked: dict[str, int], width: int, request: Request) -> None:
    """A cut inside the very last cell leaves a whole row: 2024-01-31 becomes 2024-01, and 120 becomes 12."""
    last = next((name for name, place in picked.items() if place == width - 1), None)
    if last is None or not len(table.rows):
        return
    request.inferences.note("unterminated", True)
    if _is_shortest_and_last(table.columns[last]):
        raise Unreadable(
            "the file ends without a line end, in a cell shorter than any above it, so it seems cut off. "
            "Export it again; or, if it is whole, end its last line",
            [int(table.rows[-1])],
            column=table.spellings[last],
        )


def _is_shortest_and_last(cells: Cells) -> bool:
    lengths = pc.utf8_length(cells.texts).to_numpy()[cells.index]
    above = lengths[:-1] if lengths[-1] == 0 else lengths[:-1][lengths[:-1] > 0]
    return len(above) >= 10 and bool(lengths[-1] < above.min())
