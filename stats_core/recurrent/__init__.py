"""Events that a subject can have again and again, with or without death as their end."""

from stats_core.recurrent.comparison import rate_ratio
from stats_core.recurrent.means import mean_events

__all__ = ["mean_events", "rate_ratio"]
