"""A test that holds its level on sparse data, run beside one that may not."""

from collections.abc import Sequence

import numpy as np

from schemas.plan.design import Design
from schemas.results.primary import PrimaryEffect, SecondTest
from stats_core._inference import pvalue
from stats_core.ranks.result import COMMON_SHARE
from tasks.analysis.comparison import Comparison
from tasks.analysis.p_values import score
from tasks.analysis.relabelling import relabel


def with_second_test(
    effect: PrimaryEffect, comparison: Comparison, design: Design, bounds: Sequence[float]
) -> PrimaryEffect:
    counts = np.unique(comparison.sample.values, return_counts=True)[1]
    sparse = effect.degenerate or effect.stand_in or {"rare_outcome", "small_sample"} & {*effect.warnings}
    if not sparse and counts.max() < COMMON_SHARE * counts.sum():
        return effect
    return effect.model_copy(update={"second_test": _second_test(comparison, design, bounds)})


def _second_test(comparison: Comparison, design: Design, bounds: Sequence[float]) -> SecondTest:
    # Relabelling a few events cannot show that a margin is cleared.
    if design.margin and comparison.better_level is not None:
        z = float(score.as_proportions(score.tables(comparison)).statistic(-2 * design.margin))
        return SecondTest(test="score", pvalue=float(pvalue(z)), z=z)
    statistic = comparison.compare(comparison.sample, test="log_win_odds", null=design.null_value).statistic
    found, how = relabel(comparison.cells, statistic, design.seed, bounds)
    return SecondTest(test="permutation", pvalue=found.pvalue, z=found.z, permutation=how)
