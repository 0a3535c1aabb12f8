"""Numbers that differ only by floating-point noise, as 5.3 - 5.1 and 7.3 - 7.1 do. A rank test must see a tie."""

import numpy as np

# Relative. Any two long numbers this close are tied,
_ROUNDING = 1e-12
# and so are two this close to the same short number: a difference inherits the error of its larger operands.
_CANCELLATION, _SHORT_DIGITS = 1e-9, 6
# A number of at most this many digits was meant as it is.
_MEANT_DIGITS = 12
# The share of a last decimal place by which 32-bit arithmetic may miss.
_SINGLE = 1e-3


def tie_noise(values: np.ndarray, *, single_precision: bool = False) -> np.ndarray | None:
    """`values` with each group of such numbers made one. None if there is no such group."""
    distinct = np.unique(values[~np.isnan(values)])
    if len(distinct) < 2:
        return None
    tied = distinct.copy()
    _tie_neighbours(distinct, tied)
    _tie_zeros(distinct, tied)
    if single_precision:
        _tie_to_decimals(distinct, tied)
    if np.array_equal(tied, distinct):
        return None
    _shorten(tied)
    return np.append(tied, np.nan)[np.searchsorted(distinct, values)]


def to_levels(values: np.ndarray, levels: np.ndarray) -> np.ndarray:
    """A computed score of 3.0000000000000004 is the level 3."""
    values = values.copy()
    for level in levels:
        values[np.abs(values - level) <= _ROUNDING * np.abs(levels).max()] = level
    return values


def _tie_neighbours(distinct: np.ndarray, tied: np.ndarray) -> None:
    with np.errstate(over="ignore"):
        close = np.flatnonzero(np.diff(distinct) <= 2 * _CANCELLATION * np.abs(distinct[1:]))
    pairs = np.array([place for place in close if _is_noise(*distinct[place : place + 2].tolist())], int)
    for run in np.split(pairs, np.flatnonzero(np.diff(pairs) > 1) + 1) if len(pairs) else ():
        group = slice(run[0], run[-1] + 2)
        members = distinct[group].tolist()
        tied[group] = _short(members[0]) or min(members, key=lambda value: len(repr(value)))


def _is_noise(low: float, high: float) -> bool:
    if _is_meant(low) and _is_meant(high):
        return False
    return high - low <= _ROUNDING * abs(high) or (_short(low) is not None and _short(low) == _short(high))


def _tie_zeros(distinct: np.ndarray, tied: np.ndarray) -> None:
    """0.1 + 0.2 - 0.3 is not zero, but lies many powers of ten below every real value."""
    sizes = np.abs(distinct)
    tiny = sizes <= min(_ROUNDING * sizes.max(), _CANCELLATION)
    if tiny.sum() < 2 or sizes[tiny].max() > 1e-6 * sizes[~tiny].min():
        return
    residues = sizes[tiny & (sizes > 0)].tolist()
    if min(residues) >= 1e-22 * sizes.max() and not any(map(_is_meant, residues)):
        tied[tiny] = 0.0


def _tie_to_decimals(distinct: np.ndarray, tied: np.ndarray) -> None:
    """In 32 bits, noise is as large as real differences can be. It shows only if all values have a few decimals."""
    for decimals in range(4):
        rounded = distinct.round(decimals) + 0.0
        if rounded.any() and (np.abs(distinct - rounded) <= _SINGLE / 10**decimals).all():
            noisy = any(_rounded(value, _SHORT_DIGITS) != value for value in distinct[distinct != rounded].tolist())
            if noisy and not np.diff(rounded).all():
                tied[:] = rounded
            return


def _shorten(tied: np.ndarray) -> None:
    """A value without a partner loses its noise too, or it would seem to have changed when a later export has one."""
    with np.errstate(all="ignore"):
        scaled = tied / 10 ** (np.floor(np.log10(np.abs(tied))) + 1 - _SHORT_DIGITS)
        near = np.flatnonzero(np.abs(scaled - scaled.round()) <= _CANCELLATION * np.abs(scaled))
    tied[near] = [value if _is_meant(value) else _short(value) or value for value in tied[near].tolist()]


def _is_meant(value: float) -> bool:
    return value.is_integer() or _rounded(value, _MEANT_DIGITS) == value


def _short(value: float) -> float | None:
    short = _rounded(value, _SHORT_DIGITS)
    return short if abs(value - short) <= _CANCELLATION * abs(short) else None


def _rounded(value: float, digits: int) -> float:
    return float(f"{value:.{digits}g}")
