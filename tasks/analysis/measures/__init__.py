"""What monitoring needs to know of an effect that depends on its measure."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any, Protocol

from schemas.plan.design import Design
from schemas.plan.primary_tests import MeasureName
from schemas.results.primary import PrimaryEffect
from tasks.analysis.measures.hazard_ratio import MonitoredRatio
from tasks.analysis.measures.probability import MonitoredProbability
from tasks.analysis.measures.risk_difference import MonitoredRiskDifference
from tasks.analysis.measures.win_ratio import MonitoredWinRatio
from tasks.analysis.measures.with_covariates import WithCovariates


class MonitoredEffect(Protocol):
    @property
    def information(self) -> float:
        """As the data estimate it, on the test's scale."""

    @property
    def z(self) -> float:
        """The normal score of the one-sided p-value."""

    @property
    def has_interval(self) -> bool: ...

    def null_with(self, score: float) -> float:
        """The null value against which the normal score would be `score`."""

    def interval(self, low: float, high: float) -> tuple[float, float]:
        """From two limits."""

    def estimate_with(self, score: float, growth: float = 1.0) -> float | None:
        """The estimate that would have this normal score, with `growth` times the information. None if none would."""

    def win_ratio_interval(self, limits: tuple[float, float]) -> tuple[float, float | None] | None: ...


MONITORED: Mapping[MeasureName, Callable[[Design, Any], MonitoredEffect]] = {
    "probability": MonitoredProbability,
    "risk_difference": MonitoredRiskDifference,
    "hazard_ratio": MonitoredRatio,
    "subdistribution_ratio": MonitoredRatio,
    "rate_ratio": MonitoredRatio,
    "win_ratio": MonitoredWinRatio,
}


def monitored_effect(design: Design, effect: PrimaryEffect) -> MonitoredEffect:
    measure = partial(MONITORED[design.measure.name], design)
    if effect.covariates and effect.covariates.applied and not design.measure.is_ratio:
        return WithCovariates(effect, effect.covariates, measure)
    return measure(effect)
