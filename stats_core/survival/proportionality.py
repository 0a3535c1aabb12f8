"""Whether the hazard ratio changes with time."""

import math
from dataclasses import dataclass

import numpy as np

from stats_core._inference import pvalue
from stats_core.survival.score import LogRank

FEWEST_EVENTS = 10
# Strict, since the caution is printed at every look and should be worth reading.
PLAIN_LEVEL = 0.01


@dataclass(frozen=True)
class HazardTrend:
    # Positive when the hazard ratio rises with time. The p-value is two-sided.
    statistic: float
    pvalue: float

    @property
    def plain(self) -> bool:
        return self.pvalue < PLAIN_LEVEL


def hazard_ratio_trend(test: LogRank) -> HazardTrend | None:
    """The score test, at the estimate, for a log hazard ratio linear in the rank g of the event time.

    Σ g(d₂ − dπ) has variance Σ v(g − ḡ)², where v are the terms of V and ḡ is the mean of g with those weights.
    `test` is unweighted. None with fewer than 10 events in an arm, or with one event time.
    """
    if test.estimate is None or min(test.observed) < FEWEST_EVENTS:
        return None
    position = np.unique(test.sets.time, return_inverse=True)[1]
    events = np.bincount(position, test.events)
    rank = (np.cumsum(events) - events / 2)[position]
    treated, control = test.shares(test.estimate)
    v = test.tied_squares * treated * control
    if np.ptp(rank[v > 0]) == 0:
        return None
    g = rank - (v * rank).sum() / v.sum()
    z = float((g * (test.treated_events - test.events * treated)).sum()) / math.sqrt((v * g**2).sum())
    return HazardTrend(z, float(pvalue(z, None, "two-sided")))
