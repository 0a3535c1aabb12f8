"""Kendall's τ, Somers' D and Goodman and Kruskal's γ, with standard errors that hold at any association."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from stats_core._checks import as_sample, between
from stats_core._inference import pvalue, quantile
from stats_core._printing import Readable
from stats_core.concordance.counting import PairCounts, count_pairs

MEASURES = ("tau_a", "tau_b", "somers_d", "gamma")


@dataclass(frozen=True, repr=False)
class Coefficient(Readable):
    """`ci` and the two-sided `pvalue` against 0 are None when `se` is 0, as it is at a perfect association."""

    estimate: float
    se: float
    ci: tuple[float, float] | None
    pvalue: float | None


@dataclass(frozen=True, repr=False)
class AssociationResult(Readable):
    """The four measures of `association`, on `n` subjects."""

    n: int
    tau_a: Coefficient
    tau_b: Coefficient
    somers_d: Coefficient
    gamma: Coefficient


def association(x: ArrayLike, y: ArrayLike, *, confidence: float = 0.95) -> AssociationResult:
    """Rank association of two variables measured on the same subjects.

    Each measure is concordant less discordant pairs, over: all pairs (`tau_a`); those untied in `x` (`somers_d`, of
    `y` given `x`); the geometric mean of those untied in `x` and in `y` (`tau_b`); those untied in both (`gamma`).

    Parameters
    ----------
    x, y : array_like
        One value a subject, for at least 3 subjects. Each needs two different values.
    confidence : float
        Of the intervals, which are built on Fisher's z scale and so stay within ±1.

    Returns
    -------
    AssociationResult
        `tau_a`, `tau_b`, `somers_d` and `gamma`, each with `estimate`, `se`, `ci` and `pvalue`.

    References
    ----------
    .. [1] Nowak and Konietschke (2021). Simultaneous inference for Kendall's tau.

    Examples
    --------
    Of these 15 pairs, 11 are concordant, 1 is discordant and 3 are tied in `x`:

    >>> result = association([1, 1, 2, 2, 3, 3], [1, 3, 2, 4, 5, 6])
    >>> round(result.tau_a.estimate, 3), round(result.somers_d.estimate, 3)
    (0.667, 0.833)
    """
    confidence = between("confidence", confidence)
    counts = checked_counts(x, y)
    measures = {name: _measure(*influence(counts, name), confidence) for name in MEASURES}
    return AssociationResult(n=len(counts.net), **measures)


def checked_counts(x: ArrayLike, y: ArrayLike, names: tuple[str, str] = ("x", "y")) -> PairCounts:
    first, second = as_sample(names[0], x, at_least=3), as_sample(names[1], y, at_least=3)
    if len(first) != len(second):
        raise ValueError(f"`{names[0]}` has {len(first)} values but `{names[1]}` has {len(second)}; they must pair up.")
    for name, values in zip(names, (first, second), strict=True):
        if values.min() == values.max():
            raise ValueError(f"`{name}` has the same value throughout, so it orders no pair.")
    return count_pairs(first, second)


def influence(counts: PairCounts, measure: str) -> tuple[float, NDArray[np.float64]]:
    """The estimate, and a term a subject whose squares sum to its variance (the delta method)."""
    size = len(counts.net)
    everyone = np.full(size, size - 1)
    # Every measure is ā/√(ḡ·h̄) for some g and h.
    g, h = {
        "tau_a": (everyone, everyone),
        "tau_b": (counts.untied_x, counts.untied_y),
        "somers_d": (counts.untied_x, counts.untied_x),
        "gamma": (counts.untied, counts.untied),
    }[measure]
    # The sums are below N², but their product needs floating point.
    a_sum, g_sum, h_sum = (float(values.sum()) for values in (counts.net, g, h))
    root = np.sqrt(g_sum * h_sum)
    estimate = a_sum / root
    terms = counts.net - g * (a_sum / g_sum / 2) - h * (a_sum / h_sum / 2)
    if np.abs(terms).max() < 1e-12 * size:
        terms[:] = 0.0
    return float(estimate), terms * (2 * np.sqrt(size / (size - 1)) / root)


def _measure(estimate: float, terms: NDArray[np.float64], confidence: float) -> Coefficient:
    # Sorted, so that the order of the rows cannot move the last digit.
    se = float(np.sqrt(np.sort(np.square(terms)).sum()))
    if se == 0:
        return Coefficient(estimate, se, None, None)
    z, z_se = np.arctanh(estimate), se / (1 - estimate**2)
    half_width = quantile((1 - confidence) / 2) * z_se
    ci = (float(np.tanh(z - half_width)), float(np.tanh(z + half_width)))
    return Coefficient(estimate, se, ci, float(pvalue(z / z_se, None, "two-sided")))
