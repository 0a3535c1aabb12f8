"""The two arms compared on several dependent values a unit."""

from collections.abc import Callable
from functools import partial

from schemas.plan import Plan
from schemas.plan.analyses.replicates import Replicates
from schemas.results.analyses.replicates import Comparator, Result, ZTest
from schemas.results.analyses.statistics import TwoSampleFigures
from schemas.trial_data import Cut
from stats_core.ranks.fitting import statistic_of
from stats_core.relabelling import of_units
from stats_core.replicates import clustered_two_sample, datta_satten, larocque, relative_efficiency, rosner_glynn_lee
from stats_core.replicates.comparators import ZTestResult
from tasks.analysis.breakdowns import by_unit
from tasks.analysis.samples import composite_levels, take_sample
from tasks.analysis.secondary.permuted import permuted
from tasks.analysis.secondary.thin_data import Unsupported, if_defined, require_two_each

_COMPARATORS: dict[Comparator, Callable[..., ZTestResult]] = {
    "larocque": larocque,
    "rosner_glynn_lee": rosner_glynn_lee,
    "datta_satten": datta_satten,
}


def run(cut: Cut, plan: Plan, analysis: Replicates) -> Result:
    endpoint, sample = plan.endpoints[analysis.endpoint], take_sample(cut, plan, analysis.endpoint)
    arms, weighting = sample.arms_by_unit(), analysis.weighting or endpoint.weighting
    require_two_each(arms, "independent units with an outcome")
    dominated = any(arm.dominated for arm in arms)
    if weighting == "weighted" and dominated:
        raise Unsupported(
            "One unit holds half of its arm's values or more, so the weighted variance does not exist. "
            "The unweighted analysis has no such limit."
        )
    compare = partial(
        clustered_two_sample,
        weighting=weighting,
        test=statistic_of(analysis.test),
        scale=analysis.scale,
        confidence=analysis.confidence,
    )
    comparators = {name: if_defined(test, *arms) for name, test in _COMPARATORS.items() if analysis.comparators}
    effect = compare(*arms)
    levels = composite_levels(cut, plan, analysis.endpoint, sample, lambda level: compare(*level.arms_by_unit()))
    stored = TwoSampleFigures.of(effect)
    if analysis.test == "permutation":
        stored = permuted(effect, of_units(*arms, weighted=weighting == "weighted"), plan.design.seed)
    return Result(
        weighting=weighting,
        effect=stored,
        dominated=dominated,
        relative_efficiency=if_defined(relative_efficiency, *arms),
        comparators={name: ZTest.of(found) if found else None for name, found in comparators.items()},
        arms=tuple(by_unit(plan, endpoint, *arms)),
        levels=tuple(levels),
    )
