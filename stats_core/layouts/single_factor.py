"""The one-way layout."""

from dataclasses import dataclass
from functools import lru_cache
from itertools import combinations

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from stats_core._checks import between
from stats_core._inference import pvalue
from stats_core._printing import Readable
from stats_core._simultaneous import as_contrasts
from stats_core.arrays import Floats
from stats_core.layouts.scores import SCORES, Shape, as_groups, choose_scores
from stats_core.layouts.shifts import ShiftedSum


@dataclass(frozen=True, repr=False)
class Shift(Readable):
    """Group `second` less group `first`, both counted from 0.

    `estimate` comes from those two groups alone; `adjusted` is the difference of their locations, so that shifts add
    up. A limit of `ci` is infinite where the groups are too small to give one.
    """

    first: int
    second: int
    estimate: float
    adjusted: float
    ci: tuple[float, float]


@dataclass(frozen=True, repr=False)
class ShiftContrast(Readable):
    estimate: float
    ci: tuple[float, float]


@dataclass(frozen=True, repr=False, eq=False)
class OneWayResult(Readable):
    """
    Attributes
    ----------
    scores : str
        The scores used. `shape` holds the selectors if a scheme chose them.
    statistic, df, pvalue
        The χ² test that all groups are alike.
    trend_statistic, trend_pvalue : float
        The one-sided normal test against values that rise from each group to the next.
    shifts : tuple of Shift
        For each two groups, with intervals that all hold at once.
    locations : ndarray
        Each group's mean shift from all the groups.
    """

    scores: str
    shape: Shape | None
    n: tuple[int, ...]
    statistic: float
    df: int
    pvalue: float
    trend_statistic: float
    trend_pvalue: float
    shifts: tuple[Shift, ...]
    locations: Floats

    def contrast(self, weights: ArrayLike) -> ShiftContrast:
        """A contrast of the locations. Its interval holds at once with that of every other contrast."""
        rows = as_contrasts(weights, self.locations.shape)
        if len(rows) != 1 or abs(rows.sum()) > 1e-9 * np.abs(rows).sum():
            raise ValueError("`weights` must be one number a group, summing to 0.")
        estimate = float((rows * self.locations).sum())
        reach = max(abs(shift.adjusted - limit) for shift in self.shifts for limit in shift.ci)
        half_width = reach * float(np.abs(rows).sum()) / 2
        return ShiftContrast(estimate, (estimate - half_width, estimate + half_width))


def one_way(*groups: ArrayLike, scores: str = "wilcoxon", confidence: float = 0.95) -> OneWayResult:
    """A linear rank test of several groups, a test of their order, and the shifts between them.

    With Wilcoxon scores these are the Kruskal-Wallis test and Hodges-Lehmann estimates with Steel-Dwass intervals.
    The shifts suppose that the groups differ in location only.

    Parameters
    ----------
    *groups : array_like
        Two or more samples, in the order in which the trend test expects them to rise.
    scores : str
        As for `factorial`. Rank i of N scores J(i/(N + 1)), and tied values share the mean of their scores.
    confidence : float
        With which all the intervals hold at once.

    Returns
    -------
    OneWayResult
        `statistic` and `pvalue`, `trend_statistic` and `trend_pvalue`, `shifts`, and `contrast(weights)`.

    References
    ----------
    .. [1] Ferim (2009). Adaptive Nonparametric Distribution-Free Procedures in Factorial Data Analysis. PhD
       thesis, University of Texas at Arlington, section 1.2.

    Examples
    --------
    >>> result = one_way([1, 2, 4], [3, 5, 7], [6, 8, 9])
    >>> round(result.statistic, 3), [shift.estimate for shift in result.shifts]
    (5.689, [3.0, 5.0, 3.0])
    """
    confidence = between("confidence", confidence)
    ordered = [np.sort(group) for group in as_groups(groups, at_least=2)]
    if not all(np.isfinite(sample[[0, -1]]).all() for sample in ordered):
        raise ValueError("`groups` holds an infinite value, which has no shift; give it a finite one.")
    chosen, shape = choose_scores(scores, ordered, "groups")
    sizes = np.array([len(sample) for sample in ordered], dtype=float)
    sums, variance = _score_sums(ordered, chosen)
    statistic = float((np.square(sums) / sizes).sum() / variance)
    # A group's coefficient is its mid-rank in the stated order, which makes this as efficient as Jonckheere's test.
    steps = np.cumsum(sizes) - sizes / 2 - sizes.sum() / 2
    trend = float((steps * sums).sum() / np.sqrt(variance * (sizes * np.square(steps)).sum()))
    shifts, locations = _shifts(ordered, chosen, confidence)
    return OneWayResult(
        scores=chosen,
        shape=shape,
        n=tuple(len(sample) for sample in ordered),
        statistic=statistic,
        df=len(ordered) - 1,
        pvalue=float(special.chdtrc(len(ordered) - 1, statistic)),
        trend_statistic=trend,
        trend_pvalue=float(pvalue(trend)),
        shifts=shifts,
        locations=locations,
    )


def _score_sums(ordered: list[Floats], scores: str) -> tuple[Floats, float]:
    """Each group's sum of centred scores, and the sample variance of all the scores."""
    _, level, ties = np.unique(np.concatenate(ordered), return_inverse=True, return_counts=True)
    if len(ties) == 1:
        raise ValueError("`groups` has the same value throughout, so there is nothing to rank.")
    untied = SCORES[scores](np.arange(1, len(level) + 1) / (len(level) + 1))
    centred = (np.add.reduceat(untied, np.cumsum(ties) - ties) / ties - untied.mean())[level]
    starts = np.cumsum([0] + [len(sample) for sample in ordered[:-1]])
    return np.add.reduceat(centred, starts), float(np.square(centred).sum() / (len(level) - 1))


@lru_cache
def _critical_value(groups: int, confidence: float) -> float:
    """Of the largest standardised difference between any two groups. The integral outweighs a small analysis."""
    from scipy.stats import studentized_range

    return float(studentized_range.ppf(confidence, groups, np.inf) / np.sqrt(2))


def _shifts(ordered: list[Floats], scores: str, confidence: float) -> tuple[tuple[Shift, ...], Floats]:
    critical = _critical_value(len(ordered), confidence)
    raw, intervals = np.zeros((len(ordered), len(ordered))), {}
    for first, second in combinations(range(len(ordered)), 2):
        sums = ShiftedSum(ordered[second], ordered[first], scores)
        raw[second, first] = sums.estimate()
        intervals[first, second] = sums.interval(critical)
    locations = (raw - raw.T).mean(axis=1)
    shifts = tuple(
        Shift(first, second, float(raw[second, first]), float(locations[second] - locations[first]), ci)
        for (first, second), ci in intervals.items()
    )
    return shifts, locations
