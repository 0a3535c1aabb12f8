"""When the plain log-rank test of no difference rejects too often, judged from the design alone.

Unless the arms are equal, U is skewed. With a treated share π and D events its skewness is about
|2π − 1| / √(Dπ(1 − π)), and the long tail is the one in which the larger arm has too few events.
"""

import math

from stats_core._checks import between

# Up to this skewness, no design of benchmarks/studies/event_trials.py rejected over 2.85% for a nominal 2.5%.
MOST_SKEWNESS = 0.04


def events_for_level(treated_share: float) -> int:
    """The events at the last look from which the level holds."""
    odds = between("treated_share", treated_share) / (1 - treated_share)
    return math.ceil((odds - 1) ** 2 / odds / MOST_SKEWNESS**2)
