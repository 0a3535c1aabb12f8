"""The course of a trial that counts recurrent events, and what the robust test can expect of it.

Each subject has events at a constant rate of its own, from a gamma distribution. Death comes at one constant hazard in
both arms, whatever that rate.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike

from stats_core.arrays import Flags, Floats, Indices
from stats_core.recurrent.histories import Histories
from stats_core.recurrent.score import RateScores
from stats_core.sequential.futility import mirrored
from stats_core.sequential.recursion import crossing_chances
from stats_core.survival.batch import BatchTest
from stats_core.survival.course import Course, followed_steps
from stats_core.survival.draws import Cohorts, draw_entry
from stats_core.survival.expected_statistic import ExpectedStatistic
from stats_core.survival.planning import EventProspect

# Beyond so many events a subject, or so many times the accrual period, no trial is planned or followed.
_MOST_EVENTS_EACH, _LONGEST = 100, 1e4


@dataclass(frozen=True)
class RecurrentCourse(Course):
    """`hazards` holds the controls' mean rate."""

    dispersion: float = 0.0
    death: float = 0.0

    def events_by(self, date: float) -> float:
        if date == self.horizon == math.inf and not (self.loss or self.death):
            return math.inf
        return self.subjects * float(self.arm_events(date) @ self.shares)

    @property
    def shares(self) -> Floats:
        return np.array([1 - self.treated_share, self.treated_share])

    def arm_events(self, date: float) -> Floats:
        """For each planned subject of each arm."""
        _, entered, steps = self.steps(date)
        return (steps * entered).sum(1)

    def steps(self, date: float) -> tuple[Floats, Floats, Floats]:
        """In time since entry: each arm's mean for the living at the edges, who is followed, and the mean's steps."""
        leaving = self.loss + self.death
        edges, entered = followed_steps(self, date, self.delay + 30 / leaving if leaving else math.inf)
        living = self.cumulative_hazards(edges)[:, 0]
        return living, entered, np.diff(living) * np.exp(-self.death * (edges[1:] + edges[:-1]) / 2)


@dataclass(frozen=True)
class RecurrentCohorts(Cohorts):
    """The one time is the follow-up, which death may end. The events of all trials are listed together."""

    trial: Indices
    subject: Indices
    onset: Floats

    def cutoffs(self, events: tuple[int, ...]) -> tuple[Floats, Flags]:
        dates = dates_by_trial(self.trial, self.dates, len(self.entry), max(events))
        cutoffs = np.sort(dates, axis=1)[:, np.array(events) - 1]
        return cutoffs, np.isinf(cutoffs)

    @property
    def dates(self) -> Floats:
        return self.entry[self.trial, self.subject] + self.onset

    def histories(self, cutoff: Floats) -> tuple[Histories, Flags, Indices]:
        """Of all who have entered, with each one's arm and trial."""
        follow_up, died = self.cut(*self.first_events(), cutoff)
        entered, seen = follow_up >= 0, self.dates <= cutoff[self.trial]
        place = (entered.cumsum() - 1).reshape(entered.shape)[self.trial[seen], self.subject[seen]]
        ends, (trial, subject) = follow_up[entered], np.nonzero(entered)
        # The event that sets the cut-off can lie a last bit beyond it.
        data = Histories(ends, died[entered], place, np.minimum(self.onset[seen], ends[place]))
        return data, self.treated[subject], trial


def dates_by_trial(trial: Indices, dates: Floats, trials: int, least: int = 1) -> Floats:
    """Trials × events, of which there are at `least` so many. Infinite dates fill the rows. `trial` never falls."""
    counts = np.bincount(trial, minlength=trials)
    rows = np.full((trials, max(counts.max(), least)), np.inf)
    rows[np.arange(rows.shape[1]) < counts[:, None]] = dates
    return rows


def date_with_enough(events: int, expected: Callable[[Floats], Floats], last: Floats, accrual: float) -> Floats:
    """For each trial, a date by which it is all but sure to have had so many events, or one past its `last` day."""
    date, last = np.full(len(last), accrual / 2), np.minimum(last, _LONGEST * accrual)
    while (short := (expected(date) < events + 6 * math.sqrt(events) + 12) & (date < last)).any():
        date[short] *= 1.2
    return date


def rate_many(cohorts: RecurrentCohorts, cutoff: Floats) -> BatchTest:
    scores = RateScores.of(*cohorts.histories(cutoff), len(cutoff))
    return scores.statistic, scores.sparse


@dataclass(frozen=True)
class RateProspect(EventProspect):
    course: RecurrentCourse
    test: str = "rate"
    TESTS = ("rate",)

    def effect(self, events: float) -> float:
        if not self.course.delay:
            return self.course.ratios[0]
        control, treated = self.course.arm_events(self.course.date_of(events))
        return float(treated / control)

    def information(self, events: float) -> float:
        return _moments(self.course, events, self.null)[0]

    def statistics(self, looks: Sequence[float]) -> list[ExpectedStatistic]:
        found = (_moments(self.course, events, self.null)[1] for events in looks)
        return [ExpectedStatistic(-self.direction * own.mean, own.sd) for own in found]

    def ratio_at(self, z: float, events: float) -> float | None:
        return self.null * math.exp(self.direction * z / math.sqrt(self.information(events)))

    def chances(self, looks: ArrayLike, lower: Floats, upper: Floats) -> tuple[Floats, Floats]:
        """The looks are as alike as their information makes them, which is more than their counts suggest."""
        counts = np.asarray(looks, float).tolist()
        mean, sd = np.array([(own.mean, own.sd) for own in self.statistics(counts)]).T
        information = np.array([self.information(events) for events in counts])
        # Late in a long trial it may hardly grow, which the recursion cannot take.
        growth = 1.002 ** np.arange(len(counts))
        return crossing_chances(np.maximum.accumulate(information / growth) * growth, lower / sd, upper / sd, mean / sd)

    def events_for(
        self,
        power: float,
        fractions: Floats,
        upper: Floats,
        sided: int = 1,
        lower: Floats | None = None,
        duration: float | None = None,
    ) -> float:
        floor, most = mirrored(upper, sided) if lower is None else lower, _MOST_EVENTS_EACH * self.course.subjects
        if not duration and self.chances(most * fractions, floor, upper)[1].sum() < power:
            raise ValueError(
                "with this `dispersion`, no number of events from so few subjects gives the wanted power. Raise "
                "max_subjects, or give the wanted `duration` to learn how many it takes."
            )
        return super().events_for(power, fractions, upper, sided, lower, duration)

    def draw(self, trials: int, events: int, rng: np.random.Generator) -> RecurrentCohorts:
        course = self.course
        treated, entry, end = draw_entry(course, trials, rng)
        death = rng.standard_exponential(entry.shape) / course.death if course.death else np.full(entry.shape, np.inf)
        spread, ratio = course.dispersion, np.where(treated, course.ratios[0], 1.0)
        rate = course.hazards[0] * (rng.gamma(1 / spread, spread, entry.shape) if spread else np.ones(entry.shape))
        stay = np.minimum(end, death)

        def followed(date: Floats) -> tuple[Floats, Floats]:
            follow_up = np.clip(date[:, None] - entry, 0, stay)
            early = np.minimum(follow_up, course.delay)
            return follow_up, early + ratio * (follow_up - early)

        last = (entry + stay).max(1)
        date = date_with_enough(events, lambda date: (rate * followed(date)[1]).sum(1), last, course.accrual)
        follow_up, exposure = followed(date)
        counts = rng.poisson(rate * exposure)
        trial, subject = np.divmod(np.repeat(np.arange(counts.size), counts.ravel()), course.subjects)
        spent = rng.random(len(trial)) * exposure[trial, subject]
        before = np.minimum(spent, course.delay)
        onset = before + (spent - before) / ratio[subject]
        return RecurrentCohorts(treated, entry, [follow_up], [death <= follow_up], trial, subject, onset)

    def test_many(self, cohorts: Cohorts, cutoff: Floats) -> BatchTest:
        assert isinstance(cohorts, RecurrentCohorts)
        return rate_many(cohorts, cutoff)


@lru_cache(maxsize=1024)
def _moments(course: RecurrentCourse, events: float, null: float) -> tuple[float, ExpectedStatistic]:
    """The information, and the statistic: positive with fewer treated events.

    More events than the subjects can supply are taken to come from more subjects, followed to the end.
    """
    date = course.date_of(events)
    living, entered, steps = course.steps(date)
    shares, means = course.shares, (steps * entered).sum(1)
    subjects = events / float(means @ shares)

    def product(one: Floats, other: Floats) -> Floats:
        """The mean over subjects of the product of two sums of steps, each up to the subject's censoring."""
        return (np.diff(one.cumsum(-1) * other.cumsum(-1), prepend=0) * entered).sum(-1)

    # E N², and the variance of N about what the subject's censoring time leads one to expect.
    square = means + (1 + course.dispersion) * ((living[:, 1:] + living[:, :-1]) * steps * entered).sum(1)
    variance = square - product(steps, steps)
    information = subjects / float((variance / means**2 / shares).sum())

    share = null * shares[1] / (null * shares[1] + shares[0])
    contrast, expected = np.array([share, share - 1]), np.outer([1 - share, share] / shares, shares @ steps)
    off = steps - expected
    mean, squares = contrast * (off * entered).sum(1), contrast**2 * (variance + product(off, off))
    t = math.sqrt(subjects) * float(shares @ mean) / math.sqrt(shares @ squares)
    return information, ExpectedStatistic(t, 1.0)
