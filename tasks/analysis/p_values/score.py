"""The score test of the difference in the share with the better level."""

from collections.abc import Sequence

import numpy as np

from schemas.plan.design import Design
from schemas.results.breakdowns import TwoByTwo
from schemas.results.primary import PrimaryEffect
from stats_core._inference import pvalue
from stats_core.proportions.score import Proportions
from tasks.analysis.comparison import Comparison


def refer(effect: PrimaryEffect, comparison: Comparison, design: Design, bounds: Sequence[float]) -> PrimaryEffect:
    counts = tables(comparison)
    found = as_proportions(counts)
    statistic, estimate = float(found.statistic(design.null_value)), float(found.estimate)
    # The pairs are weighted as the estimate is.
    first, second = found.x1 / found.n1, found.x2 / found.n2
    wins, losses = (float((found.weights * share).sum()) for share in (second * (1 - first), first * (1 - second)))
    figures = {
        "measure": "risk_difference",
        "estimate": estimate,
        "se": float(found.spread(design.null_value)[0]),
        "statistic": statistic,
        "pvalue": float(pvalue(statistic)),
        "win_odds": (1 + estimate) / (1 - estimate) if estimate < 1 else None,
        "net_benefit": estimate,
        "win_ratio": wins / losses if losses else None,
        "wins": wins,
        "ties": max(0.0, 1 - wins - losses),
        "losses": losses,
        "degenerate": wins == losses == 0,
        "moved_estimate": None,
        "stand_in": False,
        "warnings": tuple(code for code in effect.warnings if code != "rare_outcome"),
        "details": effect.details.model_copy(update={"tables": counts}),
    }
    return effect.model_copy(update=figures)


def tables(comparison: Comparison) -> tuple[TwoByTwo, ...]:
    sample = comparison.sample
    strata = np.zeros(len(sample.values), np.intp) if comparison.strata is None else comparison.strata
    better = sample.values == comparison.better_level
    chosen = (~sample.treated, ~sample.treated & better, sample.treated, sample.treated & better)
    columns = (np.bincount(strata[rows], minlength=strata.max() + 1).tolist() for rows in chosen)
    return tuple(
        TwoByTwo(n_control=n1, better_control=x1, n_treatment=n2, better_treatment=x2)
        for n1, x1, n2, x2 in zip(*columns, strict=True)
        if n1 and n2
    )


def as_proportions(counts: Sequence[TwoByTwo]) -> Proportions:
    rows = [(own.better_control, own.n_control, own.better_treatment, own.n_treatment) for own in counts]
    return Proportions(*np.array(rows, dtype=float).T)
