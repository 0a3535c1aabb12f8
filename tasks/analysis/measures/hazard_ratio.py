"""A ratio of hazards or of rates, with intervals that invert the test."""

import math

from schemas.plan.design import Design
from tasks.analysis.ratios import RatioEffect


class MonitoredRatio:
    def __init__(self, design: Design, effect: RatioEffect) -> None:
        self._null, self._effect = design.null_value, effect

    @property
    def information(self) -> float:
        return self._effect.se**-2

    @property
    def z(self) -> float:
        return self._effect.statistic

    @property
    def has_interval(self) -> bool:
        return not self._effect.all_tied

    def null_with(self, score: float) -> float:
        return self._effect.null_with(score)

    def interval(self, low: float, high: float) -> tuple[float, float]:
        return min(low, high), max(low, high)

    def estimate_with(self, score: float, growth: float = 1.0) -> float | None:
        """The estimate, moved until the limit for this score lies at the null value."""
        estimate, limit = self._effect.estimate, self.null_with(score)
        if not (self.has_interval and 0 < estimate < math.inf and 0 < limit < math.inf):
            return None
        return self._null * (estimate / limit) ** (growth**-0.5)

    def win_ratio_interval(self, limits: tuple[float, float]) -> tuple[float, float | None] | None:
        return None
