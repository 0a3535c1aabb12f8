"""What calamine does not tell about an .xlsx file: how large a sheet is before it is loaded, and its `Marks`."""

import io
import re
import zipfile
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import PurePosixPath
from xml.etree import ElementTree

from tasks.ingest import limits
from tasks.ingest.problems import Unreadable
from tasks.ingest.values.cells import NOT_COMPUTED, is_formula_error

_BLOCK = 2**22
_CELL = rb"<(?:\w+:)?c\s"
# Cells that only have a format close themselves, and take no room.
_FILLED = re.compile(_CELL + rb"""(?:[^>]*?\s)??r=["']([A-Z]+)([0-9]+)["'][^>/]*>(?!</)""")
_ERROR = re.compile(
    _CELL + rb"""([^>]*\bt=["']e["'][^>/]*)>.*?(#[^<]*)?(?:</(?:\w+:)?v>\s*)?</(?:\w+:)?c>""", re.DOTALL
)
_ERROR_TYPE = re.compile(b"(" + _CELL + rb"""[^>]*\bt=["'])e(?=["'])""")
# calamine gives up at any other.
_CLASSIC_ERRORS = {"#DIV/0!", "#N/A", "#NAME?", "#NULL!", "#NUM!", "#REF!", "#VALUE!", NOT_COMPUTED}
_ANY_FORMULA = re.compile(rb"[<:]f[ >/]")
# A formula's attributes and its result, if that is empty or 0.
_FORMULA = re.compile(
    _CELL + rb"([^>]*)>\s*<(?:\w+:)?f\b(?:[^>]*/>|[^>]*>[^<]*</[^>]*>)\s*"
    rb"(?:<(?:\w+:)?v\s*/>|<(?:\w+:)?v>(0?)</(?:\w+:)?v>)?\s*</(?:\w+:)?c>"
)
_TEXT_RESULT = re.compile(rb"""\bt=["']str""")
_HIDDEN_ROW = re.compile(rb"""<(?:\w+:)?row\s[^>]*\bhidden=["'](?:1|true)["'][^>/]*>(?!</)""")
_REFERENCE = re.compile(rb"""\br=["']([A-Z]+)([0-9]+)""")


@dataclass(frozen=True, repr=False)
class Marks:
    # By row and then column, both from 0: the text that Excel shows.
    errors: dict[int, dict[int, str]]
    has_hidden_rows: bool


class Survey:
    def __init__(self, data: bytes) -> None:
        self._archive = zipfile.ZipFile(io.BytesIO(data))
        limits.require_unpacked(sum(member.file_size for member in self._archive.infolist()))
        self._members = {name.replace("\\", "/").lower(): name for name in self._archive.namelist()}
        if "xl/workbook.xml" not in self._members:
            raise Unreadable("it is a ZIP archive, but not an .xlsx workbook. Unpack it, or save it as .xlsx")
        # Reading to the end proves each member's declared size and checksum, on which calamine does not insist.
        for name in self._archive.namelist():
            with self._archive.open(name) as member:
                while member.read(_BLOCK):
                    pass
        book, links = self._parse("xl/workbook.xml"), self._parse("xl/_rels/workbook.xml.rels")
        targets = {link.get("Id"): link.attrib["Target"] for link in links}
        self._sheets = {
            sheet.get("name"): next(targets[value] for key, value in sheet.items() if key.endswith("}id"))
            for sheet in book.iterfind("{*}sheets/{*}sheet")
        }
        self.from_1904 = _is_set(book, "workbookPr", "date1904")
        self._never_computed = _is_set(book, "calcPr", "fullCalcOnLoad")

    def marks(self, sheet: str) -> Marks:
        """It refuses a sheet that is past the limits."""
        errors: dict[int, dict[int, str]] = {}
        rows = columns = 0
        has_hidden_rows = False
        for block in self._blocks(sheet):
            if cells := _FILLED.findall(block):
                letters, numbers = zip(*cells, strict=True)
                rows = max(rows, *map(int, set(numbers)))
                columns = max(columns, *map(_column_number, set(letters)))
                _require_sheet(rows, columns)
            found = _ERROR.findall(block) if b'="e"' in block or b"='e'" in block else []
            found += [(attributes, NOT_COMPUTED.encode()) for attributes in self._not_computed(block)]
            for attributes, shown in found:
                if (place := _REFERENCE.search(attributes)) is None:
                    raise Unreadable("a formula in it has an error for its result. Mend it in Excel, and save again")
                errors.setdefault(int(place[2]) - 1, {})[_column_number(place[1]) - 1] = _error(shown.decode())
            has_hidden_rows |= b"hidden=" in block and bool(_HIDDEN_ROW.search(block))
        return Marks(errors, has_hidden_rows)

    def mended(self, sheet: str, marks: Marks) -> bytes | None:
        """The workbook with the sheet's errors as text, if calamine would not know one of them."""
        if all(error in _CLASSIC_ERRORS for row in marks.errors.values() for error in row.values()):
            return None
        others = {self._member(name) for name in self._sheets if name != sheet}
        with zipfile.ZipFile(file := io.BytesIO(), "w") as copy:
            for name in self._archive.namelist():
                if name == self._member(sheet):
                    copy.writestr(name, b"".join(_ERROR_TYPE.sub(rb"\1str", block) for block in self._blocks(sheet)))
                elif name not in others:
                    copy.writestr(name, self._archive.read(name))
        return file.getvalue()

    def _member(self, sheet: str | None) -> str:
        return self._members.get(PurePosixPath("/xl", self._sheets[sheet]).as_posix().lstrip("/").lower(), "")

    def _not_computed(self, block: bytes) -> Iterator[bytes]:
        """A program that writes formulas without Excel leaves no result, or else a 0 and a request to compute all."""
        for attributes, zero in _FORMULA.findall(block) if _ANY_FORMULA.search(block) else ():
            if self._never_computed or not (zero or _TEXT_RESULT.search(attributes)):
                yield attributes

    def _parse(self, name: str) -> ElementTree.Element:
        return ElementTree.fromstring(self._archive.read(self._members[name]))

    def _blocks(self, sheet: str) -> Iterator[bytes]:
        """The sheet's XML, cut only between rows."""
        with self._archive.open(self._member(sheet)) as member:
            rest = b""
            while block := member.read(_BLOCK):
                whole, end, rest = (rest + block).rpartition(b"row>")
                limits.require_line(len(rest))
                yield whole + end
            yield rest


def _error(shown: str) -> str:
    """Each release of Excel brings new ones, and none may pass for a value."""
    return shown if is_formula_error(shown) else "#ERROR"


def _is_set(book: ElementTree.Element, element: str, flag: str) -> bool:
    return any(each.get(flag) in ("1", "true") for each in book.iterfind(f"{{*}}{element}"))


def _require_sheet(rows: int, columns: int) -> None:
    if rows * columns > limits.SHEET_CELLS:
        raise Unreadable(
            f"a sheet spans {rows:,} rows and {columns:,} columns, more than the limit of {limits.SHEET_CELLS:,} "
            "cells. Delete stray cells far from the table, or export it as CSV"
        )


def _column_number(letters: bytes) -> int:
    return sum((letter - ord("A") + 1) * 26**place for place, letter in enumerate(reversed(letters)))
