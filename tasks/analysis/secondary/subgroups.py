"""The effect within each level of baseline columns, with a test of whether it differs between them."""

from collections.abc import Callable
from dataclasses import replace
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from schemas.plan import Plan
from schemas.plan.analyses.subgroups import Subgroups
from schemas.plan.kinds import kind_of
from schemas.results.analyses.statistics import Interaction, TwoSampleFigures
from schemas.results.analyses.subgroups import MOST_LEVELS, Factor, Result
from schemas.results.ratios import Ratio
from schemas.trial_data import Cut
from stats_core.ranks import two_sample
from stats_core.strata import subgroup_effects
from tasks.analysis.breakdowns import by_stratum
from tasks.analysis.kinds import ratio_kind_of
from tasks.analysis.ratios import as_ratio, take_followed
from tasks.analysis.samples import covariate_levels, spell_level, take_sample
from tasks.analysis.secondary.thin_data import if_defined, require_two_each

# A column's subgroups and their test, from the subgroups' names, each subject's place among them, and who is tested.
Compare = Callable[[list[list[str]], NDArray[np.intp], NDArray[np.bool_]], dict[str, Any]]


def run(cut: Cut, plan: Plan, analysis: Subgroups) -> Result:
    overall, ids, compare = (_by_ranks if kind_of(plan, analysis.endpoint).is_ranked else _by_ratio)(
        cut, plan, analysis
    )
    return Result(
        overall=overall, factors=tuple(_factor(cut, ids, column, analysis, compare) for column in analysis.by)
    )


def _by_ranks(cut: Cut, plan: Plan, analysis: Subgroups) -> tuple[TwoSampleFigures | Ratio, pd.Index, Compare]:
    sample = take_sample(cut, plan, analysis.endpoint)
    require_two_each(sample.arms())

    def compare(names: list[list[str]], level: NDArray[np.intp], known: NDArray[np.bool_]) -> dict[str, Any]:
        found = if_defined(subgroup_effects, sample.values[known], sample.treated[known], level[known])
        return {
            "subgroups": by_stratum(sample, names, level, confidence=analysis.confidence),
            "interaction": Interaction.of(found.interaction) if found and found.interaction else None,
        }

    return TwoSampleFigures.of(two_sample(*sample.arms(), confidence=analysis.confidence)), sample.ids, compare


def _by_ratio(cut: Cut, plan: Plan, analysis: Subgroups) -> tuple[TwoSampleFigures | Ratio, pd.Index, Compare]:
    kind, sample = ratio_kind_of(plan, analysis.endpoint), take_followed(cut, plan, analysis.endpoint)
    require_two_each([sample.ids[sample.treated], sample.ids[~sample.treated]])
    # As with ranks, the endpoint's strata are not used.
    sample = replace(sample, strata=np.zeros_like(sample.strata))

    def compare(names: list[list[str]], level: NDArray[np.intp], known: NDArray[np.bool_]) -> dict[str, Any]:
        test = kind.interaction(sample.only(known), level[known]) if known.any() else None
        return {
            "ratios": kind.by_group(sample, names, level, analysis.confidence),
            "interaction": test and Interaction.of(test),
        }

    return as_ratio(sample, kind.test(sample), analysis.confidence), sample.ids, compare


def _factor(cut: Cut, ids: pd.Index, column: str, analysis: Subgroups, compare: Compare) -> Factor:
    values, cuts = cut.covariates[column].reindex(ids), analysis.cuts.get(column)
    if cuts and values.dtype.kind != "f":
        return Factor(column=column, problem="not_numeric")
    levels, level = _bands(values.to_numpy(), cuts) if cuts else covariate_levels(values)
    if len(levels) > MOST_LEVELS:
        return Factor(column=column, problem="too_many_levels")
    # Those whose value is blank are shown, but are no subgroup to test.
    known = np.array([name != "" for name in levels])[level]
    return Factor(column=column, **compare([[name] for name in levels], level, known))


def _bands(values: NDArray[np.float64], cuts: tuple[float, ...]) -> tuple[list[str], NDArray[np.intp]]:
    edges = [spell_level(point) for point in cuts]
    names = [f"< {edges[0]}", *(f"{low} to < {high}" for low, high in pairwise(edges)), f"≥ {edges[-1]}"]
    blank = np.isnan(values)
    return names + [""] * bool(blank.any()), np.where(blank, len(names), np.searchsorted(cuts, values, "right"))
