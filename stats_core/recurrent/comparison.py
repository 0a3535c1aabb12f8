"""The robust test of a rate of recurrent events, with the ratio and the interval that invert it."""

from dataclasses import dataclass

from numpy.typing import ArrayLike

from stats_core._checks import between, one_of
from stats_core._inference import ALTERNATIVES, pvalue
from stats_core._printing import Readable
from stats_core.recurrent.dispersion import dispersions_differ
from stats_core.recurrent.histories import as_histories
from stats_core.recurrent.score import RateScores, log_ratio_se
from stats_core.survival.arguments import as_arms, as_strata
from stats_core.survival.hazard_ratio import interval
from stats_core.survival.inversion import finite
from stats_core.survival.weighted import WeightedTest


@dataclass(frozen=True, repr=False)
class RateRatioResult(Readable):
    """A comparison of two arms' mean numbers of events. What the data leave undefined or infinite is None.

    Attributes
    ----------
    alternative, null, confidence
        What was asked.
    n_control, n_treatment, events_control, events_treatment : int
    rate_ratio, se_log : float
        Treated over control, and the robust standard error of its logarithm.
    statistic, pvalue : float
        The normal statistic, corrected for skewness, is positive when the treated have fewer events than `null` leads
        one to expect.
    chi_square : float
        The robust score statistic for no difference, on one degree of freedom, as other software gives it.
    ci : tuple of float
        The ratios that the two-sided test does not reject. The upper limit is None if there is none.
    degenerate : bool
        An arm has, or could expect, hardly any events. The statistic then goes no further than a binomial tail allows.
    unequal_dispersion : bool
        The subjects' rates differ at least twice as much in one arm, and the test may reject too often.
    """

    alternative: str
    null: float
    confidence: float
    n_control: int
    n_treatment: int
    events_control: int
    events_treatment: int
    rate_ratio: float | None
    se_log: float | None
    statistic: float
    pvalue: float
    chi_square: float
    ci: tuple[float, float | None] | None
    degenerate: bool
    unequal_dispersion: bool

    def _notes(self) -> list[str]:
        notes = ["an arm has, or could expect, hardly any events, so these figures are rough."] * self.degenerate
        return notes + ["events gather in fewer subjects in one arm, so the test may reject too often."] * (
            self.unequal_dispersion
        )


def rate_ratio(
    follow_up: ArrayLike,
    subject: ArrayLike,
    time: ArrayLike,
    treated: ArrayLike,
    *,
    died: ArrayLike | None = None,
    strata: ArrayLike | None = None,
    null: float = 1.0,
    alternative: str = "two-sided",
    confidence: float = 0.95,
) -> RateRatioResult:
    """Compare two arms' rates of recurrent events (Lin, Wei, Yang and Ying 2000; with deaths, Ghosh and Lin 2000).

    Parameters
    ----------
    follow_up : array_like
        How long each subject is followed, whether or not there is an event.
    subject, time : array_like
        For each event: its subject's place in `follow_up`, from 0, and its time.
    treated, strata, alternative, confidence
        As in `logrank`, for each subject. "greater" means a ratio *below* `null`.
    died : array_like of bool, optional
        Whether a subject's follow-up ends with death. The dead then count as having no further event, so a treatment
        that kills lowers the ratio. Without it, death is censoring.
    null : float
        The ratio under the null hypothesis: above 1 for a non-inferiority margin.

    Returns
    -------
    RateRatioResult

    Examples
    --------
    Three controls with six events in a year, and three treated subjects with two:

    >>> result = rate_ratio([12] * 6, [0, 0, 0, 1, 2, 2, 3, 5], [1, 4, 9, 6, 2, 11, 7, 8], [0, 0, 0, 1, 1, 1])
    >>> round(result.rate_ratio, 3), round(result.chi_square, 3)
    (0.333, 3.0)
    """
    data = as_histories(follow_up, subject, time, died)
    arms = as_arms(treated, len(data.follow_up))
    null, confidence = between("null", null, 1e-12, 1e12), between("confidence", confidence)
    one_of("alternative", alternative, ALTERNATIVES)
    scores = RateScores.of(data, arms, as_strata(strata, len(arms)))
    test, events_treatment = WeightedTest.of_scores(scores, null), int(arms[data.subject].sum())
    z = test.z
    return RateRatioResult(
        alternative=alternative,
        null=null,
        confidence=confidence,
        n_control=int((~arms).sum()),
        n_treatment=int(arms.sum()),
        events_control=len(data.time) - events_treatment,
        events_treatment=events_treatment,
        rate_ratio=None if test.estimate is None else finite(test.estimate),
        se_log=log_ratio_se(scores, test),
        statistic=z,
        pvalue=float(pvalue(z, None, alternative)),
        chi_square=float(scores.robust(1.0)[0][0] ** 2),
        ci=interval(test, confidence),
        degenerate=bool(scores.sparse[0]),
        unequal_dispersion=dispersions_differ(data, arms),
    )
