"""The result of comparing two arms."""

from dataclasses import dataclass, field

from stats_core._inference import pvalue
from stats_core._printing import Readable
from stats_core.covariates.result import CovariateAdjustment, notes_on
from stats_core.ranks.fitting import Fit

# No study has shown the approximations to hold in arms smaller than this.
SMALLEST_STUDIED_ARM = 7
# With fewer than this outside the most common category, tests with an estimated variance reject too often.
FEWEST_UNCOMMON = 10
# With so large a share at one value an outcome is rare, and the rank tests exceed their level even without a warning.
COMMON_SHARE = 0.75


@dataclass(frozen=True, repr=False)
class TwoSampleResult(Readable):
    """A comparison of two arms. What the method or the data leave undefined is None.

    Attributes
    ----------
    test, alternative, null, confidence
        What was asked.
    n_control, n_treatment : int
        Independent units in each arm.
    estimate : float
        P(control < treatment) + ½ P(equal).
    se : float
        Standard error of `estimate`, whatever the test's scale.
    statistic, df, pvalue : float
        `df` is None where the reference distribution is the normal.
    ci : tuple of float
        Two-sided, whatever the alternative, and within [0, 1].
    win_odds, net_benefit, win_ratio : float
        estimate / (1 − estimate), wins − losses, and wins / losses.
    wins, ties, losses : float
        Shares of the treated-control pairs in which the treated value is higher, equal and lower.
    information : float
        One over the variance of the estimate on the test's scale.
    scale : str
        That scale: "identity", "logit" or "probit". Not printed.
    degenerate : bool
        All values are tied, the arms do not overlap, or the variance fell below its floor.
    small_sample : bool
        An arm has fewer than 7 units.
    covariates : CovariateAdjustment or None
        With covariates: whether they were `applied`, the `variance_ratio`, and the unadjusted estimate and z.
        `wins`, `ties` and `losses` are never adjusted.
    """

    test: str
    alternative: str
    null: float
    confidence: float
    n_control: int
    n_treatment: int
    estimate: float
    se: float
    statistic: float
    df: float | None
    pvalue: float
    ci: tuple[float, float] | None
    win_odds: float | None
    net_benefit: float
    win_ratio: float | None
    wins: float
    ties: float
    losses: float
    information: float
    scale: str = field(repr=False)
    degenerate: bool
    small_sample: bool
    covariates: CovariateAdjustment | None = field(default=None, repr=False, kw_only=True)

    def _notes(self) -> list[str]:
        notes = notes_on(self.covariates)
        if self.degenerate:
            notes.append("the arms are all tied or (almost) separated, so these figures rest on a convention.")
        if self.small_sample:
            notes.append(
                f"below {SMALLEST_STUDIED_ARM} in an arm this approximation is unproven; see `permutation_test`."
            )
        return notes


def win_ratio_limits(low: float, high: float, ties: float) -> tuple[float, float | None] | None:
    """From limits of the net benefit, given the share of tied pairs; None is infinite.

    They leave out 1 exactly when the net benefit's leave out 0. Without ties they are those of the win odds.
    """
    decided = 1 - ties
    if low >= decided or decided <= 0:
        return None
    return max(0.0, (decided + low) / (decided - low)), max(
        0.0, (decided + high) / (decided - high)
    ) if high < decided else None


def conclude(
    fitted: Fit,
    *,
    test: str,
    sizes: tuple[int, int],
    ties: float,
    alternative: str,
    confidence: float,
    null: float = 0.5,
    has_interval: bool = True,
) -> TwoSampleResult:
    """The result of a single fit. `sizes` are control's and treatment's; `ties` is the share of tied pairs."""
    estimate, ties = float(fitted.estimate), float(ties)
    # A share of no pairs must come out as 0 and not as rounding error, or the win ratio would be huge.
    wins, losses = (share if share > 1e-15 else 0.0 for share in (estimate - ties / 2, 1 - estimate - ties / 2))
    statistic = float(fitted.statistic(null))
    low, high = fitted.interval((1 - confidence) / 2)
    return TwoSampleResult(
        test=test,
        alternative=alternative,
        null=float(null),
        confidence=float(confidence),
        n_control=sizes[0],
        n_treatment=sizes[1],
        estimate=estimate,
        se=float(fitted.se),
        statistic=statistic,
        df=None if fitted.df is None else float(fitted.df),
        pvalue=float(pvalue(statistic, fitted.df, alternative)),
        ci=(float(low), float(high)) if has_interval else None,
        win_odds=estimate / (1 - estimate) if estimate < 1 else None,
        net_benefit=2 * estimate - 1,
        win_ratio=wins / losses if losses else None,
        wins=wins,
        ties=ties,
        losses=losses,
        information=float(fitted.information()),
        scale=fitted.scale,
        degenerate=bool(fitted.degenerate),
        small_sample=min(sizes) < SMALLEST_STUDIED_ARM,
    )
