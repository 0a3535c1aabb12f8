"""What the adjustment of one test did."""

from dataclasses import dataclass

from stats_core._printing import Readable
from stats_core.covariates.regression import EVENTS_A_COLUMN, FEWEST_EVENTS, SMALLEST_ARM

REASONS = {
    "small_arm": f"an arm has fewer than {SMALLEST_ARM} subjects",
    "few_events": f"it takes {FEWEST_EVENTS} events, and {EVENTS_A_COLUMN} for each column",
    "degenerate": "the data are too sparse or one-sided for the test's usual variance",
    "no_columns": "no covariate varies within the arms",
}


@dataclass(frozen=True, repr=False)
class CovariateAdjustment(Readable):
    """The adjustment of a test for baseline covariates.

    Attributes
    ----------
    applied : bool
        If not, the result is the unadjusted one.
    reason : str or None
        Why not: "small_arm", "few_events", "degenerate" or "no_columns".
    columns, dropped : tuple of int
        The places, from 0, of the columns that were kept, and of those that add nothing to the ones before them.
    missing : tuple of int
        Each column's number of NaN, which took its mean.
    variance_ratio : float
        The adjusted variance over the unadjusted; 1 if not applied.
    unadjusted_estimate, unadjusted_z : float
        The estimate and the normal score of the same test without the covariates.
    """

    applied: bool
    reason: str | None
    columns: tuple[int, ...]
    dropped: tuple[int, ...]
    missing: tuple[int, ...]
    variance_ratio: float
    unadjusted_estimate: float | None
    unadjusted_z: float


def notes_on(adjustment: CovariateAdjustment | None) -> list[str]:
    if adjustment is None:
        return []
    if adjustment.reason:
        return [f"not adjusted for the covariates: {REASONS[adjustment.reason]}."]
    return [f"adjusted for covariates, which leave {adjustment.variance_ratio:.0%} of the variance; see `covariates`."]
