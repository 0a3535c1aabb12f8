"""Simulated subjects, and their data at a cut-off. Arrays are shaped trials × subjects."""

from dataclasses import dataclass

import numpy as np

from stats_core.arrays import Flags, Floats
from stats_core.survival.course import Course
from stats_core.survival.pairs import Level


@dataclass(frozen=True)
class Cohorts:
    # The same in every trial. Entry is at random, so the arms are balanced only in the end.
    treated: Flags
    entry: Floats
    # For each component: the time from entry to its event or to the end of its follow-up, and which it is.
    times: list[Floats]
    observed: list[Flags]

    def first_events(self) -> tuple[Floats, Flags]:
        if len(self.times) == 1:
            return self.times[0], self.observed[0]
        return np.minimum.reduce(self.times), np.logical_or.reduce(self.observed)

    def cutoffs(self, events: tuple[int, ...]) -> tuple[Floats, Flags]:
        """Trials × looks: the date of each count of events, and whether it is never reached.

        Such a look is taken when all follow-up has ended.
        """
        time, observed = self.first_events()
        dates = np.sort(np.where(observed, self.entry + time, np.inf), axis=1)
        cutoffs = dates[:, np.minimum(events, dates.shape[1]) - 1]
        cutoffs[:, np.greater(events, dates.shape[1])] = np.inf
        return cutoffs, np.isinf(cutoffs)

    def cut(self, time: Floats, observed: Flags, cutoff: Floats) -> tuple[Floats, Flags]:
        """Times and flags as of each trial's cut-off. The time is negative for a subject yet to enter."""
        return np.minimum(time, cutoff[:, None] - self.entry), observed & (self.entry + time <= cutoff[:, None])

    def levels(self, cutoff: Floats) -> tuple[list[Level], Flags]:
        """The composite as of the cut-offs, and who has entered."""
        entered = self.entry <= cutoff[:, None]
        levels = []
        for time, observed in zip(self.times, self.observed, strict=True):
            values, seen = self.cut(time, observed, cutoff)
            # The event that sets the cut-off must keep its time to the last bit: a death also ends other follow-up.
            values = np.where(self.entry + time <= cutoff[:, None], time, values)
            levels.append(Level.of(np.where(entered, values, np.nan), seen))
        return levels, entered


def draw_entry(course: Course, trials: int, rng: np.random.Generator) -> tuple[Flags, Floats, Floats | float]:
    """Who is treated, when each enters, and after how long loss or the horizon ends the follow-up."""
    n, shape = course.subjects, (trials, course.subjects)
    controls = n - min(max(round(n * course.treated_share), 1), n - 1)
    entry = rng.random(shape) * course.accrual
    end = np.minimum(rng.standard_exponential(shape) / course.loss, course.horizon) if course.loss else course.horizon
    return np.arange(n) >= controls, entry, end


def draw_cohorts(course: Course, trials: int, rng: np.random.Generator, waits: Floats | None = None) -> Cohorts:
    """The first component is fatal: it ends the follow-up of the others. `waits` are their times at a hazard of 1."""
    treated, entry, end = draw_entry(course, trials, rng)
    shape, controls = entry.shape, int((~treated).sum())
    times: list[Floats] = []
    observed = []
    for hazard, ratio in zip(course.hazards, course.ratios, strict=True):
        time = (rng.standard_exponential(shape) if waits is None else waits[len(times)]) / hazard
        early = np.minimum(time[:, controls:], course.delay)
        time[:, controls:] = early + (time[:, controls:] - early) / ratio
        limit = times[0] if times else end
        observed.append(time < limit)
        times.append(np.minimum(time, limit))
    return Cohorts(treated, entry, times, observed)
