"""Referring a statistic to relabellings: all of them, a random sample, or the normal curve that they approach."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np
from scipy.special import ndtr

from stats_core.arrays import Floats
from stats_core.relabelling.cells import AlikeUnits, Counts
from stats_core.relabelling.distribution import NullDistribution, large_sample, tabulate
from stats_core.relabelling.sampling import ROUND, Sampler
from stats_core.relabelling.tables import count_tables, every_table

# Changing any of these changes what a seed gives. Work is counted in passes over a unit, some 6 ns each.
_MOST_TABLES, _MOST_CELLS_OF_TABLES = 200_000, 8_000_000
_FIRST_WORK, _MOST_WORK = 6e7, 8e8
_FEWEST_DRAWS, _FIRST_DRAWS, _MOST_DRAWS = 4_000, 40_000, 2_000_000
# Cells × relabellings at a time.
_CHUNK = 2**21
# The normal curve serves once the smaller arms expect this many outside the commonest value, and so many a stratum;
# or where the sampler's tables would be too large, which takes strata larger still.
_LARGE, _LARGE_STRATUM, _LARGEST_SAMPLER = 400, 50, 2e6
# A decision is in doubt while its bound is within this many Monte Carlo standard errors.
_DOUBT = 3.5


@dataclass(frozen=True)
class Referral:
    reference: NullDistribution
    method: Literal["exact", "random", "normal"]
    # Tables enumerated, or relabellings drawn.
    resamples: int
    z: float
    # The Monte Carlo standard error of `z`.
    z_se: float = 0.0

    @property
    def pvalue(self) -> float:
        """The mid-p, one-sided toward benefit."""
        return float(ndtr(-self.z))

    @property
    def pvalue_se(self) -> float:
        return self.z_se * _density(self.z)


def refer(
    cells: AlikeUnits, statistic: float, *, seed: int = 0, bounds: Sequence[float] = (), draws: int | None = None
) -> Referral:
    """A random sample starts with `draws`, and doubles for as long as `z` is too near one of `bounds` to tell."""
    if tables := count_tables(cells, draws or most_tables(cells)):
        reference = enumerated(cells)
        return Referral(reference, "exact", tables, float(reference.score(statistic)))
    if cells.null_se == 0:
        return Referral(NullDistribution(np.zeros(1), np.zeros(1)), "normal", 0, 0.0)
    if is_large(cells):
        reference = large_sample(cells.skewness)
        return Referral(reference, "normal", 0, float(reference.score(statistic)))
    return sampled(cells, statistic, seed=seed, bounds=bounds, draws=draws)


def most_tables(cells: AlikeUnits) -> int:
    return min(_MOST_TABLES, _MOST_CELLS_OF_TABLES // len(cells.totals))


def in_doubt(z: float, z_se: float, bounds: Sequence[float]) -> bool:
    return any(abs(z - bound) < _DOUBT * z_se for bound in bounds)


def is_large(cells: AlikeUnits) -> bool:
    n, n2 = cells.sizes
    smaller = np.minimum(n2, n - n2)
    expected = (cells.uncommon * smaller / n).sum()
    too_large = (cells.uncommon * np.minimum(smaller, cells.uncommon)).sum() > _LARGEST_SAMPLER
    return bool(expected >= max(_LARGE, _LARGE_STRATUM * len(n)) or (too_large and expected >= _LARGE_STRATUM))


def enumerated(cells: AlikeUnits) -> NullDistribution:
    tables, log_ways = every_table(cells)
    return tabulate(_statistics(cells, tables), log_ways)


def sampled(
    cells: AlikeUnits, statistic: float, *, seed: int, bounds: Sequence[float] = (), draws: int | None = None
) -> Referral:
    sampler, rng = Sampler(cells), np.random.default_rng(seed)
    work = cells.uncommon.sum() + cells.cost
    wanted = draws or int(np.clip(_FIRST_WORK / work, _FEWEST_DRAWS, _FIRST_DRAWS))
    step = ROUND * min(math.ceil(wanted / ROUND), int(np.clip(_CHUNK // len(cells.totals), 4_000, 10_000)) // ROUND)
    # The observed labels count as one more draw, so that the p-value is never 0.
    observed = cells.treated[:, None]
    statistics, log_weights, drawn = [cells.statistic(observed)], [sampler.log_weights(observed)], 0
    while True:
        while drawn < wanted:
            counts = sampler.draw(step, rng)
            statistics.append(_statistics(cells, counts))
            log_weights.append(sampler.log_weights(counts))
            drawn += step
        sample = np.concatenate(statistics), np.concatenate(log_weights)
        reference = tabulate(*sample)
        z = float(reference.score(statistic))
        z_se, wanted = _z_error(reference.score(sample[0]), sample[1], z), 2 * drawn
        if not in_doubt(z, z_se, bounds) or wanted > min(_MOST_DRAWS, _MOST_WORK / work):
            return Referral(reference, "random", drawn, z, z_se)


def _statistics(cells: AlikeUnits, counts: Counts) -> Floats:
    # Few enough at a time to stay in the cache.
    step = max(64, 2**16 // len(counts))
    return np.concatenate([cells.statistic(counts[:, at : at + step]) for at in range(0, counts.shape[1], step)])


def _z_error(scores: Floats, log_weights: Floats, z: float) -> float:
    """That of the smaller tail, a weighted mean, carried to the normal scale."""
    weights, tail = np.exp(log_weights - log_weights.max()), float(ndtr(-abs(z)))
    beyond = (scores - z) * math.copysign(1, z)
    counted = np.where(np.abs(beyond) < 1e-6, 0.5, beyond > 0)
    relative = math.sqrt(np.square(weights * (counted - tail) / (tail * weights.sum())).sum())
    return relative * tail / _density(z)


def _density(z: float) -> float:
    return math.exp(-z * z / 2) / math.sqrt(2 * math.pi)
