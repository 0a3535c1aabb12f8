"""Wei-Lachin and Wei-Johnson tests over the visits."""

from collections.abc import Callable
from functools import partial

import numpy as np
import pandas as pd

from schemas.plan import Plan
from schemas.plan.analyses.repeated_measures import RepeatedMeasures
from schemas.results.analyses.repeated_measures import (
    FEWEST_SUBJECTS,
    Combination,
    Combinations,
    OverVisits,
    Permuted,
    Result,
)
from schemas.trial_data import Cut
from stats_core.longitudinal import wei_johnson, wei_lachin
from stats_core.longitudinal.permuted import permuted_pvalues
from stats_core.longitudinal.result import RepeatedMeasuresResult
from stats_core.longitudinal.visits import SingularCovariance
from tasks.analysis.secondary.arms import by_arm, direction
from tasks.analysis.secondary.thin_data import Unsupported
from tasks.analysis.secondary.visits import chosen_visits, visit_effects

_FEWEST_AT_A_VISIT, _RESAMPLES = 15, 999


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
        tests = _tests(tested, groups, analysis, sign, plan.design.seed)
    except SingularCovariance:
        tests = None
    return Result(visits=effects, tests=tests)


def _tests(
    visits: list[str], groups: list[np.ndarray], analysis: RepeatedMeasures, sign: float, seed: int
) -> OverVisits:
    test: Callable[..., RepeatedMeasuresResult] = wei_lachin
    if analysis.test == "wei_johnson":
        test = partial(wei_johnson, kernel=analysis.kernel)
    fit, permutation = test(*groups), None
    if min(map(len, groups)) < FEWEST_SUBJECTS or min(*fit.n_control, *fit.n_treatment) < _FEWEST_AT_A_VISIT:
        pvalue, *rest = permuted_pvalues(test, groups[0], groups[1], _RESAMPLES, seed).tolist()
        permutation = Permuted(
            resamples=_RESAMPLES, seed=seed, pvalue=pvalue, combined=rest[:3], visit_pvalues=rest[3:]
        )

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
        permutation=permutation,
    )
