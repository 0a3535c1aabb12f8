"""An export that no plan describes yet: every column, by name and by content."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
import pandas as pd

from schemas.errors import Refusal
from schemas.plan.tables import Table
from tasks.ingest.exports import Snapshot, read_snapshot, relative_name
from tasks.ingest.formats import read_table
from tasks.ingest.formats.source import Request, SheetInDoubt
from tasks.ingest.inferred_settings import Inferences
from tasks.ingest.problems import Unreadable
from tasks.ingest.row_values import texts_in
from tasks.ingest.rows import Rows
from tasks.ingest.values import dates
from tasks.ingest.values.cells import fold, matches
from tasks.ingest.values.date_column import DateColumn
from tasks.ingest.values.names import fits
from tasks.scaffold import names
from tasks.scaffold.draft import Blank, PlanSection, Value

# A column with more distinct values than this is not one of codes.
_MOST_CODES = 60
_SAMPLE = 200


@dataclass(frozen=True, repr=False)
class Export:
    path: Path
    # As the plan names them.
    file: str | Blank
    sheet: Value
    rows: Rows
    _texts: dict[str, pd.Categorical] = field(default_factory=dict)

    @property
    def columns(self) -> list[str]:
        return [column.name for column in self.rows.columns.values()]

    def named(self, pattern: str, among: Iterable[str] | None = None) -> list[str]:
        return [name for name in (self.columns if among is None else among) if fits(name, pattern)]

    def first(self, *patterns: str, among: list[str] | None = None) -> str | None:
        """The column that fits the earliest pattern which one column alone fits."""
        return next((found[0] for pattern in patterns if len(found := self.named(pattern, among)) == 1), None)

    def cells(self, name: str) -> np.ndarray:
        """A number for each row's value, the same for the same value; -1 where it is blank."""
        return self._text(name).codes

    def values(self, name: str, rows: np.ndarray | slice = slice(None)) -> list[str]:
        """The distinct values but blank, in an order that tells nothing about the rows. Empty if there are many."""
        text = self._text(name)
        if len(text.categories) > _MOST_CODES:
            return []
        return sorted(text[rows].dropna().unique(), key=_natural)

    def codes(self, name: str) -> list[str]:
        """The same, but values that never repeat might name subjects, and are withheld."""
        values = self.values(name)
        return values if len(values) < (self.cells(name) >= 0).sum() else []

    def counts(self, name: str, subject: str | None = None) -> dict[str, int]:
        """The rows, or the subjects, with each of `codes`. Those of the arms are unblinded."""
        cells = self.cells(name)
        if subject:
            cells = np.unique([cells, self.cells(subject)], axis=1)[0]
        return {code: int((cells == self._text(name).categories.get_loc(code)).sum()) for code in self.codes(name)}

    def saying(self, name: str, pattern: str) -> np.ndarray:
        """The rows whose value fits the pattern, in a column of codes."""
        return np.asarray(self._text(name).isin([value for value in self.values(name) if fits(value, pattern)]))

    def is_unique(self, name: str, rows: np.ndarray | slice = slice(None)) -> bool:
        cells = self.cells(name)[rows]
        return len(np.unique(cells[cells >= 0])) == (cells >= 0).sum()

    def is_filled(self, name: str) -> bool:
        return not self.rows.column(name)[0].missing.all()

    def is_numeric(self, name: str) -> bool:
        column, _ = self.rows.column(name)
        return bool((column.numerals.numeric | column.missing).all()) and self.is_filled(name)

    def is_date(self, name: str) -> bool:
        column, _ = self.rows.column(name)
        texts = dates.without_times(column.cells.texts.filter(~column.missing)[:_SAMPLE]).to_pylist()
        if self.is_numeric(name):
            # Years and counts of days are numbers like any other, unless the name says otherwise.
            return fits(name, names.DATE) and all(len(text) >= 5 for text in texts)
        readable = sum(bool(dates.needs_order(text) or dates.parse_date(text)) for text in texts)
        return readable > len(texts) / 2

    def section(self, subject: Value, date: Value, *other_dates: Value) -> PlanSection:
        """Its [tables.NAME]."""
        doubts = [DateColumn(self.rows.column(name)[0]).doubt for name in (date, *other_dates) if isinstance(name, str)]
        date_format = next((Blank(choices) for choices in doubts if choices), None)
        section: PlanSection = {"file": self.file, "sheet": self.sheet, "id": subject, "date": date}
        return section | {"date_format": date_format, "missing": list(self.rows.settings.missing)}

    def _text(self, name: str) -> pd.Categorical:
        if name not in self._texts:
            text = texts_in(self.rows, name)
            self._texts[name] = text.remove_categories("") if "" in text.categories[:1] else text
        return self._texts[name]


def open_export(path: Path, folder: Path, option: str = "--from") -> Export:
    if not path.exists():
        raise Refusal(f"{option} names {path}, which does not exist. Correct the path.")
    snapshot = read_snapshot(path, plan_name(path, folder))
    try:
        try:
            return _read(path, snapshot)
        except SheetInDoubt as doubt:
            return _likeliest_sheet(path, snapshot, doubt)
    except Unreadable as error:
        raise Refusal(
            f"{error.problem('subjects', str(path)).summary()}\n"
            "No plan was written. To set a key, run `stagewise init` without --from, and fill the plan in."
        ) from None


def plan_name(path: Path, folder: Path) -> str:
    # Behind a link, ".." leads somewhere else than the folder's name suggests.
    return relative_name(path.parent.resolve() / path.name, folder.resolve())


def _read(path: Path, snapshot: Snapshot, sheet: str | None = None, shown_as: Value = None) -> Export:
    settings, inferences = Table(file=snapshot.name, id="id", sheet=sheet), Inferences()
    raw = read_table(snapshot, Request("tables.subjects", settings, None, inferences))
    inferences.note("file", snapshot.name)
    export = Export(path, snapshot.name, shown_as, Rows.of("subjects", settings, raw, inferences, []))
    if _writes_blanks_as_na(export):
        settings = settings.model_copy(update={"missing": ("NA",)})
        export = Export(path, snapshot.name, shown_as, Rows.of("subjects", settings, raw, inferences, []))
    # A row of data that was offered as names would pair a subject with an arm.
    like_data = (name.isdigit() or fold(name) in map(fold, export.values(name)) for name in export.columns)
    if not export.columns or (not export.named(names.SUBJECT) and any(like_data)):
        raise Unreadable("it seems to have no header. Add a row that names the columns")
    return export


def _writes_blanks_as_na(export: Export) -> bool:
    """As R does. It shows in numbers and dates, where "NA" can be nothing else, and matters in the other columns."""
    having = [name for name in export.columns if matches(export.rows.column(name)[0].cells.texts, "NA").any()]
    plain = [name for name in having if export.is_numeric(name) or (export.is_filled(name) and export.is_date(name))]
    return len(plain) < len(having) and bool(plain or export.named("redcap.*", having))


def _likeliest_sheet(path: Path, snapshot: Snapshot, doubt: SheetInDoubt) -> Export:
    """The one sheet with subjects and arms. Of several, the first lends its columns, and the user must choose."""
    fitting = []
    for sheet in doubt.sheets:
        try:
            export = _read(path, snapshot, sheet)
        except Unreadable:
            continue
        if export.named(names.SUBJECT) and export.named("|".join(names.ARM)):
            fitting.append(sheet)
    if not (sheets := fitting or doubt.sheets):
        raise doubt
    choice = sheets[0] if len(sheets) == 1 else Blank(sheets, f"The columns below are those of {sheets[0]!r}.")
    return _read(path, snapshot, sheets[0], choice)


def _natural(value: str) -> tuple[list[float | str], str]:
    parts = re.split(r"((?:^-)?[0-9]+(?:\.[0-9]+)?)", value.casefold())
    return [float(part) if place % 2 else part for place, part in enumerate(parts)], value
