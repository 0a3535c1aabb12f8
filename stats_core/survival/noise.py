"""Times that differ only by floating-point noise, as 0.1 + 0.2 and 0.3 do, are one time."""

import numpy as np
from numpy.typing import NDArray

# As a share of the time, or of the median time if that is longer: a short time is often the difference of two dates,
# and inherits their error.
NOISE = 1e-10


def tie_noise(times: NDArray[np.float64]) -> NDArray[np.float64]:
    """Each run of such neighbours takes its least value. NaN stays, and `times` itself is not changed."""
    ordered = np.sort(times)
    old, new = _noise_in(ordered[: ordered.searchsorted(np.nan)])
    return _replaced(times, old, new) if len(old) else times


def tie_ordered(ordered: NDArray[np.float64]) -> tuple[NDArray[np.intp], NDArray[np.float64]]:
    """The same for times that are in order already: the places of all that lie in such runs, and their new values."""
    old, new = _noise_in(ordered)
    values = np.union1d(old, new)
    first = ordered.searchsorted(values)
    counts = ordered.searchsorted(values, side="right") - first
    places = np.repeat(first + counts - np.cumsum(counts), counts) + np.arange(counts.sum())
    return places, _replaced(ordered[places], old, new)


def _noise_in(ordered: NDArray[np.float64]) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """The values that must change, and what each becomes."""
    if len(ordered) < 2:
        return ordered[:0], ordered[:0]
    gaps = np.diff(ordered)
    # Whole numbers are meant as they are, however large.
    widest = min(NOISE * max(-ordered[0], ordered[-1]), 0.5)
    close = np.flatnonzero((gaps > 0) & (gaps <= widest))
    median = abs(ordered[len(ordered) // 2]) if ordered[0] >= 0 else np.median(np.abs(ordered))
    close = close[gaps[close] <= NOISE * np.maximum(np.abs(ordered[close]), median)]
    lower, upper = ordered[close], ordered[close + 1]
    if not len(close):
        return upper, lower
    starts = np.append(True, lower[1:] != upper[:-1])
    return upper, lower[starts][np.cumsum(starts) - 1]


def _replaced(values: NDArray[np.float64], old: NDArray[np.float64], new: NDArray[np.float64]) -> NDArray[np.float64]:
    """`old` is sorted. Few values are in it as a rule, so their last 16 bits pick out those worth a search."""
    wanted = np.zeros(2**16, bool)
    wanted[old.view(np.uint64).astype(np.uint16)] = True
    rows = np.flatnonzero(wanted.take(values.view(np.uint64).astype(np.uint16)))
    at = np.minimum(old.searchsorted(values[rows]), len(old) - 1)
    found = old[at] == values[rows]
    values = values.copy()
    values[rows[found]] = new[at[found]]
    return values
