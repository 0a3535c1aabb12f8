"""Weighted log-rank tests, the restricted mean, and survival at chosen times."""

from schemas.base import Model
from schemas.results.analyses.statistics import Copied
from schemas.results.ratios import Ratio


class Test(Model):
    rho: float
    gamma: float
    # Positive in favour of treatment. The p-value is two-sided.
    statistic: float
    pvalue: float


class RestrictedMean(Copied):
    horizon: float
    mean_control: float | None
    mean_treatment: float | None
    se_control: float | None
    se_treatment: float | None
    difference: float | None
    pvalue: float | None
    ci: tuple[float, float] | None
    few_events: bool


class AtTime(Model):
    """An arm's share free of the event. None beyond its follow-up; no interval before its first event."""

    time: float
    arm: str
    survival: float | None
    ci: tuple[float, float] | None


class Result(Model):
    hazard_ratio: Ratio
    # The unweighted test first. All are corrected if the hazard ratio is.
    tests: tuple[Test, ...]
    restricted_mean: RestrictedMean | None
    survival: tuple[AtTime, ...]
    warnings: tuple[str, ...]
