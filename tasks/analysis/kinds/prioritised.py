"""Every treated subject against every control, component by component."""

import math

import numpy as np
from numpy.typing import NDArray

from schemas.results.analyses.statistics import ChiSquare
from schemas.results.breakdowns import CompositeLevel
from stats_core.arrays import Floats
from stats_core.covariates.adjusted import Adjusted
from stats_core.survival.adjusted import adjust_wins, uncommon
from stats_core.survival.pairs import Level
from stats_core.survival.win_heterogeneity import win_ratio_heterogeneity
from stats_core.survival.win_statistic import WinRatio, fit_win_ratio
from tasks.analysis.kinds.by_ratio import ByRatio
from tasks.analysis.ratios import Followed, Tested


class Prioritised(ByRatio):
    stored_as = "prioritised"

    def test(self, sample: Followed, null: float = 1.0) -> Tested:
        fit = _fit(sample, null)
        won, lost = fit.totals
        shares, pairs = fit.wins.shares[..., 0].tolist(), fit.wins.pairs[..., 0].tolist()
        levels = tuple(
            CompositeLevel(component=name, wins=wins, losses=losses, pairs_won=pairs_won, pairs_lost=pairs_lost)
            for name, wins, losses, pairs_won, pairs_lost in zip(self.endpoint.components, *shares, *pairs, strict=True)
        )
        figures = {
            "win_odds": fit.win_odds,
            "net_benefit": won - lost,
            "win_ratio": won / lost if lost else None,
            "wins": won,
            "ties": fit.ties,
            "losses": lost,
            "levels": levels,
        }
        sparse = fit.degenerate and fit.estimate is not None
        se = float(fit.wins.se_log[0]) if won and lost else math.inf
        return Tested(fit.estimate, se, fit.z, fit.null_with, ("few_decisive",) * sparse, figures)

    def adjust(self, sample: Followed, columns: Floats) -> Adjusted:
        events = uncommon([own.values for own in sample.levels]) if sample.had_event is None else sample.had_event
        return adjust_wins(_fit(sample, self.plan.design.null_value), events, sample.treated, sample.strata, columns)

    def interaction(self, sample: Followed, groups: NDArray[np.intp]) -> ChiSquare | None:
        test = win_ratio_heterogeneity([_fit(sample.only(groups == group)) for group in np.unique(groups)])
        return ChiSquare.of(test) if test else None


def _fit(sample: Followed, null: float = 1.0) -> WinRatio:
    levels = [
        Level.of(own.values[None], own.observed[None], own.threshold, own.better == "lower") for own in sample.levels
    ]
    return fit_win_ratio(levels, sample.treated, sample.strata, null)
