"""Times to an event, and prioritised outcomes under censoring."""

from stats_core.survival.curves import kaplan_meier
from stats_core.survival.hazard_ratio import logrank
from stats_core.survival.restricted_means import restricted_mean
from stats_core.survival.wins import win_ratio

__all__ = ["kaplan_meier", "logrank", "restricted_mean", "win_ratio"]
