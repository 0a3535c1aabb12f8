"""The win ratio of a composite with times or thresholds."""

from schemas.base import Model
from schemas.results.breakdowns import CompositeLevel
from schemas.results.ratios import Ratio


class Result(Model):
    win_ratio: Ratio
    # Positive in favour of treatment. The p-value is two-sided.
    statistic: float
    pvalue: float
    net_benefit: float
    win_odds: float | None
    levels: tuple[CompositeLevel, ...]
    warnings: tuple[str, ...]
