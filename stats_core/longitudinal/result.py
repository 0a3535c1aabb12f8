"""A vector of statistics, one a visit, and the tests built on it."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import special

from stats_core._checks import as_sample, one_of
from stats_core._inference import ALTERNATIVES, Alternative, pvalue
from stats_core._printing import Readable
from stats_core.arrays import Floats
from stats_core.longitudinal.visits import require_invertible

WEIGHTINGS = ("equal", "inverse_variance", "optimal")


@dataclass(frozen=True, repr=False, eq=False)
class Combination(Readable):
    """w′U/√(w′Σw) and its normal p-value. Named weightings are scaled to sum to 1."""

    weights: Floats
    statistic: float
    pvalue: float


@dataclass(frozen=True, repr=False, eq=False)
class RepeatedMeasuresResult(Readable):
    """Positive entries mean larger values under treatment.

    Attributes
    ----------
    statistic, df, pvalue
        The omnibus χ² test of no difference at any visit.
    vector, covariance : ndarray
        One statistic a visit, and their covariance under that hypothesis.
    visit_statistics, visit_pvalues : ndarray
        Each entry of `vector` over its standard error, and its two-sided p-value, unadjusted.
    n_control, n_treatment : ndarray
        Subjects observed at each visit.
    """

    statistic: float
    df: int
    pvalue: float
    vector: Floats
    covariance: Floats
    visit_statistics: Floats
    visit_pvalues: Floats
    n_control: NDArray[np.intp]
    n_treatment: NDArray[np.intp]

    def combine(self, weights: str | ArrayLike = "equal", *, alternative: Alternative = "two-sided") -> Combination:
        """Test for a difference in the same direction over the visits.

        Parameters
        ----------
        weights : {"equal", "inverse_variance", "optimal"} or array_like
            Or one number a visit. The optimal weights, Σ⁻¹1, suppose a common effect, and can be negative.
        alternative : {"two-sided", "greater", "less"}
            "greater" means larger values under treatment.
        """
        one_of("alternative", alternative, ALTERNATIVES)
        chosen = self._named(weights) if isinstance(weights, str) else as_sample("weights", weights, at_least=1)
        if chosen.shape != self.vector.shape or not np.isfinite(chosen).all() or not chosen.any():
            raise ValueError(f"`weights` must be {self.df} finite numbers, one a visit, and not all zero.")
        statistic = float(chosen @ self.vector / np.sqrt(chosen @ self.covariance @ chosen))
        return Combination(chosen, statistic, float(pvalue(statistic, None, alternative)))

    def _named(self, name: str) -> Floats:
        weights: NDArray[Any] = np.ones(self.df)
        if one_of("weights", name, WEIGHTINGS) == "inverse_variance":
            weights = weights / np.diag(self.covariance)
        elif name == "optimal":
            weights = np.linalg.solve(self.covariance, weights)
        return weights / weights.sum()


def omnibus(vector: Floats, covariance: Floats, control: Floats, treatment: Floats) -> RepeatedMeasuresResult:
    """`control` and `treatment` have one row a visit."""
    require_invertible(covariance, "`control` and `treatment`")
    statistic = float(vector @ np.linalg.solve(covariance, vector))
    standardised = vector / np.sqrt(np.diag(covariance))
    return RepeatedMeasuresResult(
        statistic=statistic,
        df=len(vector),
        pvalue=float(special.chdtrc(len(vector), statistic)),
        vector=vector,
        covariance=covariance,
        visit_statistics=standardised,
        visit_pvalues=pvalue(standardised, None, "two-sided"),
        n_control=np.count_nonzero(~np.isnan(control), axis=1),
        n_treatment=np.count_nonzero(~np.isnan(treatment), axis=1),
    )
