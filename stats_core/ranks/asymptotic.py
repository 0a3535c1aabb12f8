"""Two-sample rank tests with a normal or t reference."""

import numpy as np
from numpy.typing import ArrayLike

from stats_core._checks import as_sample, between, one_of
from stats_core._inference import ALTERNATIVES
from stats_core.covariates import parts
from stats_core.covariates.adjusted import as_columns_by_arm
from stats_core.covariates.cells import ArmsInStrata
from stats_core.ranks.adjusted import adjust_ranks, untied_moments, with_adjustment
from stats_core.ranks.fitting import TESTS, choose_recipe, fit
from stats_core.ranks.moments import Moments, of_samples
from stats_core.ranks.result import TwoSampleResult, conclude


def two_sample(
    control: ArrayLike,
    treatment: ArrayLike,
    *,
    test: str = "log_win_odds",
    alternative: str = "two-sided",
    confidence: float = 0.95,
    null: float = 0.5,
    variance: str | None = None,
    df: str | None = None,
    scale: str | None = None,
    covariates: tuple[ArrayLike, ArrayLike] | None = None,
) -> TwoSampleResult:
    """Estimate and test p = P(control < treatment) + ½ P(equal).

    Parameters
    ----------
    control, treatment : array_like
        At least two numbers each, without NaN. Only their order matters.
    test : {"log_win_odds", "wmw", "brunner_munzel", "brunner_munzel_t", "perme_manevski"}
        A variance, a reference distribution and a scale.
    alternative : {"two-sided", "greater", "less"}
        "greater" means that p is above `null`.
    confidence : float
        Level of the interval, which is always two-sided.
    null : float
        The value of p under the null hypothesis: below ½ for a non-inferiority margin. "wmw" takes only ½.
    variance : {"wmw", "brunner_munzel", "unbiased", "perme_manevski", "bootstrap", "fligner_policello"}, optional
        Replaces the test's variance estimator.
    df : {"normal", "df0", "df1", "df2", "df3", "df4"}, optional
        Replaces the test's reference distribution: the normal, or t by one of the rules of [1]_.
    scale : {"identity", "logit", "probit"}, optional
        Replaces the scale on which statistic and interval are built.
    covariates : pair of array_like, optional
        Baseline values of the controls, and of the treated: a row a subject and a column a covariate, with NaN for a
        missing one. Estimate, test and interval are then adjusted for them, unless the data are too few.

    Returns
    -------
    TwoSampleResult

    References
    ----------
    .. [1] Nowak, Pauly and Brunner (2022). The nonparametric Behrens-Fisher problem in small samples.

    Examples
    --------
    Radiological grade, from death (1) to considerable improvement (6), in the 1948 streptomycin trial:

    >>> import numpy as np
    >>> control = np.repeat([1, 2, 3, 4, 5, 6], [14, 6, 12, 3, 13, 4])
    >>> treatment = np.repeat([1, 2, 3, 4, 5, 6], [4, 6, 5, 2, 10, 28])
    >>> result = two_sample(control, treatment)
    >>> round(result.estimate, 3), round(result.statistic, 4)
    (0.749, 4.4079)
    >>> [round(limit, 3) for limit in result.ci]
    [0.647, 0.829]
    """
    recipe = choose_recipe(test, variance=variance, df=df, scale=scale, null=null)
    one_of("alternative", alternative, ALTERNATIVES)
    between("confidence", confidence)
    arms = as_sample("control", control), as_sample("treatment", treatment)

    def unadjusted(moments: Moments) -> TwoSampleResult:
        return conclude(
            fit(moments, recipe),
            test=test if recipe == TESTS[test] else "{} variance, {}, {} scale".format(*recipe),
            sizes=(moments.n1, moments.n2),
            ties=moments.ties,
            alternative=alternative,
            confidence=confidence,
            null=null,
            has_interval=recipe.has_interval,
        )

    if covariates is None:
        return unadjusted(of_samples(*arms))
    sizes, pooled = (len(arms[0]), len(arms[1])), np.concatenate(arms)
    columns, treated = as_columns_by_arm(covariates, sizes), np.repeat([False, True], sizes)
    # One sort serves the test and its adjustment.
    ordering = parts.ordering_of(pooled[None])
    own = parts.of_ranks(pooled[None], ArmsInStrata(np.array(sizes)), ordering)
    result = unadjusted(untied_moments(own[0], sizes[0]) if ordering[1].all() else of_samples(*arms))
    return with_adjustment(result, adjust_ranks(result, pooled, treated, None, columns, own))
