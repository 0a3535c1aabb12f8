"""When the log-rank test rejects too often, judged from the design alone.

Unless the arms expect equal shares of the events, U is skewed. With a treated share π of D events its skewness is
about |2π − 1| / √(Dπ(1 − π)), and the long tail is the one in which the arm that expects more events has too few.
"""

import math
from dataclasses import dataclass

from stats_core._checks import between

# Up to this skewness, no design of benchmarks/studies/event_trials.py rejected over 2.85% for a nominal 2.5%.
MOST_SKEWNESS = 0.04


@dataclass(frozen=True)
class Imbalance:
    # The events at the last look from which the level holds.
    events_needed: int
    # The bound that is crossed too often is the one for fewer treated events; otherwise it is the opposite one.
    favours_fewer_treated_events: bool


def imbalance(events: float, treated_share: float, null: float = 1.0) -> Imbalance | None:
    """None if the level holds with this many events at the last look. `null` is the hazard ratio put to the test."""
    odds = between("null", null, 0, math.inf) * between("treated_share", treated_share) / (1 - treated_share)
    needed = math.ceil((odds - 1) ** 2 / odds / MOST_SKEWNESS**2)
    return Imbalance(needed, odds > 1) if events < needed else None
