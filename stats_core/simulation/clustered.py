"""Simulated trials whose units have several dependent values."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from stats_core.arrays import Floats
from stats_core.planning.arms import Arm
from stats_core.planning.moments import Clusters
from stats_core.ranks.moments import Moments
from stats_core.relabelling import AlikeUnits, of_units
from stats_core.replicates.units import Units
from stats_core.simulation.draws import Sizes, chunks, join

_CHUNK_VALUES = 2**18
_TYPICAL_TRIALS = 8


def draw_units(arm: Arm, clusters: Clusters, units: int, trials: int, rng: np.random.Generator) -> Floats:
    """Values shaped trials × units × members, from a Pólya urn: a member may repeat an earlier one's value.

    Any two members, and so their ranks, then have the stated correlation whatever the distribution.
    """
    size, rho = round(clusters.size), clusters.correlation
    shape = (size, trials * units)
    fresh = rng.choice(len(arm), shape, p=arm) if isinstance(arm, np.ndarray) else arm.rvs(size=shape, random_state=rng)
    values = np.asarray(fresh, dtype=float)
    for member in range(1, size):
        repeats = np.flatnonzero(rng.random(shape[1]) < member * rho / (1 + (member - 1) * rho))
        values[member, repeats] = values[rng.integers(member, size=len(repeats)), repeats]
    return values.T.reshape(trials, units, size)


def draw_unit_moments(
    control: Arm, treatment: Arm, clusters: Clusters, n1: Sizes, n2: Sizes, runs: int, rng: np.random.Generator
) -> list[Moments]:
    parts = []
    for trials in chunks(runs, _CHUNK_VALUES // round((n1[-1] + n2[-1]) * clusters.size)):
        first, second = (draw_units(arm, clusters, n[-1], trials, rng) for arm, n in ((control, n1), (treatment, n2)))
        parts.append([unit_moments(first[:, :a], second[:, :b]) for a, b in zip(n1, n2, strict=True)])
    return [join(look) for look in zip(*parts, strict=True)]


def unit_moments(control: Floats, treatment: Floats) -> Moments:
    """With the units' mean placements for values, so that Brunner and Munzel's variance is the unweighted one."""
    (trials, n1, size), n2 = control.shape, treatment.shape[1]
    pooled = np.concatenate([control, treatment], axis=1).reshape(trials, -1)
    order = np.argsort(pooled, axis=1)
    ordered, treated = np.take_along_axis(pooled, order, axis=1), order >= n1 * size
    begins = np.ones(pooled.shape, bool)
    begins[:, 1:] = ordered[:, 1:] != ordered[:, :-1]
    level, trial = np.cumsum(begins).reshape(pooled.shape) - 1, np.nonzero(begins)[0]
    counts1, counts2 = (np.bincount(level[arm], minlength=len(trial)) for arm in (~treated, treated))

    def placed(counts: NDArray[np.int64], values: int) -> Floats:
        """Each unit's mean of one arm's distribution function."""
        below = (np.cumsum(counts) - counts / 2 - trial * values)[level]
        unit = order // size + np.arange(trials)[:, None] * (n1 + n2)
        return np.bincount(unit.ravel(), below.ravel()).reshape(trials, -1) / (values * size)

    among1, among2 = placed(counts1, n1 * size), placed(counts2, n2 * size)
    return Moments(
        n1,
        n2,
        estimate=among1[:, n1:].mean(axis=1),
        spread1=among2[:, :n1].var(axis=1, ddof=1),
        spread2=among1[:, n1:].var(axis=1, ddof=1),
        ties=np.bincount(trial, counts1 * counts2) / (n1 * n2 * size**2),
        rank_spread=(n1 * among1 + n2 * among2).var(axis=1, ddof=1),
    )


def typical_cells(arms: Sequence[Arm], clusters: Clusters, n1: int, n2: int) -> list[AlikeUnits]:
    rng = np.random.default_rng(0)
    drawn = (draw_units(arm, clusters, n, _TYPICAL_TRIALS, rng) for arm, n in zip(arms, (n1, n2), strict=True))
    return [
        of_units(*(Units(arm.ravel(), np.full(len(arm), arm.shape[1])) for arm in trial), weighted=False)
        for trial in zip(*drawn, strict=True)
    ]
