"""The chance that a treated subject does better than a control, with intervals from its standard error."""

import math

import numpy as np

from schemas.plan.design import Design
from schemas.results.primary import PrimaryEffect
from stats_core._inference import SCALES
from stats_core.ranks.fitting import recipe_of
from stats_core.ranks.result import win_ratio_limits
from stats_core.relabelling import NullDistribution
from stats_core.sequential.inference import normal_score, t_quantile
from stats_core.sequential.information import estimated_information


class MonitoredProbability:
    def __init__(self, design: Design, effect: PrimaryEffect) -> None:
        self._design, self._effect, self._recipe = design, effect, recipe_of(design.test)
        self._scale = SCALES["identity" if effect.stand_in else self._recipe.scale]
        self._centre = effect.estimate if effect.moved_estimate is None else effect.moved_estimate
        stored = effect.permutation
        self._reference = stored and NullDistribution(np.array(stored.statistics), np.array(stored.scores))

    @property
    def information(self) -> float:
        effect = self._effect
        # A stand-in is a variance under no difference.
        at = 0.5 if effect.stand_in else effect.estimate
        return float(estimated_information(effect.se, at, self._recipe.scale == "logit"))

    @property
    def z(self) -> float:
        if self._reference:
            return float(self._reference.score(self._effect.statistic))
        return normal_score(self._effect.statistic, self._effect.df)

    @property
    def has_interval(self) -> bool:
        return self._recipe.has_interval and not self._effect.all_tied

    def null_with(self, score: float) -> float:
        forward, back, slope = self._scale
        return float(back(forward(self._centre) - self._critical(score) * self._effect.se * slope(self._centre)))

    def interval(self, low: float, high: float) -> tuple[float, float]:
        """An interval built about a moved estimate still reaches the estimate itself, as in `two_sample`."""
        return (0.0 if self._effect.estimate == 0 else low, 1.0 if self._effect.estimate == 1 else high)

    def estimate_with(self, score: float, growth: float = 1.0) -> float | None:
        forward, back, slope = self._scale
        # A later look has a distribution of its own, and a nearly normal one.
        critical = self._critical(score) if growth == 1 else score
        if self._effect.all_tied or not math.isfinite(critical):
            return None
        step = critical * self._effect.se * slope(self._centre) / math.sqrt(growth)
        needed = float(back(forward(self._design.null_value) + step))
        return needed if 0 < needed < 1 else None

    def win_ratio_interval(self, limits: tuple[float, float]) -> tuple[float, float | None] | None:
        ties = self._effect.ties
        return None if ties is None else win_ratio_limits(2 * limits[0] - 1, 2 * limits[1] - 1, ties)

    def _critical(self, score: float) -> float:
        return float(self._reference.critical(score)) if self._reference else t_quantile(score, self._effect.df)
