"""What calamine does not tell about an .xls file: its `Marks`. The format itself bounds a sheet's size."""

import io

import xlrd

from tasks.ingest.formats.xlsx import Marks
from tasks.ingest.problems import Unreadable

_LOCKED = "it is locked by a password. Save it again without one"


class Survey:
    def __init__(self, data: bytes) -> None:
        # A locked .xlsx file is wrapped in the container of .xls.
        if "EncryptedPackage".encode("utf-16-le") in data:
            raise Unreadable(_LOCKED)
        try:
            # xlrd would print its warnings, which can quote cells.
            self._book = xlrd.open_workbook(
                file_contents=data, logfile=io.StringIO(), ragged_rows=True, formatting_info=True
            )
        except xlrd.XLRDError as error:
            if "encrypted" in str(error):
                raise Unreadable(_LOCKED) from None
            if "Can't find workbook" in str(error):
                raise Unreadable("it is an Office document, but not a workbook. Export the data as CSV") from None
            raise
        self.from_1904 = self._book.datemode == 1

    def mended(self, sheet: str, marks: Marks) -> None:
        """The format has no error that calamine does not know."""

    def marks(self, sheet: str) -> Marks:
        cells = self._book.sheet_by_name(sheet)
        errors = {
            row: {
                place: xlrd.error_text_from_code.get(cell.value, "#ERROR")
                for place, cell in enumerate(cells.row(row))
                if cell.ctype == xlrd.XL_CELL_ERROR
            }
            for row in range(cells.nrows)
            if xlrd.XL_CELL_ERROR in cells.row_types(row)
        }
        return Marks(errors, any(info.hidden for row, info in cells.rowinfo_map.items() if row < cells.nrows))
