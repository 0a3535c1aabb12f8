"""Wei-Lachin and Wei-Johnson tests over the visits."""

from schemas.base import Model
from schemas.results.analyses.statistics import ChiSquare
from schemas.results.analyses.visits import VisitEffect

# With fewer in an arm, Wei-Lachin rejects too often and Wei-Johnson too seldom.
FEWEST_SUBJECTS = 40


class Combination(Model):
    """The test of a weighted sum over the visits."""

    weights: tuple[float, ...]
    statistic: float
    pvalue: float


class Combinations(Model):
    equal: Combination
    inverse_variance: Combination
    optimal: Combination


class Permuted(Model):
    """Two-sided p-values from relabelling the subjects, each with all its visits."""

    resamples: int
    seed: int
    pvalue: float
    visit_pvalues: tuple[float, ...]
    # In the order of `Combinations`.
    combined: tuple[float, ...]


class OverVisits(ChiSquare):
    """The test of any difference, and its parts in the order of `visits`. A positive sign favours treatment."""

    visits: tuple[str, ...]
    n_control: int
    n_treatment: int
    vector: tuple[float, ...]
    covariance: tuple[tuple[float, ...], ...]
    visit_statistics: tuple[float, ...]
    visit_pvalues: tuple[float, ...]
    combined: Combinations
    # Given where the arms or a visit are too small for the p-values above.
    permutation: Permuted | None = None


class Result(Model):
    visits: tuple[VisitEffect, ...]
    # None if the visits' covariance is singular.
    tests: OverVisits | None
