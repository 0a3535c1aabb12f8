"""A probability or a difference in risk whose test is adjusted for covariates.

It is the unadjusted measure, asked at the normal score offset + z√r. A ratio needs none of this, since its effect
carries the adjusted test.
"""

import math
from collections.abc import Callable
from typing import TYPE_CHECKING

from schemas.results.covariates import CovariateAdjustment
from schemas.results.primary import PrimaryEffect
from stats_core.sequential.inference import normal_score

if TYPE_CHECKING:
    from tasks.analysis.measures import MonitoredEffect


class WithCovariates:
    has_interval = True

    def __init__(
        self,
        effect: PrimaryEffect,
        adjustment: CovariateAdjustment,
        measure: Callable[[PrimaryEffect], "MonitoredEffect"],
    ) -> None:
        self._effect, self._adjustment, self._root = effect, adjustment, math.sqrt(adjustment.variance_ratio)
        unadjusted = {"estimate": adjustment.unadjusted_estimate, "se": effect.se / self._root}
        self._plain = measure(effect.model_copy(update=unadjusted))

    @property
    def information(self) -> float:
        return self._plain.information / self._adjustment.variance_ratio

    @property
    def z(self) -> float:
        return normal_score(self._effect.statistic, self._effect.df)

    def null_with(self, score: float) -> float:
        return self._plain.null_with(self._adjustment.offset + score * self._root)

    def interval(self, low: float, high: float) -> tuple[float, float]:
        return low, high

    def estimate_with(self, score: float, growth: float = 1.0) -> float | None:
        if growth != 1:
            # A later look has an imbalance of its own.
            return self._plain.estimate_with(score * self._root, growth)
        unadjusted = self._plain.estimate_with(self._adjustment.offset + score * self._root)
        if unadjusted is None:
            return None
        needed = unadjusted + self._effect.estimate - self._adjustment.unadjusted_estimate
        return needed if (0 if self._effect.measure == "probability" else -1) < needed < 1 else None

    def win_ratio_interval(self, limits: tuple[float, float]) -> tuple[float, float | None] | None:
        return self._plain.win_ratio_interval(limits)
