"""Where values stand among other values, ties counting half. No function here forms the pairs."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from stats_core.arrays import Floats

_MOST_FOR_SHORT_KEYS = 1000


def placements(values: NDArray[Any], among: NDArray[Any], weights: Floats) -> Floats:
    """For each of `values`, the weight of `among` that lies below it, plus half of the weight equal to it."""
    # Equal values are ordered by weight, so that no sum depends on the order of the rows.
    order = np.lexsort((weights, among))
    ordered, running = among[order], np.concatenate([[0.0], np.cumsum(weights[order])])
    below, through = (running[np.searchsorted(ordered, values, side)] for side in ("left", "right"))
    return (below + through) / 2


def merge(control: Floats, treatment: Floats) -> tuple[Floats, NDArray[np.bool_]]:
    """Both samples in one ascending order, and which of those values are the treatment's."""
    pooled = np.concatenate([control, treatment])
    pooled[: len(control)].sort()
    pooled[len(control) :].sort()
    # A stable sort finds the two runs and only merges them.
    order = np.argsort(pooled, kind="stable")
    return pooled[order], order >= len(control)


def tags_in_order(control: Floats, treatment: Floats, tags: NDArray[Any]) -> tuple[NDArray[Any], NDArray[np.bool_]]:
    """The pooled subjects' `tags`, from the lowest value up, and whether that order is in doubt.

    Each value carries its tag, a small whole number, in its last bits, which is far faster than an argsort. Values
    that agree in all other bits may be tied or misordered: hence the doubt. Leading axes hold separate trials.
    """
    pooled = np.concatenate([control, treatment], axis=-1, dtype=float)
    if pooled.ndim == 1 or pooled.shape[-1] > _MOST_FOR_SHORT_KEYS:
        return _sort_tagged(pooled, tags)
    # Rounding keeps the order, and shorter keys sort twice as fast. The few trials left in doubt are sorted again.
    with np.errstate(over="ignore"):
        ordered, doubtful = _sort_tagged(pooled.astype(np.float32), tags)
    ordered[doubtful], doubtful[doubtful] = _sort_tagged(pooled[doubtful], tags)
    return ordered, doubtful


def _sort_tagged(keys: NDArray[Any], tags: NDArray[Any]) -> tuple[NDArray[Any], NDArray[np.bool_]]:
    """Overwrites `keys`."""
    mask = 2 ** int(tags.max()).bit_length() - 1
    # A tag would turn an infinity into NaN, and keep −0 apart from 0.
    np.clip(keys, -np.finfo(keys.dtype).max, np.finfo(keys.dtype).max, out=keys)
    keys += 0.0
    bits = keys.view(f"i{keys.itemsize}")
    bits &= ~mask
    bits |= tags.astype(bits.dtype)
    keys.sort(axis=-1)
    ordered = bits.astype(np.min_scalar_type(mask)) & mask
    bits |= mask
    return ordered, (bits[..., 1:] == bits[..., :-1]).any(axis=-1)


def count_table(ordered: Floats, treated: NDArray[np.bool_]) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
    """Control and treatment counts at each distinct value of the output of `merge`."""
    starts = np.concatenate([[0], np.flatnonzero(ordered[1:] != ordered[:-1]) + 1])
    treatment = np.add.reduceat(treated, starts, dtype=np.intp)
    return np.diff(starts, append=len(ordered)) - treatment, treatment
