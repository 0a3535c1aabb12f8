"""The hazard ratio, weighted log-rank tests, the restricted mean, and survival at chosen times."""

from collections.abc import Iterator

from schemas.plan import Plan
from schemas.plan.analyses.survival import Survival
from schemas.results.analyses.survival import AtTime, RestrictedMean, Result, Test
from schemas.trial_data import Cut
from stats_core.survival import kaplan_meier, logrank, restricted_mean
from stats_core.survival.curves import survival_at
from tasks.analysis.kinds.time_to_event import TimeToEvent
from tasks.analysis.ratios import Followed, as_ratio
from tasks.analysis.secondary.arms import direction
from tasks.analysis.secondary.followed import sample_and_test


def run(cut: Cut, plan: Plan, analysis: Survival) -> Result:
    (sample, tested), endpoint = (
        sample_and_test(cut, TimeToEvent(plan, analysis.endpoint)),
        plan.endpoints[analysis.endpoint],
    )
    (level,), sign = sample.levels, direction(plan, analysis.endpoint)
    data = level.values / endpoint.unit_days, level.observed, sample.treated

    def test(rho: float, gamma: float) -> Test:
        found = logrank(*data, strata=sample.strata, rho=rho, gamma=gamma, corrected=tested.corrected_logrank)
        return Test(rho=rho, gamma=gamma, statistic=sign * found.statistic + 0.0, pvalue=found.pvalue)

    mean = None
    if horizon := analysis.restricted_mean:
        mean = RestrictedMean.of(restricted_mean(*data, horizon, confidence=analysis.confidence))
    return Result(
        hazard_ratio=as_ratio(sample, tested, analysis.confidence),
        tests=tuple(test(*weights) for weights in dict.fromkeys([(0.0, 0.0), *analysis.weights])),
        restricted_mean=mean,
        survival=tuple(_at_times(plan, sample, analysis)),
        warnings=tested.warnings,
    )


def _at_times(plan: Plan, sample: Followed, analysis: Survival) -> Iterator[AtTime]:
    (level,), unit = sample.levels, plan.endpoints[analysis.endpoint].unit_days
    for arm, chosen in zip(plan.arms.compared, (~sample.treated, sample.treated), strict=True):
        curve = kaplan_meier(level.values[chosen], level.observed[chosen], confidence=analysis.confidence)
        for time in analysis.times:
            survival, ci = survival_at(curve, round(time * unit, 6))
            yield AtTime(time=time, arm=arm, survival=survival, ci=ci)
