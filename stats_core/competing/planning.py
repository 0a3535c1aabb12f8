"""The course of a trial with a competing event, and what Gray's test can expect of it.

Controls have each event at a constant hazard. The treated follow Fine and Gray's model: the subdistribution hazard is
the ratio times the controls', and whoever would never have the event has the competing one, at the controls' pace.
"""

import math
from dataclasses import dataclass

import numpy as np

from stats_core._inference import Values
from stats_core.competing.score import GrayScores
from stats_core.survival.arguments import Flags, Floats
from stats_core.survival.batch import Tested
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

    def cumulative_hazards(self, time: Values) -> Values:
        """Those of the subdistribution."""
        whole, early = self._control_hazard(time), self._control_hazard(np.minimum(time, self.delay))
        return np.array([[whole], [early + self.ratios[0] * (whole - early)]])

    def events_by(self, date: float) -> float:
        longest = self.delay + 30 / (self.any_hazard * min(self.ratios[0], 1) + self.loss)
        edges, entered = followed_steps(self, date, longest)
        steps = -np.diff(np.exp(-self.cumulative_hazards(edges)[:, 0])) * entered
        return self.subjects * float(steps.sum(1) @ [1 - self.treated_share, self.treated_share])

    def _control_hazard(self, time: Values) -> Values:
        never = self.competing / self.any_hazard
        return -np.log(never + (1 - never) * np.exp(-self.any_hazard * time) + 1e-300)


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
        # The subdistribution hazard that a subject outlasts, on the controls' scale.
        outlasted = rng.standard_exponential(entry.shape)
        early = np.minimum(outlasted, course.cumulative_hazards(np.array([course.delay]))[0, 0, 0])
        outlasted = np.where(treated, early + (outlasted - early) / course.ratios[0], outlasted)
        never = course.competing / course.any_hazard
        left = (np.exp(-outlasted) - never) / (1 - never)
        event = left > 0
        time = -np.log(np.where(event, left, 1 - rng.random(entry.shape))) / course.any_hazard
        seen = time < end
        return CompetingCohorts(treated, entry, [np.minimum(time, end)], [event & seen], ~event & seen)

    def test_many(self, cohorts: Cohorts, cutoff: Floats) -> Tested:
        assert isinstance(cohorts, CompetingCohorts)
        time, event = cohorts.cut(*cohorts.first_events(), cutoff)
        competing, entered = cohorts.cut(cohorts.times[0], cohorts.competing, cutoff)[1], time >= 0
        trial, subject = np.nonzero(entered)
        data = time[entered], event[entered], competing[entered], cohorts.treated[subject]
        scores = GrayScores.of(*data, trial, self.null, len(cutoff))
        return scores.statistic, scores.lopsided | (np.minimum(*scores.observed) == 0)


def hazards_from(risk: float, competing_risk: float, by: float) -> tuple[float, float]:
    """The constant hazards with which these shares have the event and the competing one by this time."""
    both = -math.log1p(-risk - competing_risk) / by / (risk + competing_risk)
    return both * risk, both * competing_risk
