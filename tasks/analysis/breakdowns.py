"""What is stored of each stratum and each unit, for a report's tables and figures."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from schemas.plan import Plan
from schemas.plan.endpoints import Endpoint
from schemas.results.breakdowns import ArmUnits, Stratum
from stats_core.arrays import Floats
from stats_core.replicates.units import Units
from stats_core.strata import subgroup_effects
from tasks.analysis.samples import Sample

# More than a figure can show is thinned out evenly.
MOST_UNITS_SHOWN = 40
MOST_VALUES_SHOWN = 15


def by_stratum(
    sample: Sample, levels: Sequence[Sequence[str]], stratum: NDArray[np.intp], *, confidence: float
) -> list[Stratum]:
    """Each stratum's sizes, estimate, van Elteren weight and log win odds interval, None where there is none."""
    treated = np.bincount(stratum[sample.treated], minlength=len(levels))
    controls = np.bincount(stratum[~sample.treated], minlength=len(levels))
    rows = [
        Stratum(levels=tuple(level), n_control=int(n1), n_treatment=int(n2))
        for level, n1, n2 in zip(levels, controls, treated, strict=True)
    ]
    if not (treated * controls).any():
        return rows
    found = subgroup_effects(sample.values, sample.treated, stratum, confidence=confidence)
    for index, estimate, weight, ci in zip(found.labels, found.estimates, found.weights, found.ci, strict=True):
        row = rows[index]
        rows[index] = Stratum(
            levels=row.levels,
            n_control=row.n_control,
            n_treatment=row.n_treatment,
            estimate=estimate,
            weight=weight,
            ci=ci,
        )
    return rows


def by_unit(plan: Plan, endpoint: Endpoint, control: Units, treatment: Units) -> list[ArmUnits]:
    """Each arm's counts, and some units' values as recorded, in order of the unit's median. No id is kept."""
    sign = -1.0 if endpoint.better == "lower" else 1.0
    return [
        ArmUnits(
            arm=arm,
            units=len(units),
            values=len(units.values),
            smallest=int(units.sizes.min()),
            largest=int(units.sizes.max()),
            shown=tuple(np.sort(sign * values + 0.0).tolist() for values in _some_units(units))[:: int(sign)],
        )
        for arm, units in zip(plan.arms.compared, (control, treatment), strict=True)
    ]


def _some_units(units: Units) -> list[Floats]:
    """Each unit's values are already in ascending order."""
    starts, sizes = units.starts, units.sizes
    middle = units.values[starts + (sizes - 1) // 2] + units.values[starts + sizes // 2]
    chosen = _evenly(np.lexsort((units.means(units.values), middle)), MOST_UNITS_SHOWN)
    return [_evenly(units.values[starts[unit] :][: sizes[unit]], MOST_VALUES_SHOWN) for unit in chosen]


def _evenly(ordered: NDArray[Any], most: int) -> NDArray[Any]:
    return ordered if len(ordered) <= most else ordered[np.arange(most) * (len(ordered) - 1) // (most - 1)]
