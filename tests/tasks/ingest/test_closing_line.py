"""Medidata Rave ends an export with the line EOF."""

import pytest

from tests.support.exports import as_text, columns, grid, read_back, refusal, xlsx_of


@pytest.mark.parametrize("closing", ["EOF", "EOF\n", "EOF\r\n\r\n", '"EOF"\r\n', "EOF,,,,,,\n"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_the_closing_line_is_no_row(closing, encoding):
    assert read_back((as_text(grid(columns())) + closing).encode(encoding)) == columns()


def test_it_is_no_row_of_a_workbook_either():
    assert read_back(xlsx_of([*grid(columns()), ["EOF"]]), "xlsx") == columns()


def test_a_subject_of_that_name_is_read():
    table = columns(id=["007", "008", "010", "A-1", "A-2", "EOF"])
    assert read_back(table) == table


def test_rows_after_it_show_that_two_exports_were_joined():
    header, *rows = grid(columns())
    assert "row 4: a ragged row" in refusal(as_text([header, *rows[:2], ["EOF"], *rows[2:]]).encode())
