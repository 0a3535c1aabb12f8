"""Simultaneous intervals for correlated estimates, with no random numbers."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import special

from stats_core._checks import as_numbers
from stats_core._inference import pvalue, quantile
from stats_core._printing import Readable
from stats_core.arrays import Floats

_BATCH = 2**14
_BINS = 2**10


@dataclass(frozen=True, repr=False, eq=False)
class Contrasts(Readable):
    """One entry a contrast.

    Attributes
    ----------
    estimate, se : ndarray
    ci : ndarray
        A row of limits a contrast. All hold at once with the chosen confidence.
    pvalue : ndarray
        Two-sided, and adjusted for the family, so that it agrees with `ci`.
    critical_value : float
        The number of standard errors on each side of an estimate.
    df : float or None
        Of the multivariate t distribution; None for the normal.
    """

    estimate: Floats
    se: Floats
    ci: Floats
    pvalue: Floats
    critical_value: float
    df: float | None


def as_contrasts(weights: ArrayLike, shape: tuple[int, ...]) -> Floats:
    """One flat row a contrast, from one array of `shape` or a stack of them."""
    array = as_numbers("weights", weights)
    if array.size == 0 or shape not in (array.shape, array.shape[1:]):
        raise ValueError(f"`weights` must have shape {shape}, or be a list of such; it has shape {array.shape}.")
    rows = array.reshape(-1, int(np.prod(shape)))
    if not np.isfinite(rows).all() or not rows.any(axis=1).all():
        raise ValueError("`weights` must be finite, and not all zero in any contrast.")
    return rows


def cross_products(rows: NDArray[Any]) -> Floats:
    """`rows @ rows.T`, summed in an order that the number of BLAS threads cannot change."""
    return np.einsum("in,jn->ij", rows, rows)


def weighted_covariance(rows: Floats, covariance: Floats) -> Floats:
    """`rows @ covariance @ rows.T`, likewise."""
    return np.einsum("ai,ib->ab", rows, np.einsum("ij,bj->ib", covariance, rows))


def simultaneous(estimate: Floats, covariance: Floats, confidence: float, df: float | None = None) -> Contrasts:
    """Single-step intervals and p-values from the largest absolute statistic. Every variance must be positive."""
    from scipy.optimize import brentq

    se = np.sqrt(np.diag(covariance))
    largest = LargestStatistic(covariance / np.outer(se, se), df)
    alpha = 1 - confidence
    # The point lies between the unadjusted one and Bonferroni's.
    low, high = quantile(alpha / 2, df), quantile(alpha / 2 / len(se), df)
    critical = brentq(lambda point: largest.tail(point) - alpha, 0.99 * low, 1.01 * high, xtol=1e-12)
    return Contrasts(
        estimate=estimate,
        se=se,
        ci=np.column_stack([estimate - critical * se, estimate + critical * se]),
        pvalue=np.array([largest.tail(point) for point in np.abs(estimate / se)]),
        critical_value=float(critical),
        df=df,
    )


class LargestStatistic:
    """The distribution of max |Tᵢ| for multivariate normal or t statistics, whose correlation may be singular.

    T = R·Lu, with LL′ the correlation, u a uniform direction and R an independent radius. Given u, the tail is that
    of χ² or F; a fixed Sobol' net averages it over the directions (Genz and Bretz's spherical-radial method).
    """

    def __init__(self, correlation: Floats, df: float | None) -> None:
        factor = _factor(correlation)
        self._count, self._rank = factor.shape
        self._df = df
        self._reach = np.ones(1) if self._rank == 1 else _reach(factor)

    def tail(self, point: float) -> float:
        squared = np.square(point / self._reach)
        if self._df is None:
            tails = special.chdtrc(self._rank, squared)
        else:
            tails = special.fdtrc(self._rank, self._df, squared / self._rank)
        # Far out, the net is too coarse; the unadjusted p-value and Šidák's are exact bounds.
        single = float(pvalue(point, self._df, "two-sided"))
        return float(np.clip(tails.mean(), single, max(single, -special.expm1(self._count * special.log1p(-single)))))


def _factor(correlation: Floats) -> Floats:
    """Cholesky's factor without the columns that add nothing. Unlike eigenvectors, it is unique."""
    rest, columns = correlation.copy(), []
    for index in range(len(rest)):
        if rest[index, index] > 1e-10:
            columns.append(rest[:, index] / np.sqrt(rest[index, index]))
            rest -= np.outer(columns[-1], columns[-1])
    return np.column_stack(columns)


def _reach(factor: Floats) -> Floats:
    """max |Lu| over the net of directions, as the means of equally likely bins."""
    from scipy.stats import qmc

    rank = factor.shape[1]
    net, reach = qmc.Sobol(rank, scramble=False), []
    # More dimensions need more directions for the same accuracy, about 0.0002 in probability.
    batches = 4 if rank <= 6 else 16
    for _ in range(batches):
        normal = special.ndtri(np.ascontiguousarray(net.random(_BATCH).T) + 0.5 / (batches * _BATCH))
        largest = np.abs(np.einsum("kr,rn->kn", factor, normal)).max(axis=0)
        reach.append(largest / np.sqrt(np.square(normal).sum(axis=0)))
    return np.sort(reach, axis=None).reshape(_BINS, -1).mean(axis=1)
