"""The multivariate rank sum and median tests, on the subjects who missed no visit."""

from schemas.base import Model
from schemas.results.analyses.statistics import ChiSquare
from schemas.results.analyses.visits import VisitEffect


class ArmCounts(Model):
    """The subjects with a value at every visit, and those left out."""

    n: int
    incomplete: int


class Result(ChiSquare):
    arms: dict[str, ArmCounts]
    visits: tuple[VisitEffect, ...]
