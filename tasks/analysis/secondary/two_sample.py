"""The two arms compared on one value a subject."""

from typing import Any

from schemas.plan import Plan
from schemas.plan.analyses.two_sample import TwoSample
from schemas.results.analyses.statistics import Comparison
from schemas.results.analyses.two_sample import Permutation, Result
from schemas.trial_data import Cut
from stats_core.ranks import permutation_test, two_sample
from tasks.analysis.samples import composite_levels, take_sample
from tasks.analysis.secondary.thin_data import require_two_each


def run(cut: Cut, plan: Plan, analysis: TwoSample) -> Result:
    sample = take_sample(cut, plan, analysis.endpoint)
    require_two_each(sample.arms())
    options: dict[str, Any] = {"test": analysis.test, "variance": analysis.variance, "scale": analysis.scale}
    permuted = None
    if analysis.permutation:
        permuted = permutation_test(*sample.arms(), resamples=analysis.resamples, seed=analysis.seed, **options)
    effect = two_sample(*sample.arms(), confidence=analysis.confidence, df=analysis.df, **options)
    levels = composite_levels(cut, plan, analysis.endpoint, sample, lambda level: two_sample(*level.arms()))
    return Result(
        effect=Comparison.of(effect), permutation=Permutation.of(permuted) if permuted else None, levels=tuple(levels)
    )
