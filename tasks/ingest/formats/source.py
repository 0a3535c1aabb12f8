"""What a format's reader is asked for, and what it gives back."""

from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from schemas.plan.tables import Table
from tasks.ingest.inferred_settings import Inferences
from tasks.ingest.problems import Unreadable
from tasks.ingest.values.cells import Cells, fold, tidy


@dataclass(frozen=True)
class Request:
    # The table's section of the plan, and its key there.
    key: str
    settings: Table
    # Folded names. None asks for every column.
    wanted: frozenset[str] | None
    inferences: Inferences
    # Read what can be read, even if a value may be wrong.
    tolerant: bool = False
    # Columns that are read too, if they are there.
    aside: frozenset[str] = frozenset()

    def pick(self, header: Sequence[str]) -> dict[str, int]:
        """The place of each wanted column. A name that two columns share picks neither."""
        names = [fold(name) for name in header]
        counts = Counter(names)
        return {
            name: place
            for place, name in enumerate(names)
            if name and counts[name] == 1 and (self.wanted is None or name in self.wanted or name in self.aside)
        }


@dataclass(frozen=True, repr=False)
class RawTable:
    header: Sequence[str]
    # The wanted columns, by folded name.
    columns: dict[str, Cells]
    # The number of each row, as the user's editor shows it.
    rows: np.ndarray
    # If it was read from several files: the name of each, and how many of the rows are its own.
    parts: tuple[tuple[str, int], ...] = ()
    # Those that only `Request.aside` asked for.
    aside: dict[str, Cells] = field(default_factory=dict)

    @cached_property
    def spellings(self) -> dict[str, str]:
        """By folded name."""
        return {fold(name): tidy(name) for name in self.header}


class SheetInDoubt(Unreadable):
    """`sheets` are those that could hold the table."""

    def __init__(self, rule: str, sheets: list[str]) -> None:
        super().__init__(rule)
        self.sheets = sheets


@contextmanager
def guarding(rule: str) -> Iterator[None]:
    """Whatever a library raises at a damaged file becomes `rule`: its own message may quote the data."""
    try:
        yield
    except (Unreadable, MemoryError):
        raise
    except BaseException as error:
        # A panic in a library written in Rust is not an Exception.
        if not isinstance(error, Exception) and type(error).__name__ != "PanicException":
            raise
        raise Unreadable(rule) from None
