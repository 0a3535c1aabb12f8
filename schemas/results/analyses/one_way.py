"""All the arms at once: a test of any difference, a test of trend, and the shifts between them."""

from schemas.base import Model
from schemas.results.analyses.scores import Scored
from schemas.results.analyses.statistics import ChiSquare


class Trend(Model):
    """Positive if outcomes improve along the plan's `order`."""

    statistic: float
    pvalue: float


class Shift(Model):
    """Positive if `arm` does better than `against`. An infinite limit is None."""

    arm: str
    against: str
    estimate: float
    adjusted: float
    ci: tuple[float | None, float | None]


class Result(Scored, ChiSquare):
    # Subjects, by arm.
    n: dict[str, int]
    trend: Trend | None
    shifts: tuple[Shift, ...]
