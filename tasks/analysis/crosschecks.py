"""Further comparisons of the two arms, against which page one holds the verdict."""

from dataclasses import replace

import numpy as np
from scipy.special import ndtri

from schemas.plan import Plan
from schemas.plan.direction.deaths import death_in
from schemas.results.crosschecks import Crosschecks
from schemas.results.ratios import Ratio
from schemas.trial_data import Cut
from stats_core.ranks import two_sample
from stats_core.replicates import clustered_two_sample
from tasks.analysis.imputed import compare_without_imputed
from tasks.analysis.kinds import kind_of, ratio_kind_of
from tasks.analysis.ratios import as_ratio, take_followed
from tasks.analysis.samples import take_sample

_CONFIDENCE = 0.95
# Beyond this a p-value has lost its figures.
_SMALLEST_P = 1e-15


def run_crosschecks(cut: Cut, plan: Plan) -> Crosschecks:
    return Crosschecks(
        z_without_margin=_without_margin(cut, plan) if plan.design.margin else None,
        endpoints=_own_scores(cut, plan, [*plan.primary.components[:-1], *_times_to_death(plan)]),
        without_thresholds=_without_thresholds(cut, plan) if any(plan.primary.thresholds.values()) else None,
        imputed=compare_without_imputed(cut, plan),
    )


def crosscheck_deaths(cut: Cut, plan: Plan) -> Crosschecks:
    return Crosschecks(endpoints=_own_scores(cut, plan, _times_to_death(plan)))


def _times_to_death(plan: Plan) -> list[str]:
    return [name for name, endpoint in plan.endpoints.items() if endpoint.is_time and death_in(plan, name)]


def _own_scores(cut: Cut, plan: Plan, names: list[str]) -> dict[str, float]:
    return {name: z for name in dict.fromkeys(names) if (z := _own_score(cut, plan, name)) is not None}


def _without_margin(cut: Cut, plan: Plan) -> float | None:
    design = plan.design.model_copy(update={"margin": None})
    effect = kind_of(plan.model_copy(update={"design": design})).effect(cut)
    if effect is None:
        return None
    return -float(ndtri(np.clip((effect.second_test or effect).pvalue, _SMALLEST_P, 1 - _SMALLEST_P)))


def _own_score(cut: Cut, plan: Plan, name: str) -> float | None:
    if plan.endpoints[name].is_time:
        followed = take_followed(cut, plan, name)
        return ratio_kind_of(plan, name).test(followed).z if 0 < followed.treated.sum() < len(followed.ids) else None
    sample = take_sample(cut, plan, name)
    try:
        if plan.subjects.cluster:
            result = clustered_two_sample(*sample.arms_by_unit(), test="log_win_odds")
            return None if result.degenerate else result.statistic
        # Its variance is that under no difference, which a few events cannot shrink.
        return two_sample(*sample.arms(), test="wmw").statistic
    except ValueError:
        return None


def _without_thresholds(cut: Cut, plan: Plan) -> Ratio:
    name = plan.design.primary
    sample = take_followed(cut, plan, name)
    plain = replace(sample, levels=[level._replace(threshold=0.0) for level in sample.levels])
    return as_ratio(plain, ratio_kind_of(plan, name).test(plain), _CONFIDENCE)
