"""The log win odds statistic, referred to relabellings of the arms."""

from collections.abc import Sequence

from schemas.plan.design import Design
from schemas.results.permutation import Distribution
from schemas.results.primary import PrimaryEffect
from tasks.analysis.comparison import Comparison
from tasks.analysis.p_values.second_test import with_second_test
from tasks.analysis.relabelling import relabel


def refer(effect: PrimaryEffect, comparison: Comparison, design: Design, bounds: Sequence[float]) -> PrimaryEffect:
    found, how = relabel(comparison.cells, effect.statistic, design.seed, bounds)
    kept = found.reference.thinned(effect.statistic)
    distribution = Distribution(**how.model_dump(), statistics=kept.statistics.tolist(), scores=kept.scores.tolist())
    effect = effect.model_copy(update={"pvalue": found.pvalue, "permutation": distribution})
    if design.margin:
        # Relabelling supposes no difference, so against a margin it is no longer exact.
        return effect if comparison.better_level is None else with_second_test(effect, comparison, design, bounds)
    warnings = tuple(code for code in effect.warnings if code not in ("small_sample", "rare_outcome"))
    return effect.model_copy(update={"warnings": warnings})
