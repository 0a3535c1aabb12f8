"""The named tests, and the rules that keep a degenerate sample finite. All of it works on batches of trials."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy.special import ndtri_exp

from stats_core import _inference
from stats_core._checks import between, one_of
from stats_core._inference import SCALES, Values
from stats_core.ranks.moments import Moments
from stats_core.ranks.variances import DF_RULES, VARIANCES


class Recipe(NamedTuple):
    variance: str
    df: str
    scale: str

    @property
    def has_interval(self) -> bool:
        """The Wilcoxon-Mann-Whitney variance holds only where the distributions are equal."""
        return self.variance != "wmw"


TESTS = {
    "wmw": Recipe("wmw", "normal", "identity"),
    "brunner_munzel": Recipe("brunner_munzel", "normal", "identity"),
    "brunner_munzel_t": Recipe("brunner_munzel", "df0", "identity"),
    "log_win_odds": Recipe("brunner_munzel", "normal", "logit"),
    "perme_manevski": Recipe("perme_manevski", "df2", "identity"),
}


def statistic_of(test: str) -> str:
    """The permutation test refers the log win odds statistic to another distribution."""
    return "log_win_odds" if test == "permutation" else test


def recipe_of(test: str) -> Recipe:
    return TESTS[statistic_of(test)]


def choose_recipe(
    test: str, *, variance: str | None = None, df: str | None = None, scale: str | None = None, null: float = 0.5
) -> Recipe:
    """The named test with any of its parts replaced, once every option has been checked."""
    named = TESTS[one_of("test", test, TESTS)]
    recipe = Recipe(
        named.variance if variance is None else one_of("variance", variance, VARIANCES),
        named.df if df is None else one_of("df", df, DF_RULES),
        named.scale if scale is None else one_of("scale", scale, SCALES),
    )
    if between("null", null) != 0.5 and not recipe.has_interval:
        raise ValueError("`null` must be 0.5 for 'wmw', whose variance assumes equal distributions; use another test.")
    return recipe


@dataclass(frozen=True)
class Fit:
    """An estimate with all that is needed to test it."""

    estimate: Values
    # What enters statistic and interval: the estimate, moved inward under complete separation.
    centre: Values
    se: Values
    df: Values | None
    scale: str
    all_tied: Values
    degenerate: Values

    def statistic(self, null: float = 0.5) -> Values:
        # Values that are all tied show nothing, against a margin either.
        return np.where(self.all_tied, 0.0, _inference.statistic(self.centre, self.se, scale=self.scale, null=null))[()]

    def information(self) -> Values:
        return _inference.information(self.centre, self.se, scale=self.scale)

    def interval(self, tail: Values) -> tuple[Values, Values]:
        """Leaves out `tail` on each side, and reaches an estimate of 0 or 1."""
        low, high = _inference.interval(self.centre, self.se, self.df, tail=tail, scale=self.scale)
        return np.minimum(low, self.estimate), np.maximum(high, self.estimate)


def stabilise(
    estimate: Values, variance: Values, df: Values | None, *, pairs: Values, scale: str, all_tied: Values = False
) -> Fit:
    """Apply the rules for degenerate samples to any estimate of p that rests on `pairs` pairs."""
    floor = 1 / pairs**2
    centre = _inference.inward(estimate, pairs)
    # Some variances meet the floor exactly; rounding must not decide whether those are flagged.
    degenerate = all_tied | (centre != estimate) | (variance < floor * (1 - 1e-9))
    usable_df = None if df is None else np.fmax(df, 1.0)
    return Fit(estimate, centre, np.sqrt(np.maximum(variance, floor)), usable_df, scale, all_tied, degenerate)


def stand_in_se(estimate: Values, null_se: Values, log_splits: float) -> Values:
    """What a look takes in place of a floored standard error: that under relabelling of the arms.

    In small or lopsided samples even that overstates a separation, so the statistic is held to the exact mid-p: a
    half of one of the splits, or of two where one pair is tied.
    """
    log_mid_p = np.where((estimate == 0) | (estimate == 1), np.log(0.5), 0.0) - log_splits
    return np.maximum(null_se, np.abs(estimate - 0.5) / -ndtri_exp(log_mid_p))


def fit(moments: Moments, recipe: Recipe) -> Fit:
    rule, df = DF_RULES[recipe.df], None
    if rule is not None:
        separated = (moments.estimate == 0) | (moments.estimate == 1)
        spread1, spread2 = np.where(separated, 1.0, (moments.spread1, moments.spread2))
        df = rule(replace(moments, spread1=spread1, spread2=spread2))
    variance = VARIANCES[recipe.variance](moments)
    all_tied = moments.ties == 1
    fitted = stabilise(moments.estimate, variance, df, pairs=moments.pairs, scale=recipe.scale, all_tied=all_tied)
    if recipe.variance == "wmw" and recipe.scale == "identity":
        # Separation leaves this variance whole, so the classical statistic stands.
        return replace(fitted, centre=fitted.estimate)
    return fitted
