"""An endpoint's covariates as columns of numbers, and the effect once its test is adjusted for them."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, TypeVar

import numpy as np
import pandas as pd
from scipy.special import chdtrc, ndtr

from schemas.plan.endpoints import Endpoint
from schemas.results.covariates import CovariateAdjustment
from schemas.results.primary import PrimaryEffect
from schemas.trial_data import Cut
from stats_core.arrays import Floats
from stats_core.covariates.adjusted import Adjusted
from stats_core.covariates.regression import LEAST_RATIO, MOST_COLUMNS
from stats_core.ranks.adjusted import pair_figures
from stats_core.sequential.inference import normal_score, t_quantile
from tasks.analysis.samples import covariate_levels

# Randomisation seldom gives an imbalance as unlikely as this; a column that the treatment has changed does.
_IMPLAUSIBLE = 1e-4

Effect = TypeVar("Effect", bound=PrimaryEffect)


@dataclass(frozen=True, repr=False)
class Adjustment:
    """`found` is None if there are too many columns to try."""

    found: Adjusted | None
    names: tuple[str, ...]
    missing: dict[str, int]


def adjust_for(cut: Cut, endpoint: Endpoint, ids: pd.Index, adjust: Callable[[Floats], Adjusted]) -> Adjustment:
    """`adjust` takes the columns of the subjects `ids`."""
    names: list[str] = []
    columns, missing = [], {}
    for name in endpoint.covariates:
        values = cut.covariates[name].reindex(ids)
        if pd.api.types.is_float_dtype(values):
            numbers = values.to_numpy()
            missing[name] = int(np.isnan(numbers).sum())
            # A power of two changes no digit, and keeps any square in range.
            columns.append(np.ldexp(numbers, -np.frexp(np.nanmax(np.abs(numbers), initial=0))[1]))
            names.append(name)
            continue
        levels, level = covariate_levels(values)
        missing[name] = int((level == len(levels) - 1).sum()) if levels[-1] == "" else 0
        # A lone level gives a constant column, which is then listed as dropped.
        places = range(1, len(levels)) or range(1)
        names += [f"{name} = {levels[place] or '(missing)'}" for place in places]
        if len(names) <= MOST_COLUMNS:
            columns += [(level == place).astype(float) for place in places]
    if len(names) > MOST_COLUMNS:
        return Adjustment(None, (), missing)
    return Adjustment(adjust(np.column_stack(columns)), tuple(names), missing)


def with_covariates(effect: Effect, adjustment: Adjustment, sign: float = 1.0) -> Effect:
    """`sign` turns the adjusted test's normal scores toward benefit, as those of `effect` are."""
    found, stored = adjustment.found, _stored(effect, adjustment, sign)
    raised = {
        "not_adjusted": not stored.applied,
        "covariates_differ": (stored.imbalance_pvalue or 0) < _IMPLAUSIBLE and stored.applied,
        "covariates_explain_all": stored.variance_ratio <= LEAST_RATIO,
    }
    update: dict[str, Any] = {"covariates": stored, "warnings": (*effect.warnings, *filter(raised.get, raised))}
    if found is None or found.reason:
        return effect.model_copy(update=update)

    def tested(z: float) -> dict[str, float]:
        adjusted = sign * found.score(sign * z) + 0.0
        return {"z": adjusted, "pvalue": float(ndtr(-adjusted))}

    own, estimate = tested(stored.unadjusted_z), found.estimate
    update |= {"estimate": estimate, "se": effect.se * math.sqrt(found.ratio)}
    update |= {"statistic": t_quantile(own["z"], effect.df), "pvalue": own["pvalue"]}
    if second := effect.second_test:
        # Left as it was, it would disagree whenever the adjustment matters.
        update["second_test"] = second.model_copy(update=tested(second.z))
    if effect.measure in ("probability", "risk_difference"):
        update |= pair_figures(estimate if effect.measure == "probability" else (1 + estimate) / 2, effect.ties or 0.0)
    else:
        update["null_with"] = lambda score: found.null_with(sign * score)
        update["win_ratio"] = effect.win_ratio and estimate
    return effect.model_copy(update=update)


def _stored(effect: PrimaryEffect, adjustment: Adjustment, sign: float) -> CovariateAdjustment:
    found, names = adjustment.found, adjustment.names
    fields: dict[str, Any] = {"applied": False, "reason": "many_columns", "columns": (), "dropped": ()}
    fields |= {"variance_ratio": 1.0, "offset": 0.0, "imbalance_pvalue": None}
    if found:
        summary = found.summary
        kept = len(summary.columns)
        fields = {
            "applied": summary.applied,
            "reason": summary.reason,
            "columns": [names[place] for place in summary.columns],
            "dropped": [names[place] for place in summary.dropped],
            "variance_ratio": found.ratio,
            "offset": sign * found.offset + 0.0,
            "imbalance_pvalue": float(chdtrc(kept, found.fit.imbalance[0])) if kept else None,
        }
    z = normal_score(effect.statistic, effect.df)
    return CovariateAdjustment(
        **fields, missing=adjustment.missing, unadjusted_estimate=effect.estimate, unadjusted_z=z
    )
