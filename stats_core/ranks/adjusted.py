"""A rank test of two arms, adjusted for baseline covariates."""

from collections.abc import Sequence
from dataclasses import replace
from typing import TypeVar

import numpy as np

from stats_core._inference import SCALES, pvalue, quantile
from stats_core.arrays import Flags, Floats, Indices
from stats_core.covariates import parts
from stats_core.covariates.adjusted import Adjusted, Unadjusted, adjust, outside_commonest
from stats_core.covariates.cells import lay_out
from stats_core.ranks.fitting import TESTS
from stats_core.ranks.moments import Moments
from stats_core.ranks.result import TwoSampleResult, win_ratio_limits
from stats_core.sequential.inference import normal_score, t_quantile

# The others have not been shown to hold their level once adjusted.
ADJUSTABLE_TESTS = ("log_win_odds", "brunner_munzel_t")

Result = TypeVar("Result", bound=TwoSampleResult)


def adjust_ranks(
    result: TwoSampleResult,
    values: Floats,
    treated: Flags,
    strata: Indices | None,
    columns: Sequence[Floats],
    known: Floats | None = None,
) -> Adjusted:
    """`result` is the unadjusted test of these subjects. `known` are their parts, if those are at hand."""
    if result.test not in ADJUSTABLE_TESTS:
        allowed = " or ".join(map(repr, ADJUSTABLE_TESTS))
        raise ValueError(f"`covariates` go only with test={allowed}, whose adjusted levels have been measured.")
    order, cells = lay_out(treated, strata, van_elteren=True)
    ordered, p = values if len(columns) > 1 else values.take(order), result.estimate
    forward, back, slope = SCALES[result.scale]
    plain = Unadjusted(
        estimate=p,
        z=normal_score(result.statistic, result.df),
        se=result.se,
        null_with=lambda score: float(back(forward(p) - t_quantile(score, result.df) * result.se * slope(p))),
        shifted=lambda shift: p - shift,
        degenerate=result.degenerate or result.scale != TESTS[result.test].scale,
        events=_uncommon(ordered, columns[0].shape[1]),
    )
    return adjust(plain, parts.of_ranks(ordered[None], cells) if known is None else known, columns, order, cells)


def untied_moments(own: Floats, n1: int) -> Moments:
    """From the parts of two samples without ties, which are their placements over n₁n₂."""
    n2, size = len(own) - n1, len(own)
    # The pairs won are a whole number, which keeps an estimate of 1 exact.
    estimate = np.rint(own[n1:].sum() * n1 * n2) / n1 / n2
    spreads = own[:n1].var(ddof=1) * n1**2, own[n1:].var(ddof=1) * n2**2
    return Moments(n1, n2, estimate, *spreads, np.float64(0), size * (size + 1) / 12)


def _uncommon(values: Floats, columns: int) -> int:
    """Enough of them to decide: a part of a large sample has no more than the whole, and spares sorting that."""
    part = values[:: max(len(values) // (1000 * (columns + 1)), 1)]
    return found if (found := outside_commonest(part)) >= 100 * (columns + 1) else outside_commonest(values)


def pair_figures(probability: float, ties: float) -> dict[str, float | None]:
    """What follows from an adjusted probability, given the share of tied pairs."""
    net = 2 * probability - 1
    limits = win_ratio_limits(net, net, ties)
    return {
        "win_odds": probability / (1 - probability) if probability < 1 else None,
        "net_benefit": net,
        "win_ratio": limits[0] if limits else None,
    }


def with_adjustment(result: Result, found: Adjusted) -> Result:
    if found.reason:
        return replace(result, covariates=found.summary)
    figures = {
        "estimate": found.estimate,
        "se": result.se * float(np.sqrt(found.ratio)),
        "statistic": t_quantile(found.z, result.df),
        "pvalue": float(pvalue(found.z, None, result.alternative)),
        "ci": found.interval(float(quantile((1 - result.confidence) / 2))),
        "information": result.information / found.ratio,
        "covariates": found.summary,
    }
    return replace(result, **figures, **pair_figures(found.estimate, result.ties))  # type: ignore[arg-type]
