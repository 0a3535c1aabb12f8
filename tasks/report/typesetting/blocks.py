"""The parts of a document. All their strings are plain text, escaped when the page is drawn."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal

from markupsafe import Markup

# As in "0" or "0/73"; or the blank beside a group's heading.
_NOBODY = re.compile(r"(0(/[0-9,]+)?)?")


@dataclass(frozen=True)
class Prose:
    """Fixed wording: one block of a template, which a trial may override."""

    template: str
    block: str
    variables: Mapping[str, object]


@dataclass(frozen=True)
class Wording:
    """The blocks of one template under sections/ or notes/, named without its suffix."""

    name: str

    def __call__(self, block: str, /, **variables: object) -> Prose:
        return Prose(f"{self.name}.html.j2", block, variables)


# A tuple is sentences, set one after the other.
Text = str | Prose | tuple["Text", ...]


@dataclass(frozen=True)
class Row:
    """A "group" row heads the "indent" rows below it; a "shaded" one looks the same but heads none.

    A short row is filled with blanks.
    """

    cells: Sequence[str]
    style: Literal["", "group", "shaded", "indent", "strong"] = ""

    @property
    def spans(self) -> bool:
        """A heading with nothing beside it may run across the table."""
        return self.style == "group" and not any(self.cells[1:])


@dataclass(frozen=True)
class Table:
    """`name` names its CSV file. The first `text_columns` are set left, and the rest, the numbers, right.

    A table too long to print gives a digest as `rows`, and everything as `full_rows` for the CSV file.
    """

    name: str
    title: str
    columns: Sequence[str]
    rows: Sequence[Row | Sequence[str]]
    note: Text = ""
    text_columns: int = 1
    full_rows: Sequence[Row | Sequence[str]] | None = None
    # The sentence that is printed in its place if it has no rows, or only zeros. The CSV file keeps the table.
    if_none: Text = ""

    @property
    def counts_nothing(self) -> bool:
        cells = [cell for row in self.filled() for cell in row.cells[self.text_columns :]]
        return not self.rows or (any(cells) and all(map(_NOBODY.fullmatch, cells)))

    def filled(self, *, full: bool = False) -> list[Row]:
        chosen = self.full_rows if full and self.full_rows is not None else self.rows
        rows = [row if isinstance(row, Row) else Row(row) for row in chosen]
        return [Row([*map(str, row.cells), *[""] * (len(self.columns) - len(row.cells))], row.style) for row in rows]


@dataclass(frozen=True)
class Figure:
    title: str
    svg: Markup
    note: Text = ""
    inches_high: float = 0.0


@dataclass(frozen=True)
class Notice:
    """A paragraph that must not be missed."""

    text: Text


@dataclass(frozen=True)
class Heading:
    text: str


@dataclass(frozen=True)
class Bullets:
    items: Sequence[Text]


@dataclass(frozen=True)
class Fragment:
    """A template under templates/, which places tables and figures with `show`."""

    template: str
    variables: Mapping[str, Any] = field(default_factory=dict)
    # One CSV file for all its tables.
    file: str = ""

    def tables(self) -> Iterator[Table]:
        for value in self.variables.values():
            items = value if isinstance(value, list | tuple) else [value]
            yield from (item for item in items if isinstance(item, Table))


# Text is a paragraph, Markup is finished HTML, and None is nothing.
Block = Text | Table | Figure | Notice | Heading | Bullets | Fragment | None


@dataclass(frozen=True)
class Section:
    """Sections are numbered in order, unless `number` gives one its own, as for an appendix."""

    key: str
    title: str
    blocks: Sequence[Block]
    number: str = ""
