"""The chance that a treated subject does better than a control, with intervals from its standard error."""

from schemas.plan.design import Design
from schemas.results.primary import PrimaryEffect
from stats_core.ranks.fitting import TESTS
from stats_core.sequential.inference import Estimate
from stats_core.sequential.information import estimated_information


class Effect:
    def __init__(self, design: Design, effect: PrimaryEffect) -> None:
        self._design, self._effect, self._recipe = design, effect, TESTS[design.test]

    @property
    def information(self) -> float:
        return float(estimated_information(self._effect.se, self._effect.estimate, self._recipe.scale == "logit"))

    @property
    def has_interval(self) -> bool:
        """Not for `wmw`, nor for all-tied data, whose floored variance would seem to clear a margin."""
        all_tied = self._effect.degenerate and self._effect.statistic == 0
        return self._recipe.has_interval and not (self._design.margin and all_tied)

    def null_with(self, score: float) -> float:
        effect = self._effect
        value = effect.estimate if effect.moved_estimate is None else effect.moved_estimate
        return Estimate(value, effect.se, effect.df, self._recipe.scale).null_with(score)

    def interval(self, low: float, high: float) -> tuple[float, float]:
        """An interval built about a moved estimate still reaches the estimate itself, as in `two_sample`."""
        return (0.0 if self._effect.estimate == 0 else low, 1.0 if self._effect.estimate == 1 else high)
