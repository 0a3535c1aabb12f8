"""The two arms compared within strata."""

from schemas.base import Model
from schemas.results.analyses.statistics import ChiSquare, Interaction, TwoSampleFigures
from schemas.results.breakdowns import CompositeLevel, Stratum


class Result(Model):
    columns: tuple[str, ...]
    strata: tuple[Stratum, ...]
    stratified: TwoSampleFigures
    van_elteren: TwoSampleFigures
    boos_brownie: TwoSampleFigures
    interaction: Interaction | None
    mack_skillings: ChiSquare | None
    levels: tuple[CompositeLevel, ...]
