"""The effect within each level of baseline columns, with a test of whether it differs between them."""

from typing import Literal

from schemas.base import Model
from schemas.results.analyses.statistics import Comparison, Interaction
from schemas.results.breakdowns import Stratum

# A column with more is a measurement rather than a grouping.
MOST_LEVELS = 50


class Factor(Model):
    """A column's subgroups, or the `problem` that leaves it without any."""

    column: str
    subgroups: tuple[Stratum, ...] = ()
    interaction: Interaction | None = None
    problem: Literal["not_numeric", "too_many_levels"] | None = None


class Result(Model):
    overall: Comparison
    factors: tuple[Factor, ...]
