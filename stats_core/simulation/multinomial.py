"""Many multinomial draws at once, by looking up each category's conditional binomial in a table."""

from functools import lru_cache

import numpy as np
from numpy.typing import NDArray
from scipy.special import gammaln, xlog1py, xlogy

from stats_core.arrays import Floats

Counts = NDArray[np.int64]

# Bits of a uniform draw, and how many of the leading ones index the guide.
_BITS, _GUIDE_BITS = 48, 10
# Beyond these the tables cost more than they save, and numpy's own sampler takes over.
_MOST_SUBJECTS, _MOST_CATEGORIES = 256, 12


def multinomial(
    n: int, probabilities: Floats, draws: int, rng: np.random.Generator, most_categories: int = _MOST_CATEGORIES
) -> Counts:
    """Counts of `n` subjects, shaped categories × draws."""
    if n > _MOST_SUBJECTS or len(probabilities) > most_categories:
        return rng.multinomial(n, probabilities, draws).T
    counts = np.empty((len(probabilities), draws), np.int64)
    left = counts[-1]
    left[:] = n
    for count, (edges, guide) in zip(counts, _tables(n, tuple(probabilities)), strict=False):
        points = (rng.bit_generator.random_raw(draws) >> (64 - _BITS)).view(np.int64) + (left << _BITS)
        count[:] = guide.take(points >> (_BITS - _GUIDE_BITS))
        unsettled = np.flatnonzero(count < 0)
        count[unsettled] = np.searchsorted(edges, points[unsettled], "right") % (n + 1)
        left -= count
    return counts


@lru_cache(maxsize=12)
def _tables(n: int, probabilities: tuple[float, ...]) -> list[tuple[Counts, NDArray[np.int16]]]:
    """For all categories but the last: the distribution functions for 0 to n subjects left, laid end to end, and a
    guide that gives the count for each short stretch of them, or −1 where the stretch holds a step."""
    count = np.arange(n + 1)
    rest = np.maximum(count[:, None] - count, 0)
    log_choose = gammaln(count[:, None] + 1) - gammaln(count + 1) - gammaln(rest + 1)
    starts = np.arange(((n + 1) << _GUIDE_BITS) + 1) << (_BITS - _GUIDE_BITS)
    tables = []
    for category, probability in enumerate(probabilities[:-1]):
        chance = probability and probability / sum(probabilities[category:])
        below = np.cumsum(np.exp(log_choose + xlogy(count, chance) + xlog1py(rest, -chance)), axis=1)
        below = np.where(rest > 0, np.minimum(below, 1), 1)
        edges = (np.rint(below * 2**_BITS).astype(np.int64) + (count[:, None] << _BITS)).ravel()
        first, last = np.searchsorted(edges, starts[:-1], "right"), np.searchsorted(edges, starts[1:], "left")
        tables.append((edges, np.where(first == last, first % (n + 1), -1).astype(np.int16)))
    return tables
