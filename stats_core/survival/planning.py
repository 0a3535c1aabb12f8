"""What a trial timed by events can expect: its power, and the events that it needs."""

import math
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import brentq

from stats_core._checks import between, one_of
from stats_core.sequential.futility import mirrored
from stats_core.sequential.recursion import crossing_chances
from stats_core.survival.arguments import Floats
from stats_core.survival.batch import wins_many
from stats_core.survival.course import Course
from stats_core.survival.draws import draw_cohorts
from stats_core.survival.expected_effects import expected_hazard_ratio, expected_win_ratio

# The simulation behind the win ratio's variance. Changing any of these changes planned figures a little.
_SEED, _TRIALS, _SUBJECTS = 0, 40, 1_000


@dataclass(frozen=True)
class EventProspect:
    """A test of `null` in a trial that takes this course. With `better="lower"` the event is a good one."""

    course: Course
    test: str = "logrank"
    null: float = 1.0
    better: str = "higher"

    def __post_init__(self) -> None:
        one_of("test", self.test, ("logrank", "win_ratio"))
        one_of("better", self.better, ("higher", "lower") if self.test == "logrank" else ("higher",))
        between("null", self.null, 0, math.inf)

    @property
    def direction(self) -> int:
        """1 if a larger ratio favours treatment, and otherwise −1."""
        return -1 if (self.test, self.better) == ("logrank", "higher") else 1

    def effect(self, events: float) -> float:
        """The hazard ratio or win ratio at the date of this many events."""
        expected = expected_hazard_ratio if self.test == "logrank" else expected_win_ratio
        return expected(self.course, self.course.date_of(events))

    def information(self, events: float) -> float:
        """One over the variance of the log ratio: D r(1 − r) for the log-rank test."""
        if self.test == "logrank":
            return events * self.course.treated_share * (1 - self.course.treated_share)
        return events / _variance_per_event(self.course, self.course.date_of(events))

    def drift(self, events: float) -> float:
        """The mean of the statistic at this many events."""
        return self.direction * math.log(self.effect(events) / self.null) * math.sqrt(self.information(events))

    def ratio_at(self, z: float, events: float) -> float:
        """About what estimate gives this statistic, such as a bound."""
        return self.null * math.exp(self.direction * z / math.sqrt(self.information(events)))

    def chances(self, looks: ArrayLike, lower: Floats, upper: Floats) -> tuple[Floats, Floats]:
        """The chances of first crossing the lower and the upper bound at each count of events."""
        events = np.asarray(looks, float)
        return crossing_chances(events, lower, upper, np.array([self.drift(count) for count in events.tolist()]))

    def events_for(
        self, power: float, fractions: Floats, upper: Floats, sided: int = 1, lower: Floats | None = None
    ) -> float:
        """The fewest events at the last look that give this power, with futility bounds `lower` if any.

        They may be more than the subjects can supply. `Course.date_of` then says so, and the effect is that of
        complete follow-up.
        """
        floor = mirrored(upper, sided) if lower is None else lower

        def excess(events: float) -> float:
            return float(self.chances(events * fractions, floor, upper)[1].sum()) - power

        low, supply = 1.0, self.course.events_by(math.inf)
        shortfall = -excess(low)
        while shortfall > 0:
            if low > 1e8:
                raise ValueError("`power` cannot be reached with any number of events; assume a larger effect.")
            # An effect that fades with follow-up can make the power fall again, so the last steps are short.
            high = low * (1.1 if shortfall < power / 2 and low < supply else 2)
            if (shortfall := -excess(high)) <= 0:
                return float(brentq(excess, low, high, rtol=1e-10 if self.test == "logrank" else 1e-4))
            low = high
        return low


@lru_cache(maxsize=256)
def _variance_per_event(course: Course, date: float) -> float:
    """Events times the variance of the log win ratio, from simulated trials cut at this date."""
    # Only those who have entered by the date count, so none of the simulated subjects enters later.
    entered = replace(course, subjects=_SUBJECTS, accrual=min(course.accrual, date))
    cohorts = draw_cohorts(entered, _TRIALS, np.random.Generator(np.random.PCG64(_SEED)))
    cutoff = np.full(_TRIALS, date)
    wins = wins_many(cohorts, cutoff)
    if wins.sparse.mean() > 0.5:
        # Events are so rare that each decides its pairs alone, and the variance is that of a ratio of counts.
        return 1 / (course.treated_share * (1 - course.treated_share))
    events = cohorts.cut(*cohorts.first_events(), cutoff)[1].sum(1)
    return float((events * wins.se_log**2)[~wins.sparse].mean())
