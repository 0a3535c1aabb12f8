"""The two arms compared on one value a subject."""

from typing import Any

from schemas.plan import Plan
from schemas.plan.analyses.two_sample import TwoSample
from schemas.results.analyses.statistics import TwoSampleFigures
from schemas.results.analyses.two_sample import Permutation, Result
from schemas.trial_data import Cut
from stats_core.ranks import two_sample
from stats_core.ranks.fitting import statistic_of
from stats_core.relabelling import of_values
from stats_core.relabelling.two_samples import permutation_test
from tasks.analysis.samples import composite_levels, take_sample
from tasks.analysis.secondary.permuted import permuted
from tasks.analysis.secondary.thin_data import require_two_each


def run(cut: Cut, plan: Plan, analysis: TwoSample) -> Result:
    sample = take_sample(cut, plan, analysis.endpoint)
    require_two_each(sample.arms())
    options: dict[str, Any] = {
        "test": statistic_of(analysis.test),
        "variance": analysis.variance,
        "scale": analysis.scale,
    }
    beside = None
    if analysis.permutation:
        beside = permutation_test(*sample.arms(), resamples=analysis.resamples, seed=analysis.seed, **options)
    effect = two_sample(*sample.arms(), confidence=analysis.confidence, df=analysis.df, **options)
    levels = composite_levels(cut, plan, analysis.endpoint, sample, lambda level: two_sample(*level.arms()))
    stored = TwoSampleFigures.of(effect)
    if analysis.test == "permutation":
        stored = permuted(effect, of_values(sample.values, sample.treated), plan.design.seed)
    return Result(effect=stored, permutation=Permutation.of(beside) if beside else None, levels=tuple(levels))
