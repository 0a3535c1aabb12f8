"""What is wrong with the data: a blind summary for the console, and a full list for closed/."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass

from schemas.errors import Refusal
from tasks.spreadsheet import csv_bytes

_MOST_NAMED = 5


@dataclass(frozen=True, repr=False)
class Problem:
    """One rule, broken in one column by any number of rows."""

    table: str
    file: str
    rule: str
    column: str = ""
    rows: Sequence[int] = ()
    # The subject and the value of each row. They are unblinded, and only fetched for the full list.
    details: Callable[[], Iterable[tuple[str, str]]] | None = None
    # The rows themselves would tell who is in which arm.
    rows_unblind: bool = False

    def summary(self) -> str:
        place = [f"table {self.table}", self.file]
        if self.column:
            place.append(f"column {self.column}")
        if len(self.rows) > _MOST_NAMED and not self.rows_unblind:
            # So many may be an arm, as when a dose's date reads "none" for every control.
            place.append(f"row {self.rows[0]} and many more")
        elif len(self.rows) and not self.rows_unblind:
            place.append(f"row{'s' * (len(self.rows) > 1)} {', '.join(map(str, self.rows))}")
        withheld = " The rows are not shown here, as they could unblind." if self.rows_unblind else ""
        return f"{', '.join(place)}: {self.rule}{'' if self.rule.endswith('?') else '.'}{withheld}"

    def listing(self) -> Iterator[Sequence[object]]:
        if not len(self.rows):
            yield self.table, self.file, "", self.column, "", "", self.rule
        details = self.details() if self.details else [("", "")] * len(self.rows)
        for row, (subject, value) in zip(self.rows, details, strict=True):
            yield self.table, self.file, int(row), self.column, subject, value, self.rule


class Unreadable(Exception):
    """A file cannot be read as a table. The message is a rule, with its mend, and holds nothing from the data."""

    def __init__(self, rule: str, rows: Sequence[int] = (), *, rows_unblind: bool = False, column: str = "") -> None:
        super().__init__(rule)
        self.rows, self.rows_unblind, self.column = rows, rows_unblind, column

    def problem(self, table: str, file: str) -> Problem:
        return Problem(table, file, str(self), self.column, self.rows, rows_unblind=self.rows_unblind)


class InvalidData(Refusal):
    """The message is blind. `problems_csv` is not."""

    def __init__(self, problems: Iterable[Problem], *, stored: bool = False) -> None:
        # Two endpoints that read one column find its faults twice.
        self._problems = {problem.summary(): problem for problem in problems}
        count = "a problem" if len(self._problems) == 1 else f"{len(self._problems)} problems"
        opening = f"The data have {count}:"
        if stored:
            opening = f"The stored data have {count} that the release of the time did not see:"
        super().__init__("\n  - ".join([opening, *self._problems]))

    def __reduce__(self) -> tuple[type[Refusal], tuple[str]]:
        # An orchestrator pickles the exceptions it sees, and must get the blind part alone.
        return Refusal, (str(self),)

    def problems_csv(self) -> bytes:
        return csv_bytes(self._rows())

    def _rows(self) -> Iterator[Sequence[object]]:
        yield "table", "file", "row", "column", "subject", "value", "rule"
        for problem in self._problems.values():
            yield from problem.listing()
