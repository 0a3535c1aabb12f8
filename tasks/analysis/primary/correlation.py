"""The correlation of two looks' statistics, where counting their events does not give it."""

import math

from schemas.plan import Plan
from schemas.trial_data import Cut
from stats_core.covariates.regression import correlation
from tasks.analysis.kinds import ratio_kind_of


def estimates_correlation(plan: Plan) -> bool:
    """A statistic of times to events loses its independent increments once it is adjusted for covariates."""
    return bool(plan.primary.covariates and plan.design.max_events)


def look_correlation(last: tuple[Cut, Plan], now: tuple[Cut, Plan]) -> float | None:
    """From each subject's part in the two statistics. None where the counts give it, or a look has no such parts."""
    if not estimates_correlation(now[1]):
        return None
    earlier, later = (ratio_kind_of(plan, plan.design.primary).residuals(cut) for cut, plan in (last, now))
    if earlier is None or later is None:
        return None
    # Whoever is not in a look has no part in it.
    found = float(correlation(*(own.to_numpy() for own in earlier.align(later, fill_value=0.0))))
    return found if math.isfinite(found) else None
