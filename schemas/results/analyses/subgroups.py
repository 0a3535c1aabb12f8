"""The effect within each level of baseline columns, with a test of whether it differs between them."""

from typing import Literal

from schemas.base import Model
from schemas.results.analyses.statistics import Interaction, TwoSampleFigures
from schemas.results.breakdowns import Stratum
from schemas.results.ratios import Ratio

# A column with more is a measurement rather than a grouping.
MOST_LEVELS = 50


class Factor(Model):
    """A column's subgroups, or the `problem` that leaves it without any."""

    column: str
    subgroups: tuple[Stratum, ...] = ()
    # In their place, for an endpoint that is not ranked.
    ratios: tuple[Ratio, ...] = ()
    interaction: Interaction | None = None
    problem: Literal["not_numeric", "too_many_levels"] | None = None


class Result(Model):
    overall: TwoSampleFigures | Ratio
    factors: tuple[Factor, ...]
