"""What a test finds at each look of a batch of simulated trials, by the rules of a real look."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from stats_core._inference import pvalue, statistic
from stats_core.arrays import Flags, Floats
from stats_core.proportions.score import Proportions
from stats_core.ranks import variances
from stats_core.ranks.fitting import TESTS, Fit, Recipe, fit, stand_in_se
from stats_core.ranks.moments import Moments
from stats_core.relabelling.cells import log_choose
from stats_core.sequential.information import estimated_information
from stats_core.simulation.multinomial import Counts

# The normal scores of one look's statistics, which are shaped any × trials.
ToNormalScore = Callable[[Floats], Floats]


@dataclass(frozen=True)
class BatchFindings:
    """What a test finds, shaped trials × looks. `benefit` is the one-sided p-value."""

    benefit: Floats
    # The smaller tail when the true effect is the null value.
    against_truth: Floats | None
    information: Floats
    degenerate: Flags
    # All outcomes are the same, which crosses no lower bound.
    tied: Flags | bool = False

    @property
    def harm(self) -> Floats:
        return np.where(self.tied, 1.0, 1 - self.benefit)


def weigh(moments: Sequence[Moments], recipe: Recipe, null: float, truth: float) -> BatchFindings:
    """By a test with a normal or t reference."""
    fits = [fit(batch, recipe) for batch in moments]
    tails = [_tails(*look, recipe, null, truth) for look in zip(fits, moments, strict=True)]
    evidence = _of_fits(fits, tails)
    return evidence if recipe.has_interval else replace(evidence, against_truth=None)


def weigh_permuted(
    moments: Sequence[Moments], scores: Sequence[ToNormalScore], null: float, truth: float
) -> BatchFindings:
    fits, tails = [fit(batch, TESTS["log_win_odds"]) for batch in moments], []
    for fitted, score in zip(fits, scores, strict=True):
        z, at_truth = score(np.array([fitted.statistic(null), fitted.statistic(truth)]))
        tails.append((pvalue(z), pvalue(np.abs(at_truth))))
    return _of_fits(fits, tails)


def weigh_proportions(control: Counts, treatment: Counts, null: float, truth: float) -> BatchFindings:
    """One look by the score test, from each arm's counts of two levels. `null` and `truth` are probabilities."""
    table = Proportions(*(row[None].astype(float) for arm in (control, treatment) for row in (arm[1], arm.sum(axis=0))))
    tied = (control + treatment).min(axis=0) == 0
    z, at_truth, se = table.statistic(2 * null - 1), table.statistic(2 * truth - 1), table.spread(2 * null - 1)[0]
    found = pvalue(z), pvalue(np.abs(at_truth)), estimated_information(se, 0.5, False), tied, tied
    return BatchFindings(*(figure[:, None] for figure in found))


def look_by_look(
    tables: Sequence[tuple[Counts, Counts]], weigh_one: Callable[[Counts, Counts], BatchFindings]
) -> BatchFindings:
    """Weigh each look's count tables. With two levels few are distinct, and each of those is weighed once."""
    looks = []
    for control, treatment in tables:
        first = trial = np.arange(control.shape[1])
        if len(control) == 2:
            key = control[1] * (treatment[1].max() + 1) + treatment[1]
            _, first, trial = np.unique(key, return_index=True, return_inverse=True)
        looks.append([figure[trial] for figure in vars(weigh_one(control[:, first], treatment[:, first])).values()])
    return BatchFindings(*(np.hstack(figures) for figures in zip(*looks, strict=True)))


def benefit_pvalues(moments: Moments, recipe: Recipe, null: float) -> Floats:
    """The `benefit` of `weigh` at one look, without the cost of the rest."""
    return _benefit(fit(moments, recipe), moments, recipe, null)


def _benefit(fitted: Fit, moments: Moments, recipe: Recipe, null: float) -> Floats:
    benefit, (floored, se) = pvalue(fitted.statistic(null), fitted.df), _stand_ins(fitted, moments, recipe)
    benefit[floored] = pvalue((fitted.estimate[floored] - null) / se)
    return benefit


def _tails(fitted: Fit, moments: Moments, recipe: Recipe, null: float, truth: float) -> tuple[Floats, Floats]:
    against_truth = pvalue(np.abs(statistic(fitted.centre, fitted.se, scale=fitted.scale, null=truth)), fitted.df)
    floored, se = _stand_ins(fitted, moments, recipe)
    against_truth[floored] = pvalue(np.abs(fitted.estimate[floored] - truth) / se)
    return _benefit(fitted, moments, recipe, null), against_truth


def _stand_ins(fitted: Fit, moments: Moments, recipe: Recipe) -> tuple[NDArray[np.intp], Floats]:
    """The trials whose standard error was floored, and what a look takes in its place."""
    floored = np.flatnonzero(fitted.degenerate & ~fitted.all_tied & recipe.has_interval)
    if not len(floored):
        return floored, np.empty(0)
    estimate, null_se = fitted.estimate[floored], np.sqrt(variances.wmw(moments)[floored])
    return floored, stand_in_se(estimate, null_se, log_choose(moments.n1 + moments.n2, moments.n2))


def _of_fits(fits: Sequence[Fit], tails: Sequence[tuple[Floats, Floats]]) -> BatchFindings:
    benefit, against_truth = (np.array(side).T for side in zip(*tails, strict=True))
    tied = np.array([f.all_tied for f in fits]).T
    return BatchFindings(
        benefit=benefit,
        # A real look gives tied data no interval, so there is none to miss.
        against_truth=np.where(tied, 1.0, against_truth),
        information=np.array([estimated_information(f.se, f.estimate, f.scale == "logit") for f in fits]).T,
        degenerate=np.array([f.degenerate for f in fits]).T,
        tied=tied,
    )
