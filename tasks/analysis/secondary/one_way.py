"""All the arms at once: a test of any difference, a test of trend, and the shifts between them."""

from schemas.plan import Plan
from schemas.plan.analyses.one_way import OneWay
from schemas.results.analyses.one_way import Result, Shift, Trend
from schemas.trial_data import Cut
from stats_core._inference import pvalue
from stats_core.layouts import one_way
from stats_core.layouts.scores import SCHEMES
from tasks.analysis.secondary.arms import by_arm, direction
from tasks.analysis.secondary.scores import stored_shape
from tasks.analysis.secondary.thin_data import Unsupported, require_two_each
from tasks.cut.outcomes import outcome_values
from tasks.planning.rules import finite


def run(cut: Cut, plan: Plan, analysis: OneWay) -> Result:
    arms = analysis.order or plan.arms.declared
    outcomes = by_arm(cut, outcome_values(cut, plan, analysis.endpoint, turned=False), arms)
    require_two_each(outcomes)
    if len({value for own in outcomes for value in (own.min(), own.max())}) == 1:
        raise Unsupported("Every subject so far has the same outcome.")
    if analysis.scores in SCHEMES and all(own.min() == own.max() for own in outcomes):
        raise Unsupported("The outcomes vary within no arm, so they have no shape to choose the scores by.")
    fit = one_way(*(own.to_numpy() for own in outcomes), scores=analysis.scores, confidence=analysis.confidence)

    sign = direction(plan, analysis.endpoint)
    shifts = []
    for shift in fit.shifts:
        # Whatever the `order`, the control is what the others are set against.
        against, arm = sorted((arms[shift.first], arms[shift.second]), key=plan.arms.declared.index)
        turn = sign if arm == arms[shift.second] else -sign
        low, high = sorted(turn * limit + 0.0 for limit in shift.ci)
        shifts.append(
            Shift(
                arm=arm,
                against=against,
                estimate=turn * shift.estimate + 0.0,
                adjusted=turn * shift.adjusted + 0.0,
                ci=(finite(low), finite(high)),
            )
        )
    trend = sign * fit.trend_statistic + 0.0
    return Result(
        scores=fit.scores,
        shape=stored_shape(fit),
        n=dict(zip(arms, fit.n, strict=True)),
        statistic=fit.statistic,
        df=fit.df,
        pvalue=fit.pvalue,
        trend=Trend(statistic=trend, pvalue=float(pvalue(trend, None, "two-sided"))) if analysis.order else None,
        shifts=tuple(shifts),
    )
