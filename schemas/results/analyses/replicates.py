"""The two arms compared on several dependent values a unit."""

from typing import Literal

from schemas.base import Model
from schemas.results.analyses.statistics import Copied, TwoSampleFigures
from schemas.results.breakdowns import ArmUnits, CompositeLevel

Comparator = Literal["larocque", "rosner_glynn_lee", "datta_satten"]


class ZTest(Copied):
    test: str
    alternative: str
    statistic: float
    pvalue: float


class Result(Model):
    weighting: Literal["unweighted", "weighted", "tw"]
    effect: TwoSampleFigures
    # One unit holds half of its arm's values or more.
    dominated: bool
    relative_efficiency: float | None
    # Empty unless the plan asks for them. A test without a positive variance is None.
    comparators: dict[Comparator, ZTest | None]
    arms: tuple[ArmUnits, ...]
    levels: tuple[CompositeLevel, ...]
