"""The log-rank test, and the hazard ratio that inverts it."""

import math

import numpy as np
from numpy.typing import NDArray

from schemas.results.analyses.statistics import ChiSquare
from stats_core.survival.level import imbalance
from stats_core.survival.proportionality import hazard_ratio_trend
from stats_core.survival.score import fit_logrank
from stats_core.survival.subgroups import subgroup_hazard_ratios
from tasks.analysis.kinds.by_ratio import ByRatio
from tasks.analysis.ratios import Followed, Tested


class TimeToEvent(ByRatio):
    stored_as = "time_to_event"

    @property
    def sign(self) -> float:
        """Turns a statistic that is positive with fewer treated events toward benefit."""
        return 1.0 if self.endpoint.better == "higher" else -1.0

    def test(self, sample: Followed, null: float = 1.0) -> Tested:
        (level,), sign = sample.levels, self.sign
        fit = fit_logrank(level.values, level.observed, sample.treated, sample.strata, null)
        trend = hazard_ratio_trend(fit)
        raised = {"few_events": fit.degenerate, "coarse_times": fit.coarse, "non_proportional": trend and trend.plain}
        return Tested(
            estimate=fit.estimate,
            se=fit.sums(null)[1] ** -0.5 if fit.informative else math.inf,
            z=sign * fit.z + 0.0,
            null_with=lambda score: fit.null_with(sign * score),
            warnings=tuple(code for code in raised if raised[code]),
            figures={},
        )

    def interaction(self, sample: Followed, groups: NDArray[np.intp]) -> ChiSquare | None:
        (level,) = sample.levels
        test = subgroup_hazard_ratios(level.values, level.observed, sample.treated, groups, strata=sample.strata)[1]
        return ChiSquare.of(test) if test else None

    def design_warnings(self, sample: Followed) -> tuple[str, ...]:
        design, share = self.plan.design, float(sample.treated.mean())
        # Tried both ways round, so that the caution tells a masked board nothing.
        skewed = any(imbalance(design.max_count, own, design.null_value) for own in (share, 1 - share))
        return ("unequal_arms",) if skewed else ()
