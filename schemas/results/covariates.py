"""The adjustment of a look's test for baseline covariates, as stored."""

from typing import Literal

from schemas.base import Model
from schemas.results.ratios import Unbounded


class CovariateAdjustment(Model):
    # If not, every figure of the look is the unadjusted one, for this `reason`.
    applied: bool
    reason: Literal["small_arm", "few_events", "degenerate", "no_columns", "many_columns"] | None
    # A covariate of numbers is one column. One of text has a column for each level but its first, as in "sex = M".
    columns: tuple[str, ...]
    # Those that add nothing to the columns before them.
    dropped: tuple[str, ...]
    # By covariate, the analysed subjects who lack it.
    missing: dict[str, int]
    # The adjusted variance over the unadjusted.
    variance_ratio: float
    # What the covariates' imbalance alone adds to `unadjusted_z`: z = (unadjusted_z − offset) / √variance_ratio.
    offset: float
    # The chance of so large an imbalance under randomisation. None without a column.
    imbalance_pvalue: float | None
    unadjusted_estimate: Unbounded
    unadjusted_z: float
