"""Weighted means of the strata's relative effects."""

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from stats_core import _inference
from stats_core._checks import as_numbers, between, one_of
from stats_core._labels import as_labels
from stats_core._printing import Readable
from stats_core.arrays import Floats
from stats_core.covariates.adjusted import as_columns
from stats_core.ranks.adjusted import adjust_ranks, with_adjustment
from stats_core.ranks.fitting import choose_recipe, stabilise
from stats_core.ranks.result import TwoSampleResult, conclude
from stats_core.strata.table import StrataTable, tabulate

STRATIFIED_TESTS = ("log_win_odds", "wmw", "brunner_munzel", "brunner_munzel_t")


@dataclass(frozen=True, repr=False)
class Strata(Readable):
    """The strata that hold both arms, in the order of their labels. The weights add up to 1."""

    labels: tuple[Any, ...]
    n_control: tuple[int, ...]
    n_treatment: tuple[int, ...]
    estimates: tuple[float, ...]
    weights: tuple[float, ...]


@dataclass(frozen=True, repr=False)
class StratifiedResult(TwoSampleResult):
    """As `TwoSampleResult`, over the pairs within strata.

    Attributes
    ----------
    strata : Strata
        Each stratum's `labels`, `n_control`, `n_treatment`, `estimates` and `weights`. Not printed.
    dropped : tuple
        The labels of strata that lack an arm. Their subjects are not in `n_control` and `n_treatment`.
    """

    strata: Strata = field(repr=False)
    dropped: tuple[Any, ...]


def stratified_two_sample(
    values: ArrayLike,
    treated: ArrayLike,
    strata: ArrayLike,
    *,
    test: str = "log_win_odds",
    alternative: str = "two-sided",
    confidence: float = 0.95,
    null: float = 0.5,
    covariates: ArrayLike | None = None,
) -> StratifiedResult:
    """Estimate and test P(control < treatment) + ½ P(equal) for two subjects of the same stratum.

    The strata's estimates are averaged with van Elteren's weights, n₁n₂/(N+1), and their Brunner-Munzel variances
    give the interval. A stratum with one subject in an arm, or whose arms do not overlap, lends its
    Wilcoxon-Mann-Whitney variance instead. Where those are most of the variance, the logit scale is not used.

    Parameters
    ----------
    values : array_like
        The outcomes, without NaN.
    treated : array_like of bool
        Whether each is a treated subject's.
    strata : array_like
        Each one's stratum, as numbers or text.
    test : {"log_win_odds", "wmw", "brunner_munzel", "brunner_munzel_t"}
        With one stratum whose arms overlap, each is the test of that name in `two_sample`. "wmw" is `van_elteren`.
    alternative, confidence, null
        As in `two_sample`.
    covariates : array_like, optional
        Baseline values: a row a subject and a column a covariate, with NaN for a missing one. Estimate, test and
        interval are then adjusted for them, unless the data are too few.

    Returns
    -------
    StratifiedResult

    References
    ----------
    .. [1] van Elteren (1960), as set out in section 2.2 of Ferim (2009), Adaptive Nonparametric
       Distribution-Free Procedures in Factorial Data Analysis.

    Examples
    --------
    >>> values = [1, 2, 4, 3, 4, 5, 2, 5, 4, 6]
    >>> treated = [0, 0, 0, 1, 1, 1, 0, 0, 1, 1]
    >>> result = stratified_two_sample(values, treated, ["north"] * 6 + ["south"] * 4)
    >>> round(result.estimate, 3), [round(estimate, 3) for estimate in result.strata.estimates]
    (0.801, [0.833, 0.75])
    """
    table = tabulate(values, treated, strata)
    asked: dict[str, Any] = {"test": test, "alternative": alternative, "confidence": confidence, "null": null}
    result = pool(table, table.van_elteren_weights, **asked)
    if covariates is None:
        return result
    sample = as_numbers("values", values)
    arms, codes = np.asarray(treated) == 1, as_labels("strata", strata, len(sample))[1]
    return with_adjustment(result, adjust_ranks(result, sample, arms, codes, [as_columns(covariates, len(sample))]))


def van_elteren(
    values: ArrayLike, treated: ArrayLike, strata: ArrayLike, *, alternative: str = "two-sided"
) -> StratifiedResult:
    """The stratified Wilcoxon test: are the arms' distributions equal within every stratum?

    Parameters
    ----------
    values, treated, strata, alternative
        As in `stratified_two_sample`, which also gives an interval for the same estimate.

    Returns
    -------
    StratifiedResult

    References
    ----------
    .. [1] van Elteren (1960), as set out in section 2.2 of Ferim (2009), Adaptive Nonparametric
       Distribution-Free Procedures in Factorial Data Analysis.

    Examples
    --------
    In matched pairs it is the sign test: five wins and one loss give (5 − 1)/√6.

    >>> values = [1, 2, 3, 5, 2, 4, 1, 3, 4, 6, 5, 4]
    >>> result = van_elteren(values, [0, 1] * 6, [1, 1, 2, 2, 3, 3, 4, 4, 5, 5, 6, 6])
    >>> round(result.statistic, 3)
    1.633
    """
    return stratified_two_sample(values, treated, strata, test="wmw", alternative=alternative)


def pool(
    table: StrataTable, weights: Floats, *, test: str, alternative: str, confidence: float, null: float = 0.5
) -> StratifiedResult:
    recipe = choose_recipe(one_of("test", test, STRATIFIED_TESTS), null=null)
    one_of("alternative", alternative, _inference.ALTERNATIVES)
    between("confidence", confidence)
    # Dividing last keeps an estimate of 1, or a share of ties of 1, exact.
    estimate, ties = ((weights * shares).sum() / weights.sum() for shares in (table.estimate, table.ties))
    weights = weights / weights.sum()
    terms = weights**2 * (table.variance if recipe.has_interval else table.wmw)
    df = None if recipe.df == "normal" else _satterthwaite(table, weights)
    pairs = float((table.n1 * table.n2).sum())
    if pairs < 3:
        raise ValueError("`strata` leaves fewer than 3 treated-control pairs to compare.")
    null_variance = not recipe.has_interval or mostly_stand_ins(terms, table.stands_in)
    scale = "identity" if null_variance else recipe.scale
    fitted = stabilise(estimate, terms.sum(), df, pairs=pairs, scale=scale, all_tied=ties == 1)
    if null_variance:
        # Separation leaves the null variance whole, so the classical statistic stands.
        fitted = replace(fitted, centre=estimate)
    result = conclude(
        fitted,
        test=test,
        sizes=(int(table.n1.sum()), int(table.n2.sum())),
        ties=ties,
        alternative=alternative,
        confidence=confidence,
        null=null,
        has_interval=recipe.has_interval,
    )
    return StratifiedResult(**vars(result), strata=list_strata(table, weights), dropped=tuple(table.dropped.tolist()))


def mostly_stand_ins(terms: Floats, stands_in: NDArray[np.bool_]) -> Any:
    """Whether null variances are most of the sum over the first axis.

    They do not shrink as the estimate nears 0 or 1, so on the logit scale the strongest evidence would look weakest.
    """
    return (terms * stands_in).sum(axis=0) > terms.sum(axis=0) * (0.5 + 1e-9)


def list_strata(table: StrataTable, weights: Floats) -> Strata:
    columns = (table.labels, table.n1.astype(int), table.n2.astype(int), table.estimate, weights / weights.sum())
    return Strata(*(tuple(column.tolist()) for column in columns))


def _satterthwaite(table: StrataTable, weights: Floats) -> float:
    """Degrees of freedom of the sum of every arm's term in every stratum; NaN if all are 0."""
    full, part1, part2 = ~table.stands_in, table.part1, table.part2
    terms = np.concatenate([(weights**2 * part1)[full], (weights**2 * part2)[full], (weights**2 * table.wmw)[~full]])
    dfs = np.concatenate([table.n1[full], table.n2[full], (table.n1 + table.n2)[~full]]) - 1
    return float(terms.sum() ** 2 / (terms**2 / dfs).sum()) if terms.any() else np.nan
