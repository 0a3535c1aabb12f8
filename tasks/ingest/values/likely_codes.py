"""Values that look like undeclared missing codes. They are pointed out, and read as they stand.

What is returned reaches the console, so it comes from the lists here and never from the data.
"""

import numpy as np
import pyarrow as pa

from tasks.ingest.values.cells import spell
from tasks.ingest.values.codes import positions

_SIZES = [int(digit * length) for digit in "789" for length in range(1, 7)]
_SIZES += [97, 98, 997, 998, 9997, 9998]
_NUMBERS = np.array([-1, *(sign * size for size in (*_SIZES, 99.9, 99.99, 999.9, 999.99, 9999.9) for sign in (1, -1))])
_WORDS = ["UNK", "Unknown", "NK", "ND", "Not done", "Not known", "Missing", "N/A", "NULL", "NaN", ".", "?"]
# REDCap's own.
_WORDS += ["NASK", "ASKU", "NAVU", "MSK", "NI"]
_DAYS = np.array(
    [
        *("1900-01-01", "1901-01-01", "1904-01-01", "1909-09-09", "1911-11-11", "1960-01-01", "1970-01-01"),
        *("1999-09-09", "2099-01-01", "2099-09-09", "2099-12-31", "2100-01-01", "2199-12-31"),
    ],
    "datetime64[D]",
)
_FEWEST = 4


def among_numbers(values: np.ndarray) -> list[str]:
    """The usual codes that lie far from all other values."""
    is_code = np.isin(values, _NUMBERS)
    rest = values[~is_code & ~np.isnan(values)] if is_code.any() else values[:0]
    if len(rest) < _FEWEST:
        return []
    low, high = float(rest.min()), float(rest.max())

    def is_apart(code: float) -> bool:
        gap = max(low - code, code - high)
        if code < 0 <= low and gap > 2:
            return True
        return gap > 2 and gap >= (high - low) / (2 if abs(code) > 100 else 1)

    return [spell(code) for code in np.unique(values[is_code]).tolist() if is_apart(code)]


def among_words(texts: pa.Array) -> list[str]:
    return [_WORDS[place] for place in np.unique(positions(texts, _WORDS)) if place >= 0]


def among_days(days: np.ndarray) -> list[str]:
    return [str(day) for day in _DAYS[np.isin(_DAYS, days)]]
