"""The log-rank test, with the hazard ratio and interval that invert it."""

import math
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from stats_core._checks import between, one_of
from stats_core._inference import ALTERNATIVES, pvalue, quantile
from stats_core._printing import Readable
from stats_core.covariates.adjusted import Adjusted, as_columns
from stats_core.covariates.result import CovariateAdjustment, notes_on
from stats_core.survival.adjusted import adjust_logrank
from stats_core.survival.arguments import as_arms, as_flags, as_noisy_times, as_strata
from stats_core.survival.corrected import CorrectedLogRank
from stats_core.survival.inversion import finite
from stats_core.survival.noise import tie_noise
from stats_core.survival.risk_sets import risk_sets
from stats_core.survival.score import LogRank


@dataclass(frozen=True, repr=False)
class LogRankResult(Readable):
    """A comparison of two arms' times to an event. What the data leave undefined or infinite is None.

    Attributes
    ----------
    alternative, null, confidence, corrected
        What was asked.
    n_control, n_treatment, events_control, events_treatment : int
    hazard_ratio : float
        Treated over control, by Breslow's rule for ties, or close to Efron's if `corrected`; with weights, a weighted
        average over time.
    statistic, pvalue : float
        The normal statistic is positive when the treated have fewer events than `null` leads one to expect.
    ci : tuple of float
        The hazard ratios that the two-sided test does not reject. The upper limit is None if there is none.
    degenerate : bool
        An arm has no event while both are at risk, or a few events fall in very uneven risk sets. In the latter
        case the statistic goes no further than a binomial tail allows.
    coarse_times : bool
        So many events are tied that the estimate and its limits lie nearer to 1 than exact times would put them.
        A margin is then ruled out too easily. If `corrected`, only that a margin is tested on uneven risk sets whose
        ties are too heavy for the correction to be trusted in a large trial.
    covariates : CovariateAdjustment or None
        With covariates: whether they were `applied`, the `variance_ratio`, and the unadjusted estimate and z.
    """

    alternative: str
    null: float
    confidence: float
    n_control: int
    n_treatment: int
    events_control: int
    events_treatment: int
    hazard_ratio: float | None
    statistic: float
    pvalue: float
    ci: tuple[float, float | None] | None
    degenerate: bool
    coarse_times: bool
    corrected: bool = False
    covariates: CovariateAdjustment | None = field(default=None, repr=False, kw_only=True)

    def _notes(self) -> list[str]:
        notes = notes_on(self.covariates)
        if self.degenerate:
            notes.append("an arm has, or could expect, hardly any events, so these figures are rough.")
        if self.coarse_times and self.corrected:
            notes.append("very many events are tied in uneven arms, so even the corrected test is only approximate.")
        elif self.coarse_times:
            notes.append("many events are tied, which draws the ratio and its limits towards 1; take corrected=True.")
        return notes


def logrank(
    time: ArrayLike,
    event: ArrayLike,
    treated: ArrayLike,
    *,
    strata: ArrayLike | None = None,
    null: float = 1.0,
    rho: float = 0,
    gamma: float = 0,
    corrected: bool = False,
    alternative: str = "two-sided",
    confidence: float = 0.95,
    covariates: ArrayLike | None = None,
) -> LogRankResult:
    """Compare two arms' times to an event by the log-rank test, and estimate the hazard ratio.

    Parameters
    ----------
    time : array_like
        Each subject's time to the event or to censoring, 0 or more. Times that differ only by floating-point noise
        are tied.
    event, treated : array_like of bool
        Whether that time is an event's, and whether the subject is in the treated arm.
    strata : array_like, optional
        Each subject's stratum, as numbers or text. One that lacks an arm adds nothing.
    null : float
        The hazard ratio under the null hypothesis: above 1 for a non-inferiority margin.
    rho, gamma : float
        Each event time has the Fleming-Harrington weight S^rho (1 − S)^gamma, where S is the stratum's pooled
        Kaplan-Meier curve just before it. `rho` stresses early times and `gamma` late ones.
    corrected : bool
        Correct the statistic for ties and for skewness, and the estimate and interval with it. Take it with a
        margin, unequal arms or few events, where the plain test, which is that of other software, rejects too often.
    alternative : {"two-sided", "greater", "less"}
        "greater" means that treated times are longer, so that the hazard ratio is *below* `null`.
    confidence : float
        Level of the interval, which is always two-sided.
    covariates : array_like, optional
        Baseline values: a row a subject and a column a covariate, with NaN for a missing one. Estimate, test and
        interval are then adjusted for them, unless the data are too few.
        They imply `corrected`, and go with no weights.

    Returns
    -------
    LogRankResult

    Examples
    --------
    Made-up months to relapse:

    >>> time = [2, 3, 5, 7, 8, 12, 4, 9, 11, 12, 12, 12]
    >>> event = [1, 1, 1, 0, 1, 1, 1, 0, 1, 0, 0, 0]
    >>> result = logrank(time, event, [0] * 6 + [1] * 6)
    >>> round(result.statistic, 3), round(result.hazard_ratio, 3)
    (1.989, 0.209)

    Three events among 100 controls, and none among 200 treated:

    >>> time, treated = [1, 2, 3] + [9] * 297, [0] * 100 + [1] * 200
    >>> event = [1, 1, 1] + [0] * 297
    >>> [round(logrank(time, event, treated, corrected=choice).statistic, 3) for choice in (False, True)]
    [2.462, 2.106]
    """
    times = as_noisy_times(time)
    events, arms = as_flags("event", event, len(times)), as_arms(treated, len(times))
    null, confidence = between("null", null, 1e-12, 1e12), between("confidence", confidence)
    one_of("alternative", alternative, ALTERNATIVES)
    if not isinstance(corrected, bool | np.bool_):
        raise ValueError(f"`corrected` must be True or False, not {corrected!r}.")
    codes = as_strata(strata, len(times))
    sets = risk_sets(times, events, arms, codes, noisy=True)
    test = LogRank.of(sets, null, _exponent("rho", rho), _exponent("gamma", gamma))
    found = None
    if covariates is not None:
        if rho or gamma:
            raise ValueError("`covariates` cannot be combined with the weights `rho` and `gamma`.")
        test, corrected = CorrectedLogRank.of_plain(test), True
        found = adjust_logrank(test, tie_noise(times), events, arms, codes, as_columns(covariates, len(times)))
    elif corrected:
        test = CorrectedLogRank.of_plain(test)
    shown = found if found and not found.reason else test
    n_treatment, events_treatment = int(np.count_nonzero(arms)), int(sets.d2.sum())
    return LogRankResult(
        alternative=alternative,
        null=null,
        confidence=confidence,
        n_control=len(times) - n_treatment,
        n_treatment=n_treatment,
        events_control=int(sets.d.sum()) - events_treatment,
        events_treatment=events_treatment,
        hazard_ratio=None if shown.estimate is None else finite(shown.estimate),
        statistic=shown.z,
        pvalue=float(pvalue(shown.z, None, alternative)),
        ci=interval(shown, confidence),
        degenerate=test.degenerate,
        coarse_times=test.coarse,
        corrected=bool(corrected),
        covariates=found.summary if found else None,
    )


def interval(test: LogRank | Adjusted, confidence: float) -> tuple[float, float | None] | None:
    score = float(quantile((1 - confidence) / 2))
    return None if test.estimate is None else (test.null_with(-score), finite(test.null_with(score)))


def _exponent(name: str, value: float) -> float:
    if not 0 <= between(name, value, -math.inf, math.inf) <= 10:
        raise ValueError(f"`{name}` must be a number from 0 to 10, not {value!r}.")
    return float(value)
