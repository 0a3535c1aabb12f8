"""How far the missing outcomes could move the primary estimate."""

import math
from collections.abc import Iterator

import numpy as np
import pandas as pd

from schemas.plan import Plan
from schemas.plan.endpoints import Endpoint
from schemas.results.by_arm import MissingBounds
from schemas.trial_data import Cut
from stats_core.ranks.placements import placements
from tasks.cut.imputed import imputed_subjects
from tasks.cut.kinds import kind_of
from tasks.cut.outcomes import missing_reasons, outcome_values

_RECORDED = ("code", "blank", "too_few_visits")
_SCOPES = {"recorded": _RECORDED, "all": (*_RECORDED, "no_record")}


def missing_bounds(cut: Cut, plan: Plan) -> Iterator[MissingBounds]:
    """Each missing subject gets one value, at an end of the scale, and so does an imputed one. Strata are ignored."""
    imputed = imputed_subjects(cut, plan, plan.design.primary)
    observed = outcome_values(cut, plan, plan.design.primary)
    reasons = missing_reasons(cut, plan, plan.design.primary)
    observed = observed[~observed.index.isin(imputed)]
    worst, best = _ends(plan.primary)
    for scope, missing in _SCOPES.items():
        absent = reasons.index[reasons.isin(missing) | reasons.index.isin(imputed)]
        ids = observed.index.append(absent)
        arms = cut.subjects["arm"].reindex(ids).to_numpy()
        control, treated = (arms == arm for arm in plan.arms.compared)
        if not (control.any() and treated.any()):
            continue
        filled = np.arange(len(ids)) >= len(observed)
        values = np.append(observed.to_numpy(dtype=float), np.zeros(len(absent)))
        weights = _weights(cut, plan, ids)
        estimates = []
        for for_treated, for_control in ((worst, best), (best, worst)):
            values[filled] = np.where(treated[filled], for_treated, for_control)
            beaten = placements(values[treated], values[control], weights[control]) / math.fsum(weights[control])
            estimates.append(math.fsum(beaten * weights[treated]) / math.fsum(weights[treated]))
        yield MissingBounds(
            scope=scope,
            control=int((filled & control).sum()),
            treatment=int((filled & treated).sum()),
            worst=plan.design.measure.of_probability(estimates[0]),
            best=plan.design.measure.of_probability(estimates[1]),
            imputed=int((ids.isin(imputed) & (control | treated)).sum()),
        )


def _ends(endpoint: Endpoint) -> tuple[float, float]:
    """The worst and the best turned value. A scale without declared levels has no end."""
    if not endpoint.levels or endpoint.summary:
        return -math.inf, math.inf
    low, high = endpoint.level_values[0], endpoint.level_values[-1]
    return (-high, -low) if endpoint.better == "lower" else (low, high)


def _weights(cut: Cut, plan: Plan, ids: pd.Index) -> np.ndarray:
    if plan.primary.weighting == "weighted":
        return np.ones(len(ids))
    units, _ = pd.factorize(kind_of(plan).units(cut, ids))
    return 1 / np.bincount(units)[units]
