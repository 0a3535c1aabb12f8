"""Wei-Lachin and Wei-Johnson tests over the visits."""

import numpy as np
import pandas as pd

from schemas.plan import Plan
from schemas.plan.analyses.repeated_measures import RepeatedMeasures
from schemas.results.analyses.repeated_measures import Combination, Combinations, OverVisits, Result
from schemas.trial_data import Cut
from stats_core.longitudinal import wei_johnson, wei_lachin
from stats_core.longitudinal.visits import SingularCovariance
from tasks.analysis.secondary.arms import by_arm, direction
from tasks.analysis.secondary.thin_data import Unsupported
from tasks.analysis.secondary.visits import chosen_visits, visit_effects


def run(cut: Cut, plan: Plan, analysis: RepeatedMeasures) -> Result:
    matrix = chosen_visits(cut, plan, analysis.endpoint, analysis.visits, turned=False)
    control, treatment = by_arm(cut, matrix, plan.arms.compared)
    sign = direction(plan, analysis.endpoint)
    effects = visit_effects(sign * control, sign * treatment, analysis.confidence)
    # Early on, few have reached the later visits. That is no reason to lose the earlier ones.
    varies = pd.concat([control, treatment]).nunique() > 1
    tested = [own.visit for own in effects if own.estimate is not None and varies[own.visit]]
    if not tested:
        raise Unsupported("No visit yet has two values in each arm, and values that differ.")

    groups = [arm[tested].dropna(how="all").to_numpy() for arm in (control, treatment)]
    try:
        tests = _tests(tested, groups, analysis, sign)
    except SingularCovariance:
        tests = None
    return Result(visits=effects, tests=tests)


def _tests(visits: list[str], groups: list[np.ndarray], analysis: RepeatedMeasures, sign: float) -> OverVisits:
    fit = wei_lachin(*groups) if analysis.test == "wei_lachin" else wei_johnson(*groups, kernel=analysis.kernel)

    def combined(weighting: str) -> Combination:
        own = fit.combine(weighting)
        return Combination(weights=own.weights.tolist(), statistic=sign * own.statistic + 0.0, pvalue=own.pvalue)

    return OverVisits(
        visits=tuple(visits),
        n_control=len(groups[0]),
        n_treatment=len(groups[1]),
        statistic=fit.statistic,
        df=fit.df,
        pvalue=fit.pvalue,
        vector=(sign * fit.vector + 0.0).tolist(),
        covariance=fit.covariance.tolist(),
        visit_statistics=(sign * fit.visit_statistics + 0.0).tolist(),
        visit_pvalues=fit.visit_pvalues.tolist(),
        combined=Combinations(
            equal=combined("equal"), inverse_variance=combined("inverse_variance"), optimal=combined("optimal")
        ),
    )
