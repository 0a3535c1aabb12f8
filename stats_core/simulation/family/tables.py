"""A short cut where every outcome is graded: alike subjects are drawn together, as a table of their joint outcomes."""

import math
from collections.abc import Sequence
from functools import lru_cache, reduce

import numpy as np
from scipy.special import ndtr

from stats_core.arrays import Floats
from stats_core.simulation.family.cohort import Cohort
from stats_core.simulation.family.comparisons import ByValues, Found
from stats_core.simulation.family.variables import cut_points
from stats_core.simulation.multinomial import Counts, multinomial

_MOST_CELLS = 256
# Subjects × cells up to which look-up tables are worth their memory.
_MOST_LOOKED_UP = 4096
# The score that a subject's outcomes share, on a grid fine enough for a correlation of 0.99.
_SHARED = np.linspace(-8, 8, 801)


def suits_tables(cohort: Cohort) -> bool:
    variables = cohort.values.values()
    if cohort.times or cohort.correlation < 0 or any(own.clusters or not own.is_graded for own in variables):
        return False
    return math.prod(len(own.distributions[0]) for own in variables) <= _MOST_CELLS


def find_in_tables(
    cohort: Cohort, comparisons: Sequence[ByValues], dates: Floats, runs: int, rng: np.random.Generator
) -> list[Found]:
    """`dates` are a single row."""
    variables, looks = cohort.values, dates.shape[1]
    # For each variable: the first look that has the subject.
    first = {name: np.searchsorted(dates[0], own.known_from) for name, own in variables.items()}
    sides = [side for own in comparisons for side in (own.control, own.treated)]
    traits = np.array([*first.values(), *(own.which for own in variables.values()), *sides])
    _, typical, sizes = np.unique(traits, axis=1, return_index=True, return_counts=True)
    groups = [
        (subject, _draw(cohort, subject, size, runs, rng))
        for subject, size in zip(typical, sizes.tolist(), strict=True)
    ]

    def table(name: str, side: int, look: int) -> Counts:
        parts = (own[name] for subject, own in groups if sides[side][subject] and first[name][subject] <= look)
        return reduce(np.add, parts)

    found = []
    for index, own in enumerate(comparisons):
        variable = variables[own.variable]
        n1, n2 = own.sizes(variable, dates)
        found.append(own.found(np.ones((runs, looks)), n1, n2))
        if usable := np.flatnonzero(found[-1].usable).tolist():
            tables = [(table(own.variable, 2 * index, k), table(own.variable, 2 * index + 1, k)) for k in usable]
            found[-1].pvalues[:, usable] = own.of_tables(variable, tables)
    return found


def _draw(cohort: Cohort, subject: int, size: int, runs: int, rng: np.random.Generator) -> dict[str, Counts]:
    """For so many subjects like this one, each variable's counts, shaped categories × trials."""
    shares = tuple(tuple(own.distributions[own.which[subject]].tolist()) for own in cohort.values.values())
    joint = joint_probabilities(shares, cohort.correlation)
    counts = multinomial(size, joint.ravel(), runs, rng, _MOST_LOOKED_UP // size).reshape(*joint.shape, runs)
    axes = range(joint.ndim)
    return {name: counts.sum(tuple(k for k in axes if k != axis)) for axis, name in enumerate(cohort.values)}


@lru_cache(maxsize=64)
def joint_probabilities(shares: tuple[tuple[float, ...], ...], correlation: float) -> Floats:
    """One axis a variable. Given the score that they share, the variables are independent."""
    joint = np.exp(-(_SHARED**2) / 2)
    for own in shares:
        edges = np.array([-np.inf, *cut_points(np.array(own)), np.inf])[:, None]
        below = ndtr((edges - math.sqrt(correlation) * _SHARED) / math.sqrt(1 - correlation))
        joint = joint[..., None, :] * np.diff(below, axis=0)
    return joint.sum(-1) / joint.sum()
