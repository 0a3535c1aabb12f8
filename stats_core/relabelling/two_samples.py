"""The studentised permutation test of two samples, for a single analysis."""

import itertools
from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np
from numpy.typing import ArrayLike, NDArray

from stats_core._checks import as_sample, one_of, whole_number
from stats_core._inference import ALTERNATIVES, pvalue
from stats_core._printing import Readable
from stats_core.ranks.fitting import choose_recipe, fit
from stats_core.ranks.moments import Moments, of_counts, of_order
from stats_core.ranks.placements import count_table, merge
from stats_core.relabelling.cells import of_table
from stats_core.relabelling.referral import enumerated, most_tables
from stats_core.relabelling.tables import count_tables

# Values in one batch of splits: few enough to stay in the cache.
_BATCH_VALUES = 2**17
# With this many subjects a distinct value, drawing counts is faster than shuffling subjects.
_SUBJECTS_PER_LEVEL = 8


@dataclass(frozen=True, repr=False)
class PermutationResult(Readable):
    """A permutation test.

    Attributes
    ----------
    estimate, statistic : float
        As from `two_sample`.
    pvalue : float
        Never 0, since the observed split counts.
    exact : bool
        Every split was enumerated, so the seed played no part.
    resamples : int
        Splits enumerated or drawn; with `mid_p`, count tables enumerated or splits drawn.
    degenerate : bool
        The observed statistic rests on the rules for degenerate samples.
    """

    estimate: float
    statistic: float
    pvalue: float
    exact: bool
    resamples: int
    degenerate: bool


def permutation_test(
    control: ArrayLike,
    treatment: ArrayLike,
    *,
    test: str = "log_win_odds",
    alternative: str = "two-sided",
    resamples: int = 10_000,
    seed: int = 0,
    variance: str | None = None,
    scale: str | None = None,
    mid_p: bool = False,
) -> PermutationResult:
    """Refer a two-sample statistic to its values under relabelling of the arms.

    The test is exact where the two distributions are equal and, but for "wmw", holds in large samples
    wherever p = ½ [1]_.

    Parameters
    ----------
    control, treatment, test, variance, scale
        As in `two_sample`.
    alternative : {"two-sided", "greater", "less"}
        The two-sided p-value is twice the smaller tail, and at most 1.
    resamples : int
        Splits to draw. If there are no more than this in all, each is taken once.
    seed : int
        The same seed gives the same p-value, whatever the order of the values.
    mid_p : bool
        Count the splits that equal the observed one as half, as a look with ``test = "permutation"`` does. With many
        ties this is far less conservative. It is exact for up to 200,000 count tables, however many splits they hold.

    Returns
    -------
    PermutationResult

    References
    ----------
    .. [1] Nowak, Pauly and Brunner (2022). The nonparametric Behrens-Fisher problem in small samples, section 2.5.

    Examples
    --------
    One of the 56 splits is as favourable to treatment as this one:

    >>> result = permutation_test([1, 2, 3], [5, 6, 7, 8, 9], alternative="greater")
    >>> result.exact, result.pvalue == 1 / 56
    (True, True)
    """
    recipe = choose_recipe(test, variance=variance, scale=scale)._replace(df="normal")
    one_of("alternative", alternative, ALTERNATIVES)
    resamples = whole_number("resamples", resamples)
    rng = np.random.default_rng(whole_number("seed", seed, at_least=0))
    first, second = count_table(*merge(as_sample("control", control), as_sample("treatment", treatment)))
    moments = of_counts(first, second)
    observed = fit(moments, recipe)
    statistic = float(observed.statistic())

    result = partial(PermutationResult, float(observed.estimate), statistic, degenerate=bool(observed.degenerate))
    if one_of("mid_p", mid_p, (False, True)):
        cells = of_table(first, second, recipe)
        if tables := count_tables(cells, max(resamples, most_tables(cells))):
            z = enumerated(cells).score(statistic)
            return result(float(pvalue(z, None, alternative)), exact=True, resamples=tables)

    totals = first + second
    splits = _count_splits(moments.n1, moments.n2, most=resamples)
    batches = _every_split(totals, moments.n2) if splits else _random_splits(totals, moments.n2, resamples, rng)
    # Splits with the same statistic must count as equal, however their sums were rounded.
    tolerance = 1e-11 * max(1.0, abs(statistic))
    at_least = at_most = 0 if splits else 1
    for batch in batches:
        statistics = fit(batch, recipe).statistic()
        at_least += int(np.count_nonzero(statistics >= statistic - tolerance))
        at_most += int(np.count_nonzero(statistics <= statistic + tolerance))
    total = splits or resamples + 1
    equal = (at_least + at_most - total) / 2 if mid_p else 0
    count = {"greater": at_least - equal, "less": at_most - equal, "two-sided": 2 * (min(at_least, at_most) - equal)}
    return result(min(1.0, count[alternative] / total), exact=splits is not None, resamples=splits or resamples)


def _count_splits(n1: int, n2: int, *, most: int) -> int | None:
    """The binomial coefficient, or None as soon as it passes `most`: in full it can take seconds."""
    splits = 1
    for taken in range(1, min(n1, n2) + 1):
        splits = splits * (max(n1, n2) + taken) // taken
        if splits > most:
            return None
    return splits


def _every_split(totals: NDArray[np.intp], n2: int) -> Iterator[Moments]:
    size = int(totals.sum())
    smaller = min(n2, size - n2)
    choices = itertools.combinations(range(size), smaller)
    while chosen := list(itertools.islice(choices, _BATCH_VALUES // size + 1)):
        in_smaller = np.zeros((len(chosen), size), bool)
        np.put_along_axis(in_smaller, np.array(chosen), True, axis=1)
        yield _of_labels(in_smaller if smaller == n2 else ~in_smaller, totals)


def _random_splits(totals: NDArray[np.intp], n2: int, resamples: int, rng: np.random.Generator) -> Iterator[Moments]:
    size = int(totals.sum())
    by_counts = size >= _SUBJECTS_PER_LEVEL * len(totals)
    step = _BATCH_VALUES // (len(totals) if by_counts else size) + 1
    for done in range(0, resamples, step):
        draws = min(step, resamples - done)
        if by_counts:
            treated = np.ascontiguousarray(rng.multivariate_hypergeometric(totals, n2, size=draws).T)
            yield of_counts(totals[:, None] - treated, treated)
        else:
            yield _of_labels(_shuffled_labels(size, n2, draws, rng), totals)


def _shuffled_labels(size: int, n2: int, draws: int, rng: np.random.Generator) -> NDArray[np.bool_]:
    """Sorts random keys whose last bit is the arm, which is faster than a shuffle."""
    keys = rng.bit_generator.random_raw((draws, size))
    keys &= ~np.uint64(1)
    keys[:, :n2] |= np.uint64(1)
    keys.sort(axis=1)
    return (keys.astype(np.uint8) & 1).view(bool)


def _of_labels(treated: NDArray[np.bool_], totals: NDArray[np.intp]) -> Moments:
    """`treated` has a row a split and a column a subject, in ascending order of value."""
    if len(totals) == treated.shape[1]:
        return of_order(treated)
    running = np.cumsum(treated, axis=1, dtype=np.int32).T[np.cumsum(totals) - 1]
    counts = np.diff(running, axis=0, prepend=0)
    return of_counts(totals[:, None] - counts, counts)
