"""The two arms compared within strata."""

from schemas.base import Model
from schemas.results.analyses.statistics import ChiSquare, Comparison, Interaction
from schemas.results.breakdowns import CompositeLevel, Stratum


class Result(Model):
    columns: tuple[str, ...]
    strata: tuple[Stratum, ...]
    stratified: Comparison
    van_elteren: Comparison
    boos_brownie: Comparison
    interaction: Interaction | None
    mack_skillings: ChiSquare | None
    levels: tuple[CompositeLevel, ...]
