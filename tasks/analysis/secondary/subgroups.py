"""The effect within each level of baseline columns, with a test of whether it differs between them."""

from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from schemas.plan import Plan
from schemas.plan.analyses.subgroups import Subgroups
from schemas.results.analyses.statistics import Comparison, Interaction
from schemas.results.analyses.subgroups import MOST_LEVELS, Factor, Result
from schemas.trial_data import Cut
from stats_core.ranks import two_sample
from stats_core.strata import subgroup_effects
from tasks.analysis.breakdowns import by_stratum
from tasks.analysis.samples import Sample, covariate_levels, spell_level, take_sample
from tasks.analysis.secondary.thin_data import if_defined, require_two_each


def run(cut: Cut, plan: Plan, analysis: Subgroups) -> Result:
    sample = take_sample(cut, plan, analysis.endpoint)
    require_two_each(sample.arms())
    overall = two_sample(*sample.arms(), confidence=analysis.confidence)
    factors = tuple(_factor(cut, sample, column, analysis) for column in analysis.by)
    return Result(overall=Comparison.of(overall), factors=factors)


def _factor(cut: Cut, sample: Sample, column: str, analysis: Subgroups) -> Factor:
    values, cuts = cut.covariates[column].reindex(sample.ids), analysis.cuts.get(column)
    if cuts and values.dtype.kind != "f":
        return Factor(column=column, problem="not_numeric")
    levels, level = _bands(values.to_numpy(), cuts) if cuts else covariate_levels(values)
    if len(levels) > MOST_LEVELS:
        return Factor(column=column, problem="too_many_levels")
    # Those whose value is blank are shown, but are no subgroup to test.
    known = np.array([name != "" for name in levels])[level]
    found = if_defined(subgroup_effects, sample.values[known], sample.treated[known], level[known])
    rows = by_stratum(sample, [[name] for name in levels], level, confidence=analysis.confidence)
    interaction = Interaction.of(found.interaction) if found and found.interaction else None
    return Factor(column=column, subgroups=tuple(rows), interaction=interaction)


def _bands(values: NDArray[np.float64], cuts: tuple[float, ...]) -> tuple[list[str], NDArray[np.intp]]:
    edges = [spell_level(point) for point in cuts]
    names = [f"< {edges[0]}", *(f"{low} to < {high}" for low, high in pairwise(edges)), f"≥ {edges[-1]}"]
    blank = np.isnan(values)
    return names + [""] * bool(blank.any()), np.where(blank, len(names), np.searchsorted(cuts, values, "right"))
