"""The two-way layout."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from stats_core._checks import as_sample, between, one_of
from stats_core._inference import interval
from stats_core._labels import as_labels
from stats_core._printing import Readable
from stats_core._simultaneous import Contrasts, as_contrasts, simultaneous
from stats_core.arrays import Floats
from stats_core.layouts.effects import SortedSamples
from stats_core.layouts.hypotheses import FactorTest, factor_tests
from stats_core.layouts.scores import SCORES, Shape, choose_scores

# The covariance of the effects takes cells³ numbers.
MOST_CELLS = 200
# A variance below this is rounding error.
_NO_VARIANCE = 1e-24


@dataclass(frozen=True, repr=False, eq=False)
class FactorialResult(Readable):
    """Tables have a row for each of `a_levels` and a column for each of `b_levels`.

    Attributes
    ----------
    scores : str
        The scores that the tests used. `shape` holds the selectors if a scheme chose them.
    n : ndarray
        The cell sizes.
    effects, se, ci : ndarray
        Relative effects, whatever the scores: the chance that a value in the cell exceeds one from the reference
        distribution, ties counting half. `ci` has the two limits on its last axis; they are NaN where `se` is 0.
    score_means, score_variances : ndarray
        What the tests were computed from.
    a, b, interaction : FactorTest
        `wald`, `anova_type`, and their degrees of freedom and p-values.
    degenerate : bool
        The scores do not vary within some cell.
    """

    scores: str
    shape: Shape | None
    a_levels: tuple[Any, ...]
    b_levels: tuple[Any, ...]
    n: NDArray[np.int64]
    effects: Floats
    se: Floats
    ci: Floats
    score_means: Floats = field(repr=False)
    score_variances: Floats = field(repr=False)
    a: FactorTest
    b: FactorTest
    interaction: FactorTest
    degenerate: bool
    _cells: SortedSamples = field(repr=False)

    def contrasts(self, weights: ArrayLike, *, confidence: float = 0.95) -> Contrasts:
        """Weighted sums of the relative effects, with simultaneous intervals from the multivariate t distribution.

        `weights` is a table shaped like `effects`, or a list of such tables.
        """
        confidence = between("confidence", confidence)
        rows = as_contrasts(weights, self.effects.shape)
        covariance, df = self._cells.covariance(rows)
        if (np.diag(covariance) <= 1e-12 * np.square(rows * self.se.ravel()).sum(axis=1) + _NO_VARIANCE).any():
            raise ValueError("A contrast in `weights` does not vary in these data, so it has no interval.")
        return simultaneous((rows * self._cells.effects).sum(axis=1), covariance, confidence, float(df.min()))

    def _notes(self) -> list[str]:
        return ["the scores do not vary within some cell, so the tests may mislead."] if self.degenerate else []


def factorial(
    values: ArrayLike,
    a: ArrayLike,
    b: ArrayLike,
    *,
    scores: str = "wilcoxon",
    pseudo_ranks: bool = False,
    confidence: float = 0.95,
) -> FactorialResult:
    """Rank tests of two crossed factors and their interaction, with the relative effect of each cell.

    Parameters
    ----------
    values : array_like
        One value a subject.
    a, b : array_like
        Each subject's level of the two factors, as numbers or text. Levels are sorted. Every cell needs 2 values.
    scores : str
        "wilcoxon", "right_skewed", "left_skewed", "light_tailed" or "light_tailed_squared"; or "adaptive_1" or
        "adaptive_2", which choose among them by `shape_selectors` and can raise the false-positive rate.
    pseudo_ranks : bool
        Weigh the cells equally in the reference distribution, so that the effects do not depend on the cell sizes.
    confidence : float
        Of each effect's own interval, which is built on the logit scale.

    Returns
    -------
    FactorialResult
        `effects`; `a`, `b` and `interaction`; and `contrasts(weights)`.

    References
    ----------
    .. [1] Ferim (2009). Adaptive Nonparametric Distribution-Free Procedures in Factorial Data Analysis. PhD
       thesis, University of Texas at Arlington, chapter 3.

    Examples
    --------
    >>> values = [1, 2, 5, 3, 4, 8, 6, 7, 11, 9, 10, 12]
    >>> result = factorial(values, ["old"] * 6 + ["young"] * 6, [1, 1, 1, 2, 2, 2] * 2)
    >>> result.effects.round(2).tolist(), round(result.a.anova_type, 2)
    ([[0.18, 0.38], [0.62, 0.82]], 16.52)
    """
    confidence = between("confidence", confidence)
    one_of("pseudo_ranks", pseudo_ranks, (False, True))
    sample = as_sample("values", values)
    (a_levels, row), (b_levels, column) = _factor("a", a, len(sample)), _factor("b", b, len(sample))
    table = (len(a_levels), len(b_levels))
    cells = SortedSamples(_sorted_cells(sample, row * table[1] + column, a_levels, b_levels), pseudo_ranks=pseudo_ranks)

    chosen, shape = choose_scores(scores, cells.ordered, "values")
    phi = [SCORES[chosen](positions) for positions in cells.positions]
    means = np.reshape([own.mean() for own in phi], table)
    variances = np.reshape([(own - own[0]).var(ddof=1) for own in phi], table)
    variances[variances < _NO_VARIANCE] = 0.0
    if not variances.any():
        raise ValueError(f"`values` gives {chosen} scores that vary within no cell, so there is nothing to test by.")

    covariance, df = cells.covariance(np.eye(len(phi)))
    se = np.sqrt(np.where(np.diag(covariance) > _NO_VARIANCE, np.diag(covariance), 0.0))
    limits = interval(cells.effects, np.where(se > 0, se, np.nan), df, tail=(1 - confidence) / 2, scale="logit")
    return FactorialResult(
        scores=chosen,
        shape=shape,
        a_levels=a_levels,
        b_levels=b_levels,
        n=cells.sizes.reshape(table),
        effects=cells.effects.reshape(table).copy(),
        se=se.reshape(table),
        ci=np.column_stack(limits).reshape(*table, 2),
        score_means=means,
        score_variances=variances,
        **factor_tests(means, variances, cells.sizes.reshape(table).astype(float)),
        degenerate=not variances.all(),
        _cells=cells,
    )


def _factor(name: str, labels: ArrayLike, size: int) -> tuple[tuple[Any, ...], NDArray[np.intp]]:
    levels, level = as_labels(name, labels, size)
    if len(levels) < 2:
        raise ValueError(f"`{name}` has a single level; a factor needs 2 or more.")
    return tuple(levels.tolist()), level


def _sorted_cells(
    sample: Floats, cell: NDArray[np.intp], a_levels: tuple[Any, ...], b_levels: tuple[Any, ...]
) -> list[Floats]:
    count = len(a_levels) * len(b_levels)
    if count > MOST_CELLS:
        raise ValueError(f"`a` and `b` make {count} cells; merge levels to make at most {MOST_CELLS}.")
    sizes = np.bincount(cell, minlength=count)
    if sizes.min() < 2:
        row, column = divmod(int(sizes.argmin()), len(b_levels))
        raise ValueError(
            f"The cell where `a` is {a_levels[row]!r} and `b` is {b_levels[column]!r} has {sizes.min()} of the 2 "
            "values that each needs; merge or drop a level."
        )
    grouped = sample[np.argsort(cell.astype(np.uint8), kind="stable")]
    return [np.sort(own) for own in np.split(grouped, np.cumsum(sizes)[:-1])]
