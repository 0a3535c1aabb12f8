"""The relative effect with dependent replicates (Roy, Harrar and Konietschke 2019)."""

from typing import NamedTuple

import numpy as np

from stats_core._checks import between, one_of
from stats_core._inference import ALTERNATIVES
from stats_core.arrays import Floats
from stats_core.ranks.fitting import TESTS, choose_recipe, stabilise
from stats_core.ranks.result import TwoSampleResult, conclude
from stats_core.ranks.variances import satterthwaite
from stats_core.replicates.units import Arm, Units, as_levels, level_counts

WEIGHTINGS = ("unweighted", "weighted", "tw")
CLUSTERED_TESTS = ("brunner_munzel_t", "brunner_munzel", "log_win_odds")


class _Side(NamedTuple):
    """One arm, placed in the other."""

    mean: float
    ties: float
    variance: float


def clustered_two_sample(
    control: Arm,
    treatment: Arm,
    *,
    weighting: str = "unweighted",
    test: str = "brunner_munzel_t",
    alternative: str = "two-sided",
    confidence: float = 0.95,
    null: float = 0.5,
    scale: str | None = None,
) -> TwoSampleResult:
    """Estimate and test p = P(control < treatment) + ½ P(equal) when each unit gives several dependent values.

    Parameters
    ----------
    control, treatment : list of array_like
        One array a unit (a patient's eyes, a cage's animals), at least two units an arm, without NaN.
    weighting : {"unweighted", "weighted", "tw"}
        "unweighted" gives every unit the same weight and "weighted" every value. "tw" is the weighted estimate with
        the simpler variance that [1]_ calls TW, which is far too small when one unit is much larger than the rest.
    test : {"brunner_munzel_t", "brunner_munzel", "log_win_odds"}
        The t approximation of [1]_, the normal one, or the normal one on the logit scale. With one value a unit,
        each is the test of that name in `two_sample`.
    alternative, confidence, null
        As in `two_sample`.
    scale : {"identity", "logit", "probit"}, optional
        Replaces the scale on which statistic and interval are built.

    Returns
    -------
    TwoSampleResult
        `n_control` and `n_treatment` count units.

    References
    ----------
    .. [1] Roy, Harrar and Konietschke (2019). The nonparametric Behrens-Fisher problem with dependent replicates.

    Examples
    --------
    Made-up grades of one or two eyes a patient:

    >>> control = [[1, 2], [2], [3, 3], [1, 1], [2, 4]]
    >>> treatment = [[3, 4], [2, 3], [5], [4, 4], [2]]
    >>> result = clustered_two_sample(control, treatment)
    >>> round(result.estimate, 3), result.n_control
    (0.795, 5)
    """
    one_of("weighting", weighting, WEIGHTINGS)
    one_of("alternative", alternative, ALTERNATIVES)
    between("confidence", confidence)
    recipe = choose_recipe(one_of("test", test, CLUSTERED_TESTS), scale=scale, null=null)
    first, second = as_levels(control, treatment)
    side1, side2 = _sides(first, second, weighting)
    n1, n2 = len(first), len(second)

    variance, separated = side1.variance + side2.variance, side2.mean in (0, 1)
    parts = (1 / n1, 1 / n2) if separated else (side1.variance, side2.variance)
    df = None if recipe.df == "normal" else satterthwaite(*parts, n1 - 1, n2 - 1)
    # Pairs of values set how small a real variance can be. Without one, only the units count as evidence.
    value_pairs = _value_pairs(first, second)
    pairs = value_pairs if variance * value_pairs**2 >= 1 else float(n1) * n2
    fitted = stabilise(side2.mean, variance, df, pairs=pairs, scale=recipe.scale, all_tied=side2.ties == 1)
    return conclude(
        fitted,
        test=f"{test}, {weighting}" + ("" if recipe == TESTS[test] else f", {scale} scale"),
        sizes=(n1, n2),
        ties=side2.ties,
        alternative=alternative,
        confidence=confidence,
        null=null,
    )


def relative_efficiency(control: Arm, treatment: Arm) -> float | None:
    """The variance of the weighted estimate over that of the unweighted one: below 1, weighting is more precise.

    Parameters
    ----------
    control, treatment : list of array_like
        As in `clustered_two_sample`.

    Returns
    -------
    float or None
        None if either variance is next to nothing, as when all values are tied or the arms do not overlap.

    References
    ----------
    .. [1] Roy, Harrar and Konietschke (2019). The nonparametric Behrens-Fisher problem with dependent replicates.

    Examples
    --------
    Units of one size weigh the same either way:

    >>> round(relative_efficiency([[1, 2], [3, 3], [2, 5]], [[3, 4], [2, 3], [5, 6]]), 12)
    1.0
    """
    arms = as_levels(control, treatment)
    weighted, unweighted = (sum(side.variance for side in _sides(*arms, way)) for way in ("weighted", "unweighted"))
    return None if min(weighted, unweighted) * _value_pairs(*arms) ** 2 < 1 else weighted / unweighted


def _value_pairs(first: Units, second: Units) -> float:
    return float(len(first.values)) * len(second.values)


def _sides(first: Units, second: Units, weighting: str) -> tuple[_Side, _Side]:
    for name, arm in (("control", first), ("treatment", second)):
        if weighting == "weighted" and arm.dominated:
            raise ValueError(
                f"One unit holds half of the values of `{name}` or more, so the weighted variance does not exist; "
                "use weighting='unweighted'."
            )
    return _side(first, second, weighting), _side(second, first, weighting)


def _side(own: Units, other: Units, weighting: str) -> _Side:
    weights = other.equal_unit_weights() if weighting == "unweighted" else None
    # The total comes from the same running sum as the rest, so that F̂ ends at exactly 1.
    counts = level_counts(other, own, weights)
    through = np.cumsum(counts)
    z, tied = (through - counts / 2)[own.values] / through[-1], counts[own.values] / through[-1]
    n = len(own)
    if weighting == "unweighted":
        means = own.means(z)
        return _Side(float(means.mean()), float(own.means(tied).mean()), float(means.var(ddof=1)) / n)
    mean = float(z.mean())
    if weighting == "tw":
        return _Side(mean, float(tied.mean()), float(np.square(own.means(z) - mean).sum()) / ((n - 1) * n))
    return _Side(mean, float(tied.mean()), _weighted_variance(own.sums(z), own.sizes.astype(float), mean))


def _weighted_variance(sums: Floats, sizes: Floats, mean: float) -> float:
    total = sizes.sum()
    k = (sizes**2 / (total - 2 * sizes)).sum() / total
    return float((total / (total - 2 * sizes) * np.square(sums - sizes * mean)).sum() / ((1 + k) * total**2))
