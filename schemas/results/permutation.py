"""How a permutation test was carried out, as stored."""

from typing import Literal

from schemas.base import Model


class Relabelling(Model):
    # Every count table, a random sample of relabellings, or the normal curve that they approach in large samples.
    method: Literal["exact", "random", "normal"]
    # Tables enumerated, or relabellings drawn.
    resamples: int
    # None unless the method is "random".
    seed: int | None
    # Monte Carlo standard errors, of the one-sided p-value and of its normal score.
    mc_se: float
    z_se: float


class Distribution(Relabelling):
    """With points of the distribution: rising statistics, and the normal score of each one's mid-p."""

    statistics: tuple[float, ...]
    scores: tuple[float, ...]
