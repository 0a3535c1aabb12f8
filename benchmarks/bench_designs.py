"""Replicates, strata and composites: time at ten times the data, and memory at a million values."""

from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

from benchmarks.measure import Row
from benchmarks.scaling import Work, Works, run_named, scaling_rows
from stats_core import (
    boos_brownie,
    clustered_two_sample,
    datta_satten,
    larocque,
    mack_skillings,
    ranked_composite,
    relative_efficiency,
    rosner_glynn_lee,
    stratified_two_sample,
    subgroup_effects,
    van_elteren,
)


def _on_units(method: Callable[..., object], size: int, *, largest: int = 5, **options: object) -> Work:
    """Lists of arrays, as a user passes them, with 1 to `largest` values a unit."""
    rng = np.random.default_rng(1)
    ends = np.cumsum(rng.integers(1, largest, size=size // 2, endpoint=True))
    arms = [np.split(rng.normal(size=size // 2), ends[ends < size // 2]) for _ in range(2)]
    return partial(method, *arms, **options)


def _on_strata(method: Callable[..., object], size: int, *, each: int = 5_000, groups: int = 2) -> Work:
    rng = np.random.default_rng(1)
    return partial(
        method, rng.normal(size=size), rng.integers(groups, size=size), rng.integers(size // each, size=size)
    )


def _composite(size: int) -> Work:
    rng = np.random.default_rng(1)
    outcomes = np.column_stack([rng.random(size) > 0.15, rng.poisson(1, size), rng.normal(size=size)])
    return partial(ranked_composite, *np.split(outcomes, 2))


WORKS: Works = {
    "`clustered_two_sample`": partial(_on_units, clustered_two_sample),
    "`clustered_two_sample`, weighted": partial(_on_units, clustered_two_sample, weighting="weighted"),
    "`clustered_two_sample`, TW": partial(_on_units, clustered_two_sample, weighting="tw"),
    "`relative_efficiency`": partial(_on_units, relative_efficiency),
    "`rosner_glynn_lee`": partial(_on_units, rosner_glynn_lee),
    "`datta_satten`": partial(_on_units, datta_satten),
    "`larocque`": partial(_on_units, larocque),
    "`larocque`, units of up to 20": partial(_on_units, larocque, largest=20),
    "`larocque`, units of up to 1,000": partial(_on_units, larocque, largest=1000),
    "`van_elteren`": partial(_on_strata, van_elteren),
    "`stratified_two_sample`, strata of 10": partial(_on_strata, stratified_two_sample, each=10),
    "`boos_brownie`": partial(_on_strata, boos_brownie),
    "`mack_skillings`, 4 groups": partial(_on_strata, mack_skillings, groups=4),
    "`subgroup_effects`": partial(_on_strata, subgroup_effects),
    "`ranked_composite`, 3 components": _composite,
}


def rows() -> Iterator[Row]:
    return scaling_rows(WORKS, __name__, "uses of the methods for replicates, strata and composites")


if __name__ == "__main__":
    run_named(WORKS)
