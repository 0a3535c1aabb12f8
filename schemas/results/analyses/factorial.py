"""The arms crossed with a second factor."""

from schemas.base import Model
from schemas.results.analyses.scores import Scored
from schemas.results.analyses.statistics import Copied


class FactorTest(Copied):
    wald: float
    wald_df: int
    wald_pvalue: float
    anova_type: float
    anova_type_df: tuple[float, float]
    anova_type_pvalue: float


class FactorTests(Model):
    arm: FactorTest
    factor: FactorTest
    interaction: FactorTest


class Cell(Model):
    """The relative effect of one arm at one level. Higher is better."""

    arm: str
    level: str
    n: int
    estimate: float
    se: float
    ci: tuple[float, float] | None


class Contrast(Model):
    """The relative effect of `arm` less that of `against`: at a level, or on average if `level` is None."""

    arm: str
    against: str
    level: str | None
    estimate: float
    se: float
    ci: tuple[float, float]
    pvalue: float


class Result(Scored):
    levels: tuple[str, ...]
    # Subjects left out because the factor is blank.
    without_level: int
    tests: FactorTests
    degenerate: bool
    cells: tuple[Cell, ...]
    # None if a difference has no estimated variance.
    contrasts: tuple[Contrast, ...] | None
    power: float | None
