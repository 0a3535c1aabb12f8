"""The multivariate rank sum and median tests, on the subjects who missed no visit."""

from schemas.plan import Plan
from schemas.plan.analyses.multivariate import Multivariate
from schemas.results.analyses.multivariate import ArmCounts, Result
from schemas.trial_data import Cut
from stats_core.longitudinal import multivariate_median, multivariate_rank_sum
from stats_core.longitudinal.visits import SingularCovariance
from tasks.analysis.secondary.arms import by_arm, direction
from tasks.analysis.secondary.thin_data import Unsupported, require_two_each
from tasks.analysis.secondary.visits import chosen_visits, visit_effects

_TESTS = {"rank_sum": multivariate_rank_sum, "median": multivariate_median}


def run(cut: Cut, plan: Plan, analysis: Multivariate) -> Result:
    arms = plan.arms.declared if analysis.all_arms else plan.arms.compared
    seen = by_arm(cut, chosen_visits(cut, plan, analysis.endpoint, analysis.visits, turned=False), arms)
    complete = [arm.dropna() for arm in seen]
    require_two_each(complete, "subjects with a value at every visit")
    try:
        fit = _TESTS[analysis.test](*(arm.to_numpy() for arm in complete))
    except SingularCovariance:
        raise Unsupported(
            "The visits' covariance is singular: there are too few complete subjects, a visit's scores are all equal, "
            "or visits repeat each other."
        ) from None
    sign = direction(plan, analysis.endpoint)
    return Result(
        arms={
            arm: ArmCounts(n=len(kept), incomplete=len(own) - len(kept))
            for arm, own, kept in zip(arms, seen, complete, strict=True)
        },
        statistic=fit.statistic,
        df=fit.df,
        pvalue=fit.pvalue,
        visits=visit_effects(sign * complete[0], sign * complete[1], analysis.confidence),
    )
