"""Numbers, with either decimal mark and any usual thousands separator."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from tasks.ingest.values.cells import Cells, cells_of, flags, matches, strings

# Blank, and what SAS, Stata, R, Excel, pandas and databases write for a missing number.
MISSING = r"(?i)|\.|\.[a-z_]|na|n/a|#n/a|nan|<na>|null|#null!"


def _pattern(mark: str, other: str) -> str:
    grouped = rf"[1-9][0-9]{{0,2}}(?:(?:[{other}][0-9]{{3}})+|(?:[ '’][0-9]{{3}})+)"
    indian = r"|[1-9][0-9]?(?:,[0-9]{2})+,[0-9]{3}" if mark == "." else ""
    return rf"[-+−]?(?:(?:[0-9]+|{grouped}{indian})(?:[{mark}][0-9]*)?|[{mark}][0-9]+)(?:[eE][-+−]?[0-9]+)?"


_PATTERNS = {".": _pattern(".", ","), ",": _pattern(",", ".")}


def is_missing(cells: Cells) -> np.ndarray:
    missing = matches(cells.texts, MISSING)
    return missing if cells.declared_missing is None else missing | cells.declared_missing


@dataclass(frozen=True, repr=False)
class Numerals:
    """For each text of a column, the decimal marks under which it is a number."""

    cells: Cells
    fits: dict[str, np.ndarray]
    # It holds a point or a comma, and the file did not store it as a number.
    marked: np.ndarray

    @classmethod
    def of(cls, cells: Cells, among: np.ndarray | bool = True) -> "Numerals":
        fits = {mark: matches(cells.texts, pattern) & among for mark, pattern in _PATTERNS.items()}
        marked = matches(cells.texts, ".*[.,].*") & ~cells.typed & (fits["."] | fits[","])
        return cls(cells, fits, marked)

    @property
    def numeric(self) -> np.ndarray:
        return self.fits["."] | self.fits[","]

    @property
    def ambiguous(self) -> np.ndarray:
        """Such as 1,234 and 1.234."""
        return self.marked & self.fits["."] & self.fits[","]

    def proven_mark(self) -> str | None:
        """The mark that most of the texts which allow only one have."""
        points, commas = (int((self.marked & ~self.ambiguous & fits).sum()) for fits in self.fits.values())
        return None if points + commas == 0 else "." if points >= commas else ","

    def doubtful_thousands(self, mark: str, values: np.ndarray) -> np.ndarray:
        """Such as 2,125 among 1.25 and 2.1: thousands under `mark`, in a column that does not bear that out."""
        doubtful = np.zeros(len(values), bool)
        other = "," if mark == "." else "."
        grouped = self.marked & self.fits[mark] & flags(pc.match_substring(self.cells.texts, other))
        if not (lone := grouped & self.ambiguous).any():
            return doubtful
        rest = ~grouped & ~np.isnan(values)
        sizes = np.abs(values[rest])
        if (rest & ~self.cells.typed & (np.abs(values) >= 1000)).any():
            return lone
        if (grouped & ~lone).any() or not (self.marked[rest].any() or (sizes % 1).any()):
            return doubtful
        # 1,050 beside 987.5 can only be thousands.
        return lone & ((np.abs(values) > 10 * sizes.max()) | (np.abs(values) / 100 > sizes.min()))

    def values(self, mark: str | None) -> np.ndarray:
        """NaN for what is not a finite number under `mark`."""
        values = np.full(len(self.marked), np.nan)
        values_of = [(".", self.fits["."] & ~self.marked)]
        if mark:
            values_of.append((mark, self.fits[mark] & self.marked))
        for decimal, chosen in values_of:
            values[chosen] = _convert(self.cells.texts.filter(chosen), decimal)
        # Adding zero turns -0 into 0.
        return np.where(np.isfinite(values), values + 0.0, np.nan)


def as_numbers(codes: Sequence[str]) -> np.ndarray:
    """The plan's codes; NaN for a word."""
    cells = cells_of(strings(codes), typed=np.ones(len(codes), bool))
    return Numerals.of(cells).values(None)[cells.index]


def _convert(texts: pa.Array, mark: str) -> np.ndarray:
    if mark == ".":
        # Most columns hold plain numbers, which need none of the replacing.
        with suppress(pa.ArrowInvalid):
            return texts.cast(pa.float64()).to_numpy()
    texts = pc.replace_substring_regex(texts, "[ '’,]" if mark == "." else "[ '’.]", "")
    texts = pc.replace_substring(pc.replace_substring(texts, ",", "."), "−", "-")
    return texts.cast(pa.float64()).to_numpy()
