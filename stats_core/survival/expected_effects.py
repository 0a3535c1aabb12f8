"""The hazard ratio and the win ratio that a very large trial would show at a date, by numerical integration.

Either moves with the length of follow-up, unless there is one time to an event and no delay.
"""

import math

import numpy as np
from scipy.optimize import brentq

from stats_core.arrays import Floats
from stats_core.survival.course import Course

_STEPS = 4_000


def expected_risk_sets(course: Course, date: float) -> tuple[Floats, Floats]:
    """Of those entered, the shares at risk of a first event, and who have it: arms × steps in time since entry."""
    edges, middles, followed = _grid(course, date)
    shares = np.array([[1 - course.treated_share], [course.treated_share]])
    at_risk = shares * followed * np.exp(-course.cumulative_hazards(middles).sum(1)) + 1e-300
    return at_risk, at_risk * np.diff(course.cumulative_hazards(edges).sum(1))


def expected_shares(course: Course, date: float) -> Floats:
    """Each arm's share of the first events, control first."""
    events = expected_risk_sets(course, date)[1]
    return events.sum(1) / events.sum()


def expected_hazard_ratio(course: Course, date: float) -> float:
    """For the first event: the root of the expected U."""
    if not course.delay:
        return sum(h * ratio for h, ratio in zip(course.hazards, course.ratios, strict=True)) / sum(course.hazards)
    if min(date, course.horizon) <= course.delay:
        return 1.0
    (r1, r2), (d1, d2) = expected_risk_sets(course, date)
    return math.exp(brentq(lambda x: ((d1 + d2) / (1 + r1 / r2 * math.exp(-x)) - d2).sum(), -30, 30, xtol=1e-13))


def expected_win_ratio(course: Course, date: float) -> float:
    """A pair is decided by the first component on which either has an event within the follow-up that they share."""
    edges, _, followed = _grid(course, date)
    # The chance that the shared follow-up ends about each edge.
    ends = -np.diff(np.concatenate([[1.0], followed**2, [0.0]]))
    cumulative = course.cumulative_hazards(edges)
    neither = np.exp(-cumulative.sum(0))
    steps = np.diff(cumulative)
    # By each edge, the chance that the control has had the event first, and that the treated subject has.
    first = np.cumsum(-np.diff(neither) * steps / steps.sum(0), axis=-1)
    reached = np.cumprod(np.vstack([np.ones(len(edges)), neither[:-1]]), axis=0)
    wins, losses = (first * reached[:, 1:] * ends[1:]).sum((1, 2))
    return float(wins / losses)


def _grid(course: Course, date: float) -> tuple[Floats, Floats, Floats]:
    """Edges and middles of steps in time since entry, and the share of those entered who are followed to a middle."""
    # Hardly anyone is left beyond this.
    longest = course.delay + 30 / (min(course.hazards) * min(1, *course.ratios) + course.loss)
    end = min(date, course.horizon, longest)
    # Short steps come first, where a high hazard does its work.
    edges = end * np.linspace(0, 1, _STEPS + 1) ** 2
    if 0 < course.delay < end:
        edges[max(int(edges.searchsorted(course.delay)), 1)] = course.delay
    middles = (edges[1:] + edges[:-1]) / 2
    return edges, middles, np.exp(-course.loss * middles) * np.minimum((date - middles) / min(date, course.accrual), 1)
