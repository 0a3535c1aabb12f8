"""Results of `stats_core` that several methods store."""

from typing import Self

from schemas.base import Model


class Copied(Model):
    """The stored form of a dataclass of `stats_core`, which explains the fields."""

    @classmethod
    def of(cls, result: object) -> Self:
        """Only the model's own fields are taken, so what is stored does not grow with the dataclass."""
        return cls.model_validate(result, from_attributes=True)


class Comparison(Copied):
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


class ChiSquare(Copied):
    statistic: float
    df: int
    pvalue: float
