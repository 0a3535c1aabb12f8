"""Gray's test, with the subdistribution hazard ratio and the interval that invert it."""

from dataclasses import dataclass

from numpy.typing import ArrayLike

from stats_core._checks import between, one_of
from stats_core._inference import ALTERNATIVES, pvalue
from stats_core._printing import Readable
from stats_core.competing.causes import as_causes
from stats_core.competing.score import GrayScores
from stats_core.survival.arguments import as_arms, as_strata
from stats_core.survival.hazard_ratio import interval
from stats_core.survival.inversion import finite
from stats_core.survival.score import LogRank
from stats_core.survival.weighted import WeightedTest


@dataclass(frozen=True, repr=False)
class GrayResult(Readable):
    """A comparison of two arms' cumulative incidences. What the data leave undefined or infinite is None.

    Attributes
    ----------
    alternative, null, confidence
        What was asked.
    n_control, n_treatment, events_control, events_treatment, competing_control, competing_treatment : int
    subdistribution_ratio : float
        Fine and Gray's hazard ratio, treated over control.
    statistic, pvalue : float
        The normal statistic, corrected for skewness, is positive when the treated have a lower incidence than `null`
        leads one to expect.
    chi_square : float
        Gray's own statistic for no difference, on one degree of freedom, as other software gives it.
    ci : tuple of float
        The ratios that the two-sided test does not reject. The upper limit is None if there is none.
    degenerate : bool
        An arm has no event while both are at risk, or a few events fall in very uneven risk sets.
    """

    alternative: str
    null: float
    confidence: float
    n_control: int
    n_treatment: int
    events_control: int
    events_treatment: int
    competing_control: int
    competing_treatment: int
    subdistribution_ratio: float | None
    statistic: float
    pvalue: float
    chi_square: float
    ci: tuple[float, float | None] | None
    degenerate: bool

    def _notes(self) -> list[str]:
        return ["an arm has, or could expect, hardly any events, so these figures are rough."] * self.degenerate


def gray(
    time: ArrayLike,
    cause: ArrayLike,
    treated: ArrayLike,
    *,
    strata: ArrayLike | None = None,
    null: float = 1.0,
    alternative: str = "two-sided",
    confidence: float = 0.95,
) -> GrayResult:
    """Compare two arms' cumulative incidences by Gray's (1988) test, and estimate the subdistribution hazard ratio.

    A treatment lowers the incidence also by causing the competing event, so look at both.

    Parameters
    ----------
    time : array_like
        Each subject's time to the first of the event, a competing event and censoring, 0 or more.
    cause : array_like
        0 if that time is censored, 1 for the event, and 2 for any competing event.
    treated, strata, alternative, confidence
        As in `logrank`. "greater" means a ratio *below* `null`.
    null : float
        The ratio under the null hypothesis: above 1 for a non-inferiority margin.

    Returns
    -------
    GrayResult

    Examples
    --------
    Made-up months to relapse (1) or death (2):

    >>> time = [2, 3, 5, 7, 8, 12, 4, 9, 11, 12, 12, 12]
    >>> cause = [1, 1, 1, 2, 1, 1, 1, 2, 1, 0, 0, 0]
    >>> result = gray(time, cause, [0] * 6 + [1] * 6)
    >>> round(result.chi_square, 3), round(result.subdistribution_ratio, 3)
    (2.753, 0.258)
    """
    times, event, competing = as_causes(time, cause)
    arms = as_arms(treated, len(times))
    null, confidence = between("null", null, 1e-12, 1e12), between("confidence", confidence)
    one_of("alternative", alternative, ALTERNATIVES)
    scores = GrayScores.of(times, event, competing, arms, as_strata(strata, len(times)), null)
    test, variance = WeightedTest.of_scores(scores, null), float(scores.variance[0])
    return GrayResult(
        alternative=alternative,
        null=null,
        confidence=confidence,
        n_control=int((~arms).sum()),
        n_treatment=int(arms.sum()),
        events_control=int((event & ~arms).sum()),
        events_treatment=int((event & arms).sum()),
        competing_control=int((competing & ~arms).sum()),
        competing_treatment=int((competing & arms).sum()),
        subdistribution_ratio=None if test.estimate is None else finite(test.estimate),
        statistic=test.z,
        pvalue=float(pvalue(test.z, None, alternative)),
        chi_square=LogRank.of(scores.sets).sums(1.0)[0] ** 2 / variance if variance else 0.0,
        ci=interval(test, confidence),
        degenerate=test.degenerate,
    )
