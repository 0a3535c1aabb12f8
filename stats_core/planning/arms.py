"""The outcome assumed in an arm: category probabilities, worst first, or a continuous distribution."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from stats_core.arrays import Floats

# A vector of probabilities, or an object with the `cdf`, `ppf` and `rvs` of a frozen scipy distribution.
Arm = Any
_MOST_CATEGORIES = 1_000_000


@dataclass(frozen=True)
class Moved:
    """The continuous distribution of `sign`·X + `shift`."""

    base: Any
    shift: float = 0.0
    sign: int = 1

    def cdf(self, x: ArrayLike) -> Any:
        below = self.base.cdf(self.sign * (np.asarray(x) - self.shift))
        return below if self.sign > 0 else 1 - below

    def ppf(self, q: ArrayLike) -> Any:
        return self.sign * self.base.ppf(q if self.sign > 0 else 1 - np.asarray(q)) + self.shift

    def rvs(self, size: Any = None, random_state: Any = None) -> Any:
        return self.sign * self.base.rvs(size=size, random_state=random_state) + self.shift


def as_arms(control: Arm, treatment: Arm) -> tuple[Arm, Arm]:
    """Two checked arms of one kind. Discrete scipy distributions become probabilities over their joint values."""
    kinds = _kind(control, "control"), _kind(treatment, "treatment")
    if kinds[0] != kinds[1]:
        raise ValueError(f"`control` is {kinds[0]} and `treatment` {kinds[1]}; give both in one form.")
    if hasattr(control, "pmf"):
        return _tabulate(control, treatment)
    if hasattr(control, "cdf"):
        return control, treatment
    control, treatment = _probabilities(control, "control"), _probabilities(treatment, "treatment")
    if len(control) != len(treatment):
        raise ValueError(f"`control` has {len(control)} categories and `treatment` {len(treatment)}; they must agree.")
    return control, treatment


def _kind(arm: Arm, name: str) -> str:
    if not hasattr(arm, "cdf"):
        return "a vector of probabilities"
    try:
        usable = hasattr(arm, "rvs") and np.ndim(median := arm.ppf(0.5)) == 0 and np.isfinite(median)
        usable = usable and (hasattr(arm, "pmf") or arm.ppf(0.25) < median < arm.ppf(0.75))
    except (AttributeError, TypeError):
        usable = False
    if not usable:
        raise ValueError(
            f"`{name}` must be one frozen scipy distribution with valid parameters and some spread, such as norm(0, 1)."
        )
    return "a discrete distribution" if hasattr(arm, "pmf") else "a continuous distribution"


def _finite_vector(values: ArrayLike, name: str, wanted: str) -> Floats:
    try:
        vector = np.array(values, dtype=float)
    except (TypeError, ValueError):
        vector = np.empty(0)
    if vector.ndim != 1 or vector.size < 2 or not np.isfinite(vector).all():
        raise ValueError(f"`{name}` must be {wanted}.")
    return vector


def _probabilities(arm: ArrayLike, name: str) -> Floats:
    vector = _finite_vector(arm, name, "two or more category probabilities, or a frozen scipy distribution")
    if (vector < 0).any() or abs(vector.sum() - 1) > 1e-6:
        raise ValueError(
            f"`{name}` must be probabilities that are not negative and add up to 1 (these add up to "
            f"{vector.sum():.7g}). For observed values, use `pilot_arms`."
        )
    return vector / vector.sum()


def _tabulate(*arms: Any) -> tuple[Floats, Floats]:
    ends = [(arm.ppf(1e-13), arm.ppf(1 - 1e-13)) for arm in arms]
    if not all(high - low < _MOST_CATEGORIES for low, high in ends):
        raise ValueError("`control` or `treatment` takes too many values; use a continuous distribution.")
    # A distribution built from a table of values need not lie on whole steps.
    own = [getattr(getattr(arm, "dist", arm), "xk", None) for arm in arms]
    steps = [
        np.arange(low, high + 1) if table is None else table - table[0] + arm.support()[0]
        for arm, (low, high), table in zip(arms, ends, own, strict=True)
    ]
    first, second = (arm.pmf(np.union1d(*steps)) for arm in arms)
    return first / first.sum(), second / second.sum()


def pilot_arms(control: ArrayLike, treatment: ArrayLike) -> tuple[Floats, Floats]:
    """Turn pilot data into arms for `power`, `sample_size` and `simulate`.

    Parameters
    ----------
    control, treatment : array_like
        Observed outcomes, larger being better.

    Returns
    -------
    control, treatment : ndarray
        Each arm's share of every distinct value in the two samples, in ascending order.

    Examples
    --------
    >>> pilot_arms([1, 1, 2, 3], [2, 3, 3, 3])
    (array([0.5 , 0.25, 0.25]), array([0.  , 0.25, 0.75]))
    """
    wanted = "two or more finite numbers"
    samples = _finite_vector(control, "control", wanted), _finite_vector(treatment, "treatment", wanted)
    values = np.union1d(*samples)
    first, second = (np.bincount(np.searchsorted(values, x), minlength=len(values)) / len(x) for x in samples)
    return first, second


def control_sizes(looks: ArrayLike, control_share: float) -> NDArray[np.int64]:
    """The whole number of controls at each look."""
    return np.floor(np.asarray(looks) * control_share + 0.5 + 1e-9).astype(np.int64)
