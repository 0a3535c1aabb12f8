"""The course of a trial with a competing event, and what Gray's test can expect of it.

Controls have each event at a constant hazard. The treated follow Fine and Gray's model: the subdistribution hazard is
the ratio times the controls', and whoever would never have the event has the competing one, at the controls' pace.
"""

import math
from dataclasses import dataclass

import numpy as np

from stats_core._inference import Values
from stats_core.arrays import Flags, Floats
from stats_core.competing.score import GrayScores
from stats_core.survival.batch import BatchTest
from stats_core.survival.course import Course, followed_steps
from stats_core.survival.draws import Cohorts, draw_entry
from stats_core.survival.planning import EventProspect


@dataclass(frozen=True)
class CompetingCourse(Course):
    # The controls' hazard of the competing event.
    competing: float = 0.0

    @property
    def any_hazard(self) -> float:
        return self.hazards[0] + self.competing

    @property
    def longest(self) -> float:
        """Hardly any event is seen later than this after entry."""
        return self.delay + 30 / (self.any_hazard * min(self.ratios[0], 1) + self.loss)

    def cumulative_hazards(self, time: Values) -> Values:
        """Those of the subdistribution."""
        times = time, np.minimum(time, self.delay)
        whole, early = (_subdistribution_hazard(own, self.hazards[0], self.competing) for own in times)
        return np.array([[whole], [early + self.ratios[0] * (whole - early)]])

    def events_by(self, date: float) -> float:
        edges, entered = followed_steps(self, date, self.longest)
        steps = -np.diff(np.exp(-self.cumulative_hazards(edges)[:, 0])) * entered
        return self.subjects * float(steps.sum(1) @ [1 - self.treated_share, self.treated_share])


def _subdistribution_hazard(time: Values, hazard: float, competing: float) -> Values:
    """The controls', summed up to this time."""
    never = competing / (hazard + competing)
    return -np.log(never + (1 - never) * np.exp(-(hazard + competing) * time) + 1e-300)


def fine_gray_times(
    exposure: Floats, lasting: Floats | float, hazard: float, competing: float, ratios: Floats, delays: Floats
) -> tuple[Floats, Flags]:
    """Each subject's time to either event, and whether it is the event of interest.

    Two standard exponentials set them: the subdistribution hazard that the subject outlasts, and, for one who never
    has the event, the hazard of either event up to the competing one.
    """
    early = np.minimum(exposure, _subdistribution_hazard(delays, hazard, competing))
    never = competing / (hazard + competing)
    left = (np.exp(-early - (exposure - early) / ratios) - never) / (1 - never)
    event = left > 0
    return np.where(event, -np.log(np.where(event, left, 1.0)), lasting) / (hazard + competing), event


@dataclass(frozen=True)
class CompetingCohorts(Cohorts):
    competing: Flags


@dataclass(frozen=True)
class GrayProspect(EventProspect):
    course: CompetingCourse
    test: str = "gray"
    TESTS = ("gray",)

    @property
    def corrected(self) -> bool:
        return True

    def draw(self, trials: int, events: int, rng: np.random.Generator) -> CompetingCohorts:
        course = self.course
        treated, entry, end = draw_entry(course, trials, rng)
        exposure, lasting = rng.standard_exponential(entry.shape), -np.log(1 - rng.random(entry.shape))
        effect = np.where(treated, course.ratios[0], 1.0), np.array([course.delay])
        time, event = fine_gray_times(exposure, lasting, course.hazards[0], course.competing, *effect)
        seen = time < end
        return CompetingCohorts(treated, entry, [np.minimum(time, end)], [event & seen], ~event & seen)

    def test_many(self, cohorts: Cohorts, cutoff: Floats) -> BatchTest:
        assert isinstance(cohorts, CompetingCohorts)
        return gray_many(cohorts, cutoff, self.null)


def gray_many(cohorts: CompetingCohorts, cutoff: Floats, null: float) -> BatchTest:
    time, event = cohorts.cut(*cohorts.first_events(), cutoff)
    competing, entered = cohorts.cut(cohorts.times[0], cohorts.competing, cutoff)[1], time >= 0
    trial, subject = np.nonzero(entered)
    data = time[entered], event[entered], competing[entered], cohorts.treated[subject]
    scores = GrayScores.of(*data, trial, null, len(cutoff))
    return scores.statistic, scores.lopsided | (np.minimum(*scores.observed) == 0)


def hazards_from(risk: float, competing_risk: float, by: float) -> tuple[float, float]:
    """The constant hazards with which these shares have the event and the competing one by this time."""
    both = -math.log1p(-risk - competing_risk) / by / (risk + competing_risk)
    return both * risk, both * competing_risk
