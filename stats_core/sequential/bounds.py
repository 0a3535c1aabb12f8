"""Bounds that spend alpha."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtr, ndtri

from stats_core._checks import as_numbers
from stats_core.arrays import Floats
from stats_core.sequential.recursion import LEAST_ALPHA, LEAST_GROWTH, Paths, in_any_trial
from stats_core.sequential.spending import Parameter, checked_spending


@dataclass(frozen=True, repr=False)
class Bounds:
    """Efficacy bounds, one value a look. Levels and alpha are those of one side.

    Attributes
    ----------
    fractions : tuple of float
        The information fractions.
    z : tuple of float
        The bounds; infinite at a look that spends nothing.
    stage_levels : tuple of float
        A look crosses when its one-sided p-value is at most this.
    cumulative_alpha : tuple of float
        The alpha spent by each look.
    """

    fractions: tuple[float, ...]
    z: tuple[float, ...]
    stage_levels: tuple[float, ...]
    cumulative_alpha: tuple[float, ...]

    def __repr__(self) -> str:
        rows = enumerate(zip(self.fractions, self.z, self.stage_levels, self.cumulative_alpha, strict=True), 1)
        lines = (f"{k:4}  {t:8.4f}  {z:7.4f}  {level:11.4g}  {spent:16.4g}" for k, (t, z, level, spent) in rows)
        return "\n".join(["look  fraction        z  stage level  cumulative alpha", *lines])


def efficacy_bounds(
    fractions: ArrayLike,
    *,
    alpha: float = 0.025,
    sided: int = 1,
    spending: str = "obrien_fleming",
    parameter: Parameter = None,
    final: bool = False,
) -> Bounds:
    """Group sequential efficacy bounds from an alpha spending function.

    Parameters
    ----------
    fractions : array_like
        Rising information fractions of the looks so far. Only the last may reach 1 or exceed it.
    alpha : float
        The overall false-positive rate, over both sides if there are two.
    sided : {1, 2}
        With 2, each side spends ``alpha / 2`` and the lower bounds are ``-z``.
    spending : {"obrien_fleming", "pocock", "power", "hwang_shih_decani", "user"}
        The spending function.
    parameter : float or sequence of pairs, optional
        The exponent of ``"power"``; the gamma of ``"hwang_shih_decani"``; for ``"user"``, pairs of fraction and
        cumulative one-sided alpha, which are joined by straight lines and end at fraction 1.
    final : bool
        Whether the last look ends the trial, and so spends all that is left even below fraction 1.

    Returns
    -------
    Bounds
        ``z``, ``stage_levels`` and ``cumulative_alpha``.

    References
    ----------
    Lan and DeMets's error spending, as set out in Nowak, Mütze and Konietschke (2022), Group sequential methods for
    the Mann-Whitney parameter.

    Examples
    --------
    >>> efficacy_bounds([0.3, 0.65, 1])
    look  fraction        z  stage level  cumulative alpha
       1    0.3000   3.9286    4.273e-05         4.273e-05
       2    0.6500   2.5479     0.005419          0.005434
       3    1.0000   1.9897      0.02331             0.025
    """
    spend = checked_spending(alpha, sided, spending, parameter)
    t = checked_fractions(fractions)
    spent = np.maximum.accumulate(spend(t))
    if final:
        spent[-1] = spend.total
    z = solve_bounds(t, spent, sided)
    return Bounds(*(tuple(values.tolist()) for values in (t, z, ndtr(-z), spent)))


def checked_fractions(fractions: ArrayLike) -> Floats:
    t = as_numbers("fractions", fractions)
    if t.ndim != 1 or t.size == 0 or not (np.isfinite(t) & (t > 0)).all():
        raise ValueError("`fractions` must be a list of one or more finite numbers above 0.")
    if (t[1:] < t[:-1] * (1 + LEAST_GROWTH)).any():
        raise ValueError(f"`fractions` must rise, each by at least {LEAST_GROWTH:g} of the one before.")
    if (t[:-1] >= 1).any():
        raise ValueError("Only the last of `fractions` may reach 1: divide the information by its maximum.")
    return t


def solve_bounds(information: Floats, spent: Floats, sided: int = 1, fixed: Sequence[float] = ()) -> Floats:
    """The bounds that spend the cumulative alpha `spent`, those of the first looks being `fixed` already.

    A look that spends nothing has an infinite bound.
    """
    new = increments(spent)
    z = np.where(new > LEAST_ALPHA, -ndtri(new), np.inf)
    if fixed:
        z[: len(fixed)] = fixed
    bounded = np.flatnonzero(in_any_trial(z < np.inf))
    if len(bounded) > 1 and bounded[-1] >= len(fixed):
        paths = Paths.start(information[bounded[0]])
        for last, k in pairwise(bounded):
            paths = paths.onward(-z[last] if sided == 2 else -np.inf, z[last], information[k])
            if k >= len(fixed):
                z[k] = paths.upper_bound(new[k])
    return z


def bound_on_what_is_left(total: float, spent: float) -> float:
    """The bound whose stage level is the alpha not yet spent. It holds whatever the looks' correlation is."""
    return float(-ndtri(total - spent)) if total - spent > LEAST_ALPHA else np.inf


def increments(spent: Floats) -> Floats:
    new = spent.copy()
    new[1:] -= spent[:-1]
    return new
