"""Numbering the distinct values of an array, which is most of the work of a rank method."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Integers = NDArray[np.int64]

# Below this, numpy's own way is the quicker.
_LARGE = 2**12


def levels(values: NDArray[Any]) -> tuple[Integers, Integers]:
    """Each value's position among the distinct ones in ascending order, and how often each of those occurs."""
    if are_small_codes(values):
        counts = np.bincount(values)
        return (np.cumsum(counts > 0) - 1)[values.astype(np.intp, copy=False)], counts[counts > 0]
    order, is_new = order_and_steps(values)
    counts = np.diff(np.flatnonzero(is_new), append=len(values))
    level = np.empty(len(values), dtype=np.int64)
    level[order] = np.cumsum(is_new) - 1
    return level, counts


def are_small_codes(values: NDArray[Any]) -> bool:
    """Whole numbers that can be counted without sorting."""
    return values.dtype.kind in "bi" and len(values) > 0 and 0 <= values.min() <= values.max() < len(values)


def mid_ranks(values: NDArray[Any]) -> NDArray[np.float64]:
    order, is_new = order_and_steps(values)
    # Equal values share the mean of the first rank and the last of their run.
    ends = np.append(np.flatnonzero(is_new), len(values))
    ranks = np.empty(len(values))
    ranks[order] = np.repeat(ends[:-1] + ends[1:], np.diff(ends))
    return (ranks + 1) / 2


def order_and_steps(values: NDArray[Any]) -> tuple[Integers, NDArray[np.bool_]]:
    """The order that sorts `values`, and along it, where each distinct value begins."""
    if len(values) >= _LARGE:
        return _by_words(values)
    return np.argsort(values), _steps(np.sort(values))


def _steps(ordered: NDArray[Any]) -> NDArray[np.bool_]:
    is_new = np.ones(len(ordered), dtype=bool)
    np.not_equal(ordered[1:], ordered[:-1], out=is_new[1:])
    return is_new


def _by_words(values: NDArray[Any]) -> tuple[Integers, NDArray[np.bool_]]:
    """`argsort`, which jumps about in memory, as a plain sort of words that hold a value above its position."""
    bits = (len(values) - 1).bit_length()
    words = np.add(values, 0.0, dtype=float).view(np.int64)
    # As integers, the bits of negative floats run backward.
    spare = words >> 63
    spare &= np.iinfo(np.int64).max
    words ^= spare
    words &= -1 << bits
    words |= np.arange(len(values))
    words.sort()
    is_new = _steps(np.right_shift(words, bits, out=spare))
    words &= (1 << bits) - 1
    # Only the values that share their leading bits with a neighbour need be fetched.
    close = ~is_new
    close[:-1] |= ~is_new[1:]
    rows = np.flatnonzero(close) if 4 * np.count_nonzero(close) < len(values) else slice(None)
    ordered = values[words[rows]]
    if (ordered[1:] < ordered[:-1]).any():
        # Some values differ only in the bits given up. A stable sort is quick on what is almost in order.
        mended = np.argsort(ordered, kind="stable")
        words[rows], ordered = words[rows][mended], ordered[mended]
    is_new[rows] = _steps(ordered)
    return words, is_new
