"""The course that a trial is assumed to take, and the events to expect from it.

Every time is in one unit, and hazards are per that unit. Calendar time starts with the first entry.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy.optimize import brentq

from stats_core._checks import between, whole_number
from stats_core._inference import Values
from stats_core.arrays import Floats

_STEPS = 1_000


def hazard_from(share: float, by: float) -> float:
    """The constant hazard with which this share has the event by this time; a median is a share of ½."""
    return -math.log1p(-share) / by


@dataclass(frozen=True)
class Course:
    """Subjects enter evenly over `accrual`. A composite has several independent times, most important first."""

    subjects: int
    accrual: float
    # For each time: control's hazard, and treated over control once `delay` has passed since entry.
    hazards: tuple[float, ...]
    ratios: tuple[float, ...]
    treated_share: float = 0.5
    loss: float = 0.0
    delay: float = 0.0
    horizon: float = math.inf

    def __post_init__(self) -> None:
        whole_number("subjects", self.subjects, at_least=2)
        between("accrual", self.accrual, 0, math.inf)
        between("treated_share", self.treated_share)
        if not self.hazards or len(self.hazards) != len(self.ratios):
            raise ValueError("`hazards` and `ratios` need one entry for each time to an event.")
        for hazard, ratio in zip(self.hazards, self.ratios, strict=True):
            between("hazards", hazard, 0, math.inf)
            between("ratios", ratio, 0, math.inf)
        if not (0 <= self.loss < math.inf and 0 <= self.delay < math.inf and self.horizon > 0):
            raise ValueError("`loss` and `delay` must be finite and 0 or more, and `horizon` above 0.")

    def cumulative_hazards(self, time: Values) -> Values:
        """Shaped arms × components × times, control first."""
        hazards, ratios = np.array(self.hazards)[:, None], np.array(self.ratios)[:, None]
        early = np.minimum(time, self.delay)
        return np.array([hazards * time, hazards * (early + ratios * (time - early))])

    def seen_by(self, follow_up: float) -> float:
        """The chance that a subject is seen to have a first event within this time of entry."""
        follow_up = min(follow_up, self.horizon)
        early, control = min(follow_up, self.delay), sum(self.hazards)
        treated = sum(hazard * ratio for hazard, ratio in zip(self.hazards, self.ratios, strict=True))

        def within(hazard: float, time: float) -> float:
            return -hazard / (hazard + self.loss) * math.expm1(-(hazard + self.loss) * time)

        late = (1 - self.treated_share) * within(control, follow_up - early)
        late += self.treated_share * within(treated, follow_up - early)
        return within(control, early) + math.exp(-(control + self.loss) * early) * late

    def entered_by(self, date: float) -> float:
        return self.subjects * min(date / self.accrual, 1.0)

    def events_by(self, date: float) -> float:
        """The expected number of subjects with an event; at an infinite date, all that the trial will ever have."""
        if date == math.inf:
            return self.subjects * self.seen_by(math.inf)
        from scipy.integrate import quad

        shortest = max(date - self.accrual, 0.0)
        kinks = [time for time in (self.delay, self.horizon) if shortest < time < date]
        return self.subjects / self.accrual * float(quad(self.seen_by, shortest, date, points=kinks or None)[0])

    def date_of(self, events: float) -> float:
        """When this many events are expected; infinite if they never are."""
        if events >= self.events_by(math.inf) * (1 - 1e-9):
            return math.inf
        late = self.accrual
        while self.events_by(late) < events:
            late *= 2
        return float(brentq(lambda date: self.events_by(date) - events, 0, late, xtol=1e-12 * late))

    def subjects_for(self, events: float, date: float) -> float:
        """How many must enter, over the same accrual period, for this many events to be expected by this date."""
        return self.subjects * events / self.events_by(date)


def followed_steps(course: Course, date: float, longest: float) -> tuple[Floats, Floats]:
    """Edges of steps in time since entry, and the share of all planned subjects who are not yet censored."""
    edges = min(date, course.horizon, longest) * np.linspace(0, 1, _STEPS + 1) ** 2
    middles = (edges[1:] + edges[:-1]) / 2
    return edges, np.exp(-course.loss * middles) * np.minimum((date - middles) / course.accrual, 1)
