"""The log-rank test, plain or corrected, and the hazard ratio that inverts it."""

import math
from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray
from scipy.special import ndtr

from schemas.plan.kinds.time_to_event import always_corrects_logrank
from schemas.results.analyses.statistics import ChiSquare
from schemas.results.primary import SecondTest, StoredKind
from stats_core.arrays import Floats
from stats_core.covariates.adjusted import Adjusted
from stats_core.survival.adjusted import adjust_logrank
from stats_core.survival.corrected import CorrectedLogRank, needs_correction
from stats_core.survival.level import events_for_level
from stats_core.survival.noise import tie_noise
from stats_core.survival.proportionality import hazard_ratio_trend
from stats_core.survival.score import LogRank, fit_logrank
from stats_core.survival.subgroups import subgroup_hazard_ratios
from tasks.analysis.kinds.by_ratio import ByRatio
from tasks.analysis.ratios import Followed, Tested


class TimeToEvent(ByRatio):
    stored_as: StoredKind = "time_to_event"

    @property
    def sign(self) -> float:
        """Turns a statistic that is positive with fewer treated events toward benefit."""
        return 1.0 if self.endpoint.better == "higher" else -1.0

    def test(self, sample: Followed, null: float = 1.0) -> Tested:
        plain = _fit(sample, null)
        return self._tested(plain, self._corrects(plain))

    def adjust(self, sample: Followed, columns: Floats) -> Adjusted:
        (level,), test = sample.levels, CorrectedLogRank.of_plain(_fit(sample, self.plan.design.null_value))
        return adjust_logrank(test, tie_noise(level.values), level.observed, sample.treated, sample.strata, columns)

    def test_of_parts(self, whole: Followed) -> Callable[[Followed], Tested]:
        """By the statistic of the whole, so that the rows of a table can be compared."""
        corrected = self._corrects(_fit(whole))
        return lambda part: self._tested(_fit(part), corrected)

    @property
    def _always_corrects(self) -> bool:
        return always_corrects_logrank(self.plan.design) or bool(self.endpoint.covariates)

    def _corrects(self, plain: LogRank) -> bool:
        """The same whichever arm is the treatment, so it tells a masked board nothing."""
        return self._always_corrects or bool(needs_correction(*plain.events_and_spread))

    def _tested(self, plain: LogRank, corrected: bool) -> Tested:
        other, sign, trend = CorrectedLogRank.of_plain(plain), self.sign, hazard_ratio_trend(plain)
        fit = other if corrected else plain
        raised = {
            "few_events": fit.degenerate,
            "sparse_and_uneven": corrected and not self._always_corrects,
            "coarse_and_uneven" if corrected else "coarse_times": fit.coarse,
            "non_proportional": trend and trend.plain,
        }
        z = sign * other.z + 0.0
        second = None if corrected else SecondTest(test="corrected_logrank", pvalue=float(ndtr(-z)), z=z)
        return Tested(
            estimate=fit.estimate,
            se=fit.sums(fit.null)[1] ** -0.5 if fit.informative else math.inf,
            z=sign * fit.z + 0.0,
            null_with=lambda score: fit.null_with(sign * score),
            warnings=tuple(code for code in raised if raised[code]),
            figures={"second_test": second},
            corrected_logrank=corrected,
        )

    def interaction(self, sample: Followed, groups: NDArray[np.intp]) -> ChiSquare | None:
        (level,) = sample.levels
        test = subgroup_hazard_ratios(level.values, level.observed, sample.treated, groups, strata=sample.strata)[1]
        return ChiSquare.of(test) if test else None

    def design_warnings(self, sample: Followed, tested: Tested) -> tuple[str, ...]:
        share = float(sample.treated.mean())
        # Tried both ways round, so that not even rounding tells a masked board anything.
        skewed = self.plan.design.max_count < max(map(events_for_level, (share, 1 - share)))
        return ("unequal_arms",) if skewed and not tested.corrected_logrank else ()


def _fit(sample: Followed, null: float = 1.0) -> LogRank:
    (level,) = sample.levels
    return fit_logrank(level.values, level.observed, sample.treated, sample.strata, null)
