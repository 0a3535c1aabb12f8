"""Excel workbooks, .xlsx and .xls."""

import io
from collections.abc import Callable, Iterator, Sequence
from itertools import islice
from typing import Any

import numpy as np
from python_calamine import CalamineSheet, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from tasks.ingest.formats import xls, xlsx
from tasks.ingest.formats.header import Top, depth, find_header, score
from tasks.ingest.formats.source import RawTable, Request, SheetInDoubt, guarding
from tasks.ingest.problems import Unreadable
from tasks.ingest.values.cells import MixedColumn, fold, spell

_DAMAGED = "the workbook is cut off or damaged. Copy it again, or save it again as .xlsx"
_UNUSUAL = "the workbook holds something that Stagewise cannot read. Save it again in Excel, or export the sheet as CSV"
_BATCH = 500


def read(data: bytes, request: Request) -> RawTable:
    with guarding(_DAMAGED):
        # calamine reads a formula's error as an empty cell, and sizes its arrays by what the file claims.
        survey = xlsx.Survey(data) if data.startswith(b"PK") else xls.Survey(data)
    with guarding(_UNUSUAL if data.startswith(b"PK") else _DAMAGED):
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))

        def open_sheet(name: str) -> tuple[CalamineSheet, xlsx.Marks]:
            marks = survey.marks(name)
            mended = survey.mended(name, marks)
            source = CalamineWorkbook.from_filelike(io.BytesIO(mended)) if mended else book
            return source.get_sheet_by_name(name), marks

        name = request.inferences.settle("sheet", lambda: _choose(book, request, lambda name: _rows(*open_sheet(name))))
        sheet, marks = open_sheet(name)
        if survey.from_1904:
            request.inferences.note("excel1904", True)
        # Not their number: the sheet may be filtered by arm.
        if marks.has_hidden_rows:
            request.inferences.note("hidden_rows", True)
        number = find_header(top := _top(_rows(sheet, marks), request), request)
        picked = request.pick(top[number])
        table = _body(islice(_rows(sheet, marks), number, None), number, top[number], picked)
        if not request.tolerant:
            _require_unmerged(sheet, number, table, picked)
        return table


def _choose(book: CalamineWorkbook, request: Request, rows_of: Callable[[str], Iterator[list[Any]]]) -> str:
    sheets = [sheet for sheet in book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
    if named := request.settings.sheet:
        found = [sheet.name for sheet in sheets if sheet.name == named]
        found = found or [sheet.name for sheet in sheets if fold(sheet.name) == fold(named)]
        cause = f"it has no sheet {named!r}"
    else:
        found = [sheet.name for sheet in sheets if sheet.visible == SheetVisibleEnum.Visible]
        if len(found) > 1:
            # Notes and empty sheets do not count; but a second sheet of data, even a partial one, is a doubt.
            enough = min(2, len(request.wanted)) if request.wanted else 2
            tops = {name: _top(rows_of(name), request) for name in found}
            found = [name for name in found if any(score(row, request) >= enough for row in tops[name].values())]
        cause = "more than one sheet could hold the table" if found else "no visible sheet has the plan's columns"
    if len(found) == 1:
        return found[0]
    choices = ", ".join(repr(sheet.name) for sheet in sheets)
    raise SheetInDoubt(f"{cause}. Set {request.key}.sheet to one of: {choices}", found)


def _rows(sheet: CalamineSheet, marks: xlsx.Marks) -> Iterator[list[Any]]:
    """From row 1 and column A."""
    margin = [""] * (sheet.start[1] if sheet.start else 0)
    rows = sheet.iter_rows() if sheet.start else ()
    for number, cells in enumerate(rows):
        row = margin + cells
        for place, error in marks.errors.get(number, {}).items():
            row.extend([""] * (place + 1 - len(row)))
            row[place] = error
        yield row


def _top(rows: Iterator[list[Any]], request: Request) -> Top:
    return {number: [spell(cell) for cell in row] for number, row in enumerate(islice(rows, depth(request)), 1)}


def _require_unmerged(sheet: CalamineSheet, header_row: int, table: RawTable, picked: dict[str, int]) -> None:
    # A header may be merged with the row below it, if that row is otherwise empty.
    ranges = [
        (max(top, header_row) + 1, left, right)
        for (top, left), (bottom, right) in sheet.merged_cell_ranges or ()
        if top >= header_row or (len(table.rows) and bottom + 1 >= table.rows[0])
    ]
    for place in picked.values():
        merged = [row for row, left, right in ranges if left <= place <= right]
        if merged:
            rule = "merged cells, of which all but the first would read as blank. Unmerge them, and fill in each"
            raise Unreadable(rule, sorted(merged), column=table.header[place], rows_unblind=len(merged) > 1)


def _holds_data(row: list[Any]) -> bool:
    """Medidata Rave's closing line, EOF, stays when its export is saved as a workbook."""
    return any(spell(cell).strip() for cell in (row[1:] if row[:1] == ["EOF"] else row))


def _body(rows: Iterator[list[Any]], header_row: int, header: Sequence[str], picked: dict[str, int]) -> RawTable:
    numbered = enumerate(rows, header_row + 1)
    filled = ((number, row) for number, row in numbered if _holds_data(row))
    numbers: list[int] = []
    columns = {name: MixedColumn() for name in picked}
    while batch := list(islice(filled, _BATCH)):
        numbers.extend(number for number, _ in batch)
        for name, place in picked.items():
            columns[name].extend([row[place] if place < len(row) else "" for _, row in batch])
    return RawTable(header, {name: column.cells() for name, column in columns.items()}, np.array(numbers, int))
