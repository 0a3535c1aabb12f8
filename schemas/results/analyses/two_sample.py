"""The two arms compared on one value a subject."""

from schemas.base import Model
from schemas.results.analyses.statistics import Copied, TwoSampleFigures
from schemas.results.breakdowns import CompositeLevel


class Permutation(Copied):
    estimate: float
    statistic: float
    pvalue: float
    exact: bool
    resamples: int
    degenerate: bool


class Result(Model):
    effect: TwoSampleFigures
    permutation: Permutation | None
    levels: tuple[CompositeLevel, ...]
