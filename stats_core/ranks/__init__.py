"""Two independent samples."""

from stats_core.ranks.asymptotic import two_sample
from stats_core.ranks.result import TwoSampleResult

__all__ = ["TwoSampleResult", "two_sample"]
