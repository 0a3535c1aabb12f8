"""The mean and the spread of the log-rank statistic at a count of events, from the risk sets that the trial expects.

The mean is U/√V of the expected risk sets. The spread, which is 1 only at the null value, is the delta method's.
"""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from stats_core.arrays import Floats
from stats_core.survival.corrected import needs_correction, skew_term
from stats_core.survival.course import Course
from stats_core.survival.expected_effects import expected_risk_sets


@dataclass(frozen=True)
class ExpectedStatistic:
    """Of a statistic before any skew step. `skew` is that step's A, or 0 if there is none."""

    mean: float
    sd: float
    skew: float = 0.0


@dataclass(frozen=True)
class _Expected:
    """Arrays are shaped arms × steps in time since entry, control first."""

    at_risk: Floats
    events: Floats
    # π at each step.
    share: Floats

    @classmethod
    def at(cls, course: Course, events: float, null: float) -> "_Expected":
        """More events than the subjects can supply are taken to come from more subjects, followed to the end."""
        at_risk, happen = expected_risk_sets(course, course.date_of(events))
        scale = events / happen.sum()
        return cls(scale * at_risk, scale * happen, null * at_risk[1] / (null * at_risk[1] + at_risk[0]))

    @property
    def terms(self) -> Floats:
        """Those of V."""
        return self.events.sum(0) * self.share * (1 - self.share)

    @property
    def mean(self) -> float:
        return float((self.events.sum(0) * self.share - self.events[1]).sum()) / math.sqrt(self.terms.sum())


@lru_cache(maxsize=1024)
def expected_logrank(course: Course, events: float, null: float, corrected: bool) -> ExpectedStatistic:
    """Positive with fewer treated events. As at a look, sparse and uneven risk sets are corrected in any case."""
    expected = _Expected.at(course, events, null)
    # The look waits for its count, so an event that comes early takes the place of an average one.
    gain = (expected.mean - _Expected.at(course, 0.99 * events, null).mean) / (0.01 * events)
    subjects = course.subjects * max(events / course.events_by(math.inf), 1)
    sd = _spread(expected, gain, subjects * np.array([1 - course.treated_share, course.treated_share]))
    terms = expected.terms
    if not (corrected or needs_correction(events, terms.sum())):
        return ExpectedStatistic(expected.mean, sd)
    return ExpectedStatistic(expected.mean, sd, float(skew_term((terms * (2 * expected.share - 1)).sum(), terms.sum())))


def _spread(expected: _Expected, gain: float, subjects: Floats) -> float:
    """A subject moves the statistic by g(t) with an event at t, and by h(t) for each step spent at risk."""
    share, v, at_risk, events = expected.share, expected.terms.sum(), expected.at_risk, expected.events
    by_u, by_v = 1 / math.sqrt(v), -expected.mean / (2 * v)
    g = by_u * np.array([share, share - 1]) + by_v * share * (1 - share) - gain
    h = np.array([[-1], [1]]) * expected.terms / at_risk * (by_u + by_v * (1 - 2 * share))
    so_far = h.cumsum(1) - h / 2
    total = (events * g + at_risk * h).sum(1)
    squares = (events * g * (g + 2 * so_far) + 2 * at_risk * h * so_far).sum(1)
    return math.sqrt((squares - total**2 / subjects).sum())
