"""The share with the better level, treated less control, with intervals that invert the score test."""

import math
from dataclasses import replace

from schemas.plan.design import Design
from schemas.results.primary import PrimaryEffect
from stats_core.ranks.result import win_ratio_limits
from tasks.analysis.p_values.score import as_proportions


class MonitoredRiskDifference:
    has_interval = True

    def __init__(self, design: Design, effect: PrimaryEffect) -> None:
        self._design, self._effect, self._counts = design, effect, as_proportions(effect.details.tables)

    @property
    def information(self) -> float:
        return self._effect.se**-2 if self._effect.se else math.inf

    @property
    def z(self) -> float:
        return self._effect.statistic

    def null_with(self, score: float) -> float:
        return self._counts.null_with(score)

    def interval(self, low: float, high: float) -> tuple[float, float]:
        return low, high

    def estimate_with(self, score: float, growth: float = 1.0) -> float | None:
        grown = replace(self._counts, **{name: growth * counts for name, counts in vars(self._counts).items()})
        needed = grown.estimate_with(score, self._design.null_value)
        return needed if self._effect.se and -1 < needed < 1 else None

    def win_ratio_interval(self, limits: tuple[float, float]) -> tuple[float, float | None] | None:
        return win_ratio_limits(*limits, self._effect.ties or 0.0)
