"""What monitoring needs to know of an effect that depends on its measure. A measure is the module of its name."""

import importlib
from collections.abc import Callable
from functools import partial
from typing import Protocol

from schemas.plan.design import Design
from schemas.results.primary import PrimaryEffect
from tasks.analysis.measures.with_covariates import WithCovariates


class Measure(Protocol):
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


def measure_of(design: Design, effect: PrimaryEffect) -> Measure:
    measure: Callable[[PrimaryEffect], Measure]
    measure = partial(importlib.import_module(f"{__name__}.{design.measure.name}").Effect, design)
    if effect.covariates and effect.covariates.applied and not design.measure.is_ratio:
        return WithCovariates(effect, effect.covariates, measure)
    return measure(effect)
