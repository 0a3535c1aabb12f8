"""The five score functions, and the choice among them by the shape of the data."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from stats_core._checks import as_sample, one_of
from stats_core._printing import Readable
from stats_core.arrays import Floats


def _outer_quarters(u: Floats) -> Floats:
    return np.minimum(u - 0.25, 0) + np.maximum(u - 0.75, 0)


SCORES: dict[str, Callable[[Floats], Floats]] = {
    "wilcoxon": lambda u: u,
    "right_skewed": lambda u: np.minimum(u - 0.5, 0),
    "left_skewed": lambda u: np.maximum(u - 0.5, 0),
    "light_tailed": _outer_quarters,
    "light_tailed_squared": lambda u: _outer_quarters(u) * np.abs(_outer_quarters(u)),
}
SCHEMES = ("adaptive_1", "adaptive_2")


@dataclass(frozen=True, repr=False)
class Shape(Readable):
    """Skewness `q1` and tail weight `q2`, and the scores that each adaptive scheme takes for them."""

    q1: float
    q2: float
    adaptive_1: str
    adaptive_2: str


def shape_selectors(*groups: ArrayLike) -> Shape:
    """Hogg's selectors of skewness and tail weight, averaged over the groups by their sizes.

    From the means of parts of a sample, a value on the edge of a part counting fractionally:
    Q₁ = (top 5% − middle 50%)/(middle 50% − bottom 5%) and Q₂ = (top 5% − bottom 5%)/(top half − bottom half).

    Parameters
    ----------
    *groups : array_like
        One or more samples. One whose values are all equal has no shape, and is passed over.

    Returns
    -------
    Shape
        `q1` is infinite if the lowest three quarters of a sample are tied.

    References
    ----------
    .. [1] Ferim (2009). Adaptive Nonparametric Distribution-Free Procedures in Factorial Data Analysis. PhD
       thesis, University of Texas at Arlington, sections 1.2.1 and 3.2.

    Examples
    --------
    >>> shape = shape_selectors(range(20))
    >>> round(shape.q1, 2), round(shape.q2, 2), shape.adaptive_1
    (1.0, 1.9, 'light_tailed')
    """
    return _shape([np.sort(group) for group in as_groups(groups, at_least=1)], "groups")


def as_groups(groups: Sequence[ArrayLike], *, at_least: int) -> list[Floats]:
    if len(groups) < at_least:
        raise ValueError(f"`groups` must be {at_least} or more arguments, not {len(groups)}.")
    return [as_sample(f"groups[{index}]", group) for index, group in enumerate(groups)]


def choose_scores(scores: str, ordered: Sequence[Floats], name: str) -> tuple[str, Shape | None]:
    """The scores to use on these sorted samples, with the shape if that decided."""
    if one_of("scores", scores, (*SCORES, *SCHEMES)) in SCORES:
        return scores, None
    shape = _shape(ordered, name)
    return getattr(shape, scores), shape


def _shape(ordered: Sequence[Floats], name: str) -> Shape:
    if not all(np.isfinite(sample[[0, -1]]).all() for sample in ordered):
        raise ValueError(f"`{name}` holds an infinite value, which leaves no tail mean to judge the shape by.")
    varied = [sample for sample in ordered if sample[0] < sample[-1]]
    if not varied:
        raise ValueError(f"`{name}` has no variation within any group, and so no shape.")
    sizes = [len(sample) for sample in varied]
    q1, q2 = map(float, np.average([_selectors(sample) for sample in varied], axis=0, weights=sizes))
    # Ordinal data can land exactly on a limit, and rounding must not then decide.
    skew, tails = round(q1, 10), round(q2, 10)
    if tails > 3.8:
        chosen = ("wilcoxon", "wilcoxon")
    elif skew > 2:
        chosen = ("right_skewed", "right_skewed")
    elif skew < 0.5:
        chosen = ("left_skewed", "left_skewed")
    elif tails < 2.24:
        chosen = ("light_tailed", "light_tailed_squared")
    else:
        chosen = ("wilcoxon", "wilcoxon")
    return Shape(q1, q2, *chosen)


def _selectors(ordered: Floats) -> tuple[float, float]:
    size = len(ordered)
    # From the median, tied parts have a mean of exactly 0.
    centred = ordered - ordered[size // 2]

    def part(low: int, high: int) -> float:
        """The mean between two percentiles."""
        start, end = low * size / 100, high * size / 100
        index = np.arange(int(start), int(np.ceil(end)))
        shares = np.minimum(index + 1, end) - np.maximum(index, start)
        return float((shares * centred[index]).sum() / (end - start))

    bottom, middle, top = part(0, 5), part(25, 75), part(95, 100)
    q1 = (top - middle) / (middle - bottom) if middle > bottom else np.inf
    return q1, (top - bottom) / (part(50, 100) - part(0, 50))
