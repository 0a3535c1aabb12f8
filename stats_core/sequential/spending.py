"""Spending functions: how much of an error rate may be used by an information fraction."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import exprel, ndtr, ndtri

from stats_core.arrays import Floats

Parameter = float | Sequence[Sequence[float]] | None


def _user(t: Floats, total: float, points: Any) -> Floats:
    fractions, spent = np.transpose([(0.0, 0.0), *points])
    # Scaled, because a repeated p-value asks for the same shape with another total.
    return total * np.interp(t, fractions, spent / spent[-1])


_FAMILIES: dict[str, Callable[[Floats, float, Any], Floats]] = {
    "obrien_fleming": lambda t, total, _: 2 * ndtr(ndtri(total / 2) / np.sqrt(t)),
    "pocock": lambda t, total, _: total * np.log1p((math.e - 1) * t),
    "power": lambda t, total, rho: total * t**rho,
    # (1 − e^(−γt)) / (1 − e^(−γ)), in a form that holds at γ = 0 too.
    "hwang_shih_decani": lambda t, total, gamma: total * t * exprel(-gamma * t) / exprel(-gamma),
    "user": _user,
}


@dataclass(frozen=True)
class Spending:
    """A spending function for the error `total` of one side."""

    total: float
    family: str = "obrien_fleming"
    parameter: Parameter = None

    def __call__(self, fractions: ArrayLike) -> Floats:
        t = np.minimum(np.asarray(fractions, dtype=float), 1.0)
        spent = _FAMILIES[self.family](t, self.total, self.parameter)
        return np.where(t < 1, np.minimum(spent, self.total), self.total)


def checked_spending(alpha: float, sided: int, spending: str, parameter: Parameter) -> Spending:
    """The spending of one side, from the arguments of a public function."""
    if isinstance(sided, bool) or sided not in (1, 2):
        raise ValueError(f"`sided` must be 1 or 2, not {sided!r}.")
    if not (is_number(alpha) and 1e-10 <= alpha < 0.5):
        raise ValueError(f"`alpha` must be a probability from 1e-10 to below 0.5, not {alpha!r}.")
    if not isinstance(spending, str) or spending not in _FAMILIES:
        raise ValueError(f"`spending` must be one of {', '.join(_FAMILIES)}, not {spending!r}.")
    total = float(alpha) / sided
    if spending == "user":
        return Spending(total, spending, _checked_points(parameter, total))
    if spending in ("obrien_fleming", "pocock"):
        if parameter is not None:
            raise ValueError(f"`parameter` must be None: {spending} spending takes none.")
        return Spending(total, spending)
    least, allowed = (1e-300, "above 0 and at most 50") if spending == "power" else (-50, "from -50 to 50")
    if not (isinstance(parameter, Real) and is_number(parameter) and least <= float(parameter) <= 50):
        raise ValueError(f"`parameter` of {spending} spending must be a number {allowed}, not {parameter!r}.")
    return Spending(total, spending, float(parameter))


def is_number(value: object) -> bool:
    return isinstance(value, Real) and not isinstance(value, bool) and math.isfinite(value)


def _checked_points(parameter: Any, total: float) -> tuple[tuple[float, float], ...]:
    try:
        points = tuple((float(fraction), float(spent)) for fraction, spent in parameter)
    except (TypeError, ValueError):
        points = ()
    steps = np.diff([(0.0, 0.0), *points], axis=0)
    rising = points and (steps[:, 0] > 0).all() and (steps[:, 1] >= 0).all()
    if not (rising and points[-1][0] == 1 and math.isclose(points[-1][1], total, rel_tol=1e-9)):
        raise ValueError(
            "`parameter` of user spending must be rising pairs of fraction and cumulative one-sided alpha "
            f"that end with (1, {total:g}), not {parameter!r}."
        )
    return points
