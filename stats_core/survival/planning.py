"""What a trial timed by events can expect: its power, and the events that it needs."""

import math
from collections.abc import Sequence
from dataclasses import astuple, dataclass, replace
from functools import lru_cache
from typing import ClassVar

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import brentq

from stats_core._checks import between, one_of
from stats_core.arrays import Floats
from stats_core.covariates.gain import NO_GAIN, Gain
from stats_core.sequential.futility import mirrored
from stats_core.sequential.recursion import crossing_chances
from stats_core.survival.batch import BatchTest, logrank_many, win_ratio_many, wins_many
from stats_core.survival.corrected import before_skew_step, skew_step
from stats_core.survival.course import Course
from stats_core.survival.draws import Cohorts, draw_cohorts
from stats_core.survival.expected_effects import expected_hazard_ratio, expected_shares, expected_win_ratio
from stats_core.survival.expected_statistic import ExpectedStatistic, expected_logrank

# The simulation behind the win ratio's variance. Changing any of these changes planned figures a little.
_SEED, _TRIALS, _SUBJECTS = 0, 40, 1_000
# With a smaller share of events than this, those trials would have too few for their variances to be unbiased.
_LEAST_SHARE = 0.1
# No estimate is sought beyond this multiple of the null value, either way.
_FARTHEST = 100
LOGRANK_TESTS = ("logrank", "corrected_logrank")


@dataclass(frozen=True)
class EventProspect:
    """A test of `null` in a trial that takes this course. With `better="lower"` the event is a good one."""

    course: Course
    test: str = "logrank"
    null: float = 1.0
    better: str = "higher"
    gain: Gain = NO_GAIN
    TESTS: ClassVar[tuple[str, ...]] = (*LOGRANK_TESTS, "win_ratio")

    def __post_init__(self) -> None:
        one_of("test", self.test, self.TESTS)
        one_of("better", self.better, ("higher", "lower") if self.by_hazards else ("higher",))
        between("null", self.null, 0, math.inf)

    @property
    def by_hazards(self) -> bool:
        return self.test != "win_ratio"

    @property
    def corrected(self) -> bool:
        """Whether every look takes the corrected log-rank statistic."""
        return self.by_hazards and (self.test == "corrected_logrank" or self.null != 1 or self.gain != NO_GAIN)

    @property
    def direction(self) -> int:
        """1 if a larger ratio favours treatment, and otherwise −1."""
        return -1 if self.by_hazards and self.better == "higher" else 1

    @property
    def null_hazard_ratio(self) -> float:
        """One hazard ratio on every component gives the inverse win ratio."""
        return self.null if self.by_hazards else 1 / self.null

    def draw(self, trials: int, events: int, rng: np.random.Generator) -> Cohorts:
        """Simulated trials, which are to be followed until so many events."""
        return draw_cohorts(self.course, trials, rng)

    def test_many(self, cohorts: Cohorts, cutoff: Floats) -> BatchTest:
        return logrank_many(cohorts, cutoff, self.corrected) if self.by_hazards else win_ratio_many(cohorts, cutoff)

    def with_ratio(self, ratio: float, delay: float = 0.0) -> "EventProspect":
        """With this hazard ratio on every component."""
        return replace(self, course=replace(self.course, ratios=(ratio,) * len(self.course.hazards), delay=delay))

    def with_effect_times(self, multiple: float, events: float) -> "EventProspect":
        """With all hazard ratios moved alike, to about this multiple of the log ratio's distance from the null."""
        undelayed = replace(self, course=replace(self.course, delay=0.0))
        step = (undelayed.effect(events) / self.null) ** (multiple - 1 if self.by_hazards else 1 - multiple)
        return replace(self, course=replace(self.course, ratios=tuple(step * own for own in self.course.ratios)))

    def lasting(self, duration: float | None, events: float) -> "EventProspect":
        """With as many subjects as have these events within `duration`, if there is one."""
        if not duration:
            return self
        subjects = max(math.ceil(self.course.subjects_for(events, duration)), 2)
        return replace(self, course=replace(self.course, subjects=subjects))

    def effect(self, events: float) -> float:
        """The hazard ratio or win ratio at the date of this many events."""
        expected = expected_hazard_ratio if self.by_hazards else expected_win_ratio
        return expected(self.course, self.course.date_of(events))

    def information(self, events: float) -> float:
        """One over the variance of the log ratio: for the log-rank test D r(1 − r), as it is near no effect."""
        worth = events / float(self.gain.variance_ratio(events))
        if self.by_hazards:
            return worth * self.course.treated_share * (1 - self.course.treated_share)
        return worth / _variance_per_event(self.course, self.course.date_of(events))

    def statistics(self, looks: Sequence[float]) -> list[ExpectedStatistic]:
        """At each count of events. They are positive toward benefit."""
        if self.by_hazards:
            found = (expected_logrank(self.course, events, self.null, self.corrected) for events in looks)
            factors = (-self.direction / np.sqrt(self.gain.variance_ratio(looks))).tolist()
            return [
                ExpectedStatistic(factor * own.mean, own.sd, -self.direction * own.skew)
                for own, factor in zip(found, factors, strict=True)
            ]
        # The statistic is the estimate times √information, and the second moves with the first. How fast is judged
        # from half the effect, and at the last look only, since it takes a simulation.
        halfway = self.with_effect_times(0.5, looks[-1]).information(looks[-1])
        sd = max(3 - 2 * math.sqrt(halfway / self.information(looks[-1])), 0.5)
        return [ExpectedStatistic(self.drift(events), sd) for events in looks]

    def drift(self, events: float) -> float:
        """The mean of the statistic at this many events."""
        if not self.by_hazards:
            return math.log(self.effect(events) / self.null) * math.sqrt(self.information(events))
        (expected,) = self.statistics([events])
        return float(skew_step(expected.mean, expected.skew))

    def ratio_at(self, z: float, events: float) -> float | None:
        """About what estimate gives this statistic, such as a bound. None if none does."""
        if not self.by_hazards:
            return self.null * math.exp(z / math.sqrt(self.information(events)))

        def excess(log_ratio: float) -> float:
            return self.with_ratio(math.exp(log_ratio)).drift(events) - z

        low, high = math.log(self.null / _FARTHEST), math.log(self.null * _FARTHEST)
        return math.exp(brentq(excess, low, high, xtol=1e-7)) if excess(low) * excess(high) < 0 else None

    def chances(self, looks: ArrayLike, lower: Floats, upper: Floats) -> tuple[Floats, Floats]:
        """The chances of first crossing the lower and the upper bound at each count of events."""
        events = np.asarray(looks, float)
        mean, sd, skew = np.array([astuple(own) for own in self.statistics(events.tolist())]).T
        lower, upper = (before_skew_step(bounds, skew) / sd for bounds in (lower, upper))
        return crossing_chances(events, lower, upper, mean / sd)

    def events_for(
        self,
        power: float,
        fractions: Floats,
        upper: Floats,
        sided: int = 1,
        lower: Floats | None = None,
        duration: float | None = None,
    ) -> float:
        """The fewest events at the last look that give this power, with futility bounds `lower` if any.

        With a `duration` the subjects are as many as that takes. Without, the events may be more than the subjects can
        supply. `Course.date_of` then says so, and the effect is that of complete follow-up.
        """
        floor = mirrored(upper, sided) if lower is None else lower

        def excess(events: float) -> float:
            return float(self.lasting(duration, events).chances(events * fractions, floor, upper)[1].sum()) - power

        low, supply = 1.0, math.inf if duration else self.course.events_by(math.inf)
        shortfall = -excess(low)
        while shortfall > 0:
            if low > 1e8:
                raise ValueError("`power` cannot be reached with any number of events; assume a larger effect.")
            # An effect that fades with follow-up can make the power fall again, so the last steps are short.
            high = low * (1.1 if shortfall < power / 2 and low < supply else 2)
            if (shortfall := -excess(high)) <= 0:
                return float(brentq(excess, low, high, rtol=1e-7 if self.by_hazards else 1e-4))
            low = high
        return low


@lru_cache(maxsize=256)
def _variance_per_event(course: Course, date: float) -> float:
    """Events times the variance of the log win ratio, from simulated trials cut at this date."""
    # Only those who have entered by the date count, so none of the simulated subjects enters later.
    entered = replace(course, subjects=_SUBJECTS, accrual=min(course.accrual, date))
    # While events are rare, how rare hardly matters to the variance that each of them brings.
    boost = max(_LEAST_SHARE * _SUBJECTS / entered.events_by(date), 1)
    entered = replace(entered, hazards=tuple(boost * hazard for hazard in course.hazards))
    cohorts = draw_cohorts(entered, _TRIALS, np.random.Generator(np.random.PCG64(_SEED)))
    cutoff = np.full(_TRIALS, date)
    wins = wins_many(cohorts, cutoff)
    if wins.sparse.mean() > 0.5:
        # An arm has so few events that each decides its pairs alone, and the variance is that of a ratio of counts.
        return float(1 / expected_shares(course, date).prod())
    events = cohorts.cut(*cohorts.first_events(), cutoff)[1].sum(1)
    return float((events * wins.se_log**2)[~wins.sparse].mean())
