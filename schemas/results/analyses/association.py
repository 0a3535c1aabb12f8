"""Rank association of an endpoint with another variable, by visit and by arm."""

from typing import Literal

from schemas.base import Model
from schemas.results.analyses.statistics import Copied

CoefficientName = Literal["tau_a", "tau_b", "somers_d", "gamma"]
# Why the comparison that the plan asks for is missing.
Obstacle = Literal["no_two_estimates", "no_variance"]


class Coefficient(Copied):
    estimate: float
    se: float
    ci: tuple[float, float] | None
    pvalue: float | None


class Measures(Model):
    """At a visit (None without visits) in an arm (None for the compared arms together). Thin data give none."""

    visit: str | None
    arm: str | None
    n: int
    tau_a: Coefficient | None
    tau_b: Coefficient | None
    somers_d: Coefficient | None
    gamma: Coefficient | None

    def measure(self, name: CoefficientName) -> Coefficient | None:
        return getattr(self, name)


class CoefficientDifference(Model):
    """Treatment less control at `visit`, or `visit` less `against_visit`."""

    visit: str | None
    against_visit: str | None
    estimate: float
    se: float
    ci: tuple[float, float]
    pvalue: float


class Result(Model):
    estimates: tuple[Measures, ...]
    contrasts: tuple[CoefficientDifference, ...] = ()
    # Of the plan's measure, with a row for each of `estimates` that has one.
    covariance: tuple[tuple[float, ...], ...] | None = None
    problem: Obstacle | None = None
