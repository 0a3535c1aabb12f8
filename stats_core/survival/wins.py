"""The win ratio of outcomes in order of priority, which may be censored."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from stats_core._checks import as_sample, between, one_of
from stats_core._inference import ALTERNATIVES, pvalue, quantile
from stats_core._printing import Readable
from stats_core.arrays import Flags
from stats_core.covariates.adjusted import as_columns
from stats_core.covariates.result import CovariateAdjustment, notes_on
from stats_core.survival.adjusted import adjust_wins, uncommon
from stats_core.survival.arguments import as_arms, as_flags, as_strata
from stats_core.survival.inversion import finite
from stats_core.survival.noise import NOISE, tie_noise
from stats_core.survival.pairs import Level
from stats_core.survival.win_statistic import fit_win_ratio

GivenLevel = tuple[ArrayLike, ArrayLike | None, float]


@dataclass(frozen=True, repr=False)
class WinRatioResult(Readable):
    """A comparison of every treated subject with every control. What the data leave undefined or infinite is None.

    Attributes
    ----------
    alternative, null, confidence
        What was asked.
    n_control, n_treatment : int
    win_ratio, se_log : float
        wins / losses, and the delta method's standard error of its logarithm.
    statistic, pvalue : float
        The normal statistic is positive when the win ratio is above `null`.
    ci : tuple of float
        The win ratios that the two-sided test does not reject. The upper limit is None if there is none.
    net_benefit, se_net_benefit : float
        wins − losses, and its standard error, which `degenerate` data do not give.
    win_odds : float
        (wins + ties / 2) / (losses + ties / 2).
    wins, ties, losses : float
        Shares of the pairs, averaged over any strata. A pair that no level decides is a tie.
    wins_by_level, losses_by_level : tuple of float
        The shares that each level decides.
    pairs_won, pairs_lost : tuple of int
        The numbers of pairs that each level decides, summed over any strata.
    degenerate : bool
        The wins or the losses rest on fewer than about 5 subjects, or arms (within strata) have fewer than about 10.
        Statistic and interval then go no further than a binomial tail allows, whatever `se_log` is.
    covariates : CovariateAdjustment or None
        With covariates: whether they were `applied`, the `variance_ratio`, and the unadjusted estimate and z.
        Only `win_ratio`, `se_log`, `statistic`, `pvalue` and `ci` are adjusted.
    """

    alternative: str
    null: float
    confidence: float
    n_control: int
    n_treatment: int
    win_ratio: float | None
    se_log: float | None
    statistic: float
    pvalue: float
    ci: tuple[float, float | None] | None
    net_benefit: float
    se_net_benefit: float | None
    win_odds: float | None
    wins: float
    ties: float
    losses: float
    wins_by_level: tuple[float, ...]
    losses_by_level: tuple[float, ...]
    pairs_won: tuple[int, ...]
    pairs_lost: tuple[int, ...]
    degenerate: bool
    covariates: CovariateAdjustment | None = field(default=None, repr=False, kw_only=True)

    def _notes(self) -> list[str]:
        sparse = ["few subjects decide the pairs, so the test and interval are cautious ones."]
        return notes_on(self.covariates) + sparse * self.degenerate


def win_ratio(
    levels: Sequence[GivenLevel],
    treated: ArrayLike,
    *,
    strata: ArrayLike | None = None,
    better: Sequence[str] | None = None,
    null: float = 1.0,
    alternative: str = "two-sided",
    confidence: float = 0.95,
    covariates: ArrayLike | None = None,
) -> WinRatioResult:
    """Compare each treated subject with each control on outcomes in order of priority, and test wins over losses.

    Parameters
    ----------
    levels : sequence of (values, observed, threshold)
        Most important first. `observed` is False where a value is censored, the true one being larger; None stands
        for no censoring. x beats y if y was observed and x ≥ y + threshold. With a threshold of 0, equal observed
        values tie, and censoring at the time of the other's event wins. A pair that a tie, censoring or a missing
        value (NaN) leaves undecided goes on to the next level. Values that differ only by floating-point noise are
        equal.
    treated, strata, confidence
        As in `logrank`. Pairs are formed within strata, which have the weights n₁n₂/N.
    better : sequence of {"higher", "lower"}, optional
        For each level; by default "higher". Use "lower" for a time to recovery: a censored time cannot be negated.
    null : float
        The win ratio under the null hypothesis: below 1 for a non-inferiority margin.
    alternative : {"two-sided", "greater", "less"}
        "greater" means that the win ratio is above `null`.
    covariates : array_like, optional
        Baseline values: a row a subject and a column a covariate, with NaN for a missing one. Estimate, test and
        interval are then adjusted for them, unless the data are too few.

    Returns
    -------
    WinRatioResult

    Examples
    --------
    Made-up months to death, and then a score on which 5 points decide:

    >>> death = ([3, 8, 12, 12, 6, 12, 12, 12], [1, 1, 0, 0, 1, 0, 0, 0], 0)
    >>> score = ([20, 35, 40, 60, 30, 42, 55, 70], None, 5)
    >>> result = win_ratio([death, score], [0] * 4 + [1] * 4)
    >>> result.pairs_won, result.pairs_lost, result.win_ratio
    ((7, 3), (3, 2), 2.0)
    """
    checked = as_levels(levels, better)
    n = checked[0].reach.shape[1]
    arms = as_arms(treated, n)
    null, confidence = between("null", null, 1e-12, 1e12), between("confidence", confidence)
    one_of("alternative", alternative, ALTERNATIVES)
    codes = as_strata(strata, n)
    test, adjusted = fit_win_ratio(checked, arms, codes, null), None
    if covariates is not None:
        adjusted = adjust_wins(test, _events(levels, checked), arms, codes, as_columns(covariates, n))
    shown = adjusted if adjusted and not adjusted.reason else test

    found, (won, lost), score = test.wins, test.totals, float(quantile((1 - confidence) / 2))
    return WinRatioResult(
        alternative=alternative,
        null=null,
        confidence=confidence,
        n_control=n - int(arms.sum()),
        n_treatment=int(arms.sum()),
        win_ratio=None if shown.estimate is None else finite(shown.estimate),
        se_log=finite(float(found.se_log[0]) * math.sqrt(adjusted.ratio if adjusted else 1)),
        statistic=shown.z,
        pvalue=float(pvalue(shown.z, None, alternative)),
        ci=None if shown.estimate is None else (shown.null_with(score), finite(shown.null_with(-score))),
        net_benefit=won - lost,
        se_net_benefit=None if test.degenerate else float(found.se_net[0]),
        win_odds=test.win_odds,
        wins=won,
        ties=test.ties,
        losses=lost,
        wins_by_level=tuple(found.shares[0, :, 0].tolist()),
        losses_by_level=tuple(found.shares[1, :, 0].tolist()),
        pairs_won=tuple(found.pairs[0, :, 0].tolist()),
        pairs_lost=tuple(found.pairs[1, :, 0].tolist()),
        degenerate=test.degenerate,
        covariates=adjusted.summary if adjusted else None,
    )


def _events(given: Sequence[GivenLevel], checked: Sequence[Level]) -> Flags:
    """Who has had an event at a level that may be censored; without such a level, an uncommon outcome."""
    times = [level for (_, observed, _), level in zip(given, checked, strict=True) if observed is not None]
    if not times:
        return uncommon([level.reach[0] for level in checked])
    return np.logical_or.reduce([level.bar[0] < np.inf for level in times])


def as_levels(levels: Sequence[GivenLevel], better: Sequence[str] | None = None) -> list[Level]:
    try:
        given = [(values, observed, threshold) for values, observed, threshold in levels]
    except (TypeError, ValueError):
        given = []
    if not given:
        raise ValueError("`levels` must be a list of one or more (values, observed, threshold).")
    directions = ["higher"] * len(given) if better is None else better
    if isinstance(directions, str) or len(directions) != len(given):
        raise ValueError(f"`better` needs a list with 'higher' or 'lower' for each of the {len(given)} levels.")
    checked: list[Level] = []
    for index, ((values, observed, threshold), direction) in enumerate(zip(given, directions, strict=True)):
        name = f"levels[{index}]"
        numbers = as_sample(f"{name} values", values, at_least=1, nan=True)
        if np.isinf(numbers).any() or (checked and len(numbers) != checked[0].reach.shape[1]):
            raise ValueError(f"`{name} values` needs one finite number, or NaN, for each subject.")
        seen = np.ones(len(numbers), bool) if observed is None else as_flags(f"{name} observed", observed, len(numbers))
        if between(f"{name} threshold", threshold, -math.inf, math.inf) < 0:
            raise ValueError(f"`{name} threshold` must be 0 or more, not {threshold!r}.")
        lower = one_of("better", direction, ("higher", "lower")) == "lower"
        # A difference may fall short of the threshold by noise too.
        checked.append(Level.of(tie_noise(numbers)[None], seen[None], float(threshold) * (1 - 10 * NOISE), lower))
    return checked
