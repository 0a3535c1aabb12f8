"""Results of `stats_core` that several methods store."""

from typing import Self

from schemas.base import Model
from schemas.results.permutation import Relabelling


class Copied(Model):
    """The stored form of a dataclass of `stats_core`, which explains the fields."""

    @classmethod
    def of(cls, result: object) -> Self:
        """Only the model's own fields are taken, so what is stored does not grow with the dataclass."""
        return cls.model_validate(result, from_attributes=True)


class TwoSampleFigures(Copied):
    """A `TwoSampleResult`."""

    test: str
    alternative: str
    null: float
    confidence: float
    n_control: int
    n_treatment: int
    estimate: float
    se: float
    statistic: float
    df: float | None
    pvalue: float
    ci: tuple[float, float] | None
    win_odds: float | None
    net_benefit: float
    win_ratio: float | None
    wins: float
    ties: float
    losses: float
    information: float
    degenerate: bool
    small_sample: bool
    # Set where `pvalue` and `ci` are those of the permutation test.
    permutation: Relabelling | None = None


class ChiSquare(Copied):
    statistic: float
    df: int
    pvalue: float


class Interaction(ChiSquare):
    # It holds its level in small strata. Stages of earlier releases have none.
    cautious_pvalue: float | None = None
