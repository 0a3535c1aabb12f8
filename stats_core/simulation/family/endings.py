"""Simulated competing and recurrent events, by the models of their own planning modules."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from stats_core.arrays import Flags, Floats, Indices
from stats_core.competing.planning import CompetingCourse, fine_gray_times
from stats_core.recurrent.planning import date_with_enough, dates_by_trial
from stats_core.simulation.family.variables import Times, while_followed

_STEPS = 2_000


@dataclass(frozen=True, eq=False)
class CompetingTimes(Times):
    """`ending` is the controls' hazard of the competing event."""

    # The subjects whose ratio is of the subdistribution hazard. The others' is cause-specific.
    by_incidence: Flags = field(kw_only=True)

    def waits(self, exposure: Floats, lasting: Floats | float) -> tuple[Floats, Floats | float]:
        event, competing = super().waits(exposure, lasting)
        if not self.by_incidence.any():
            return event, competing
        time, comes = fine_gray_times(exposure, lasting, self.hazard, self.ending, self.ratios, self.delays)
        event = np.where(self.by_incidence, np.where(comes, time, np.inf), event)
        return event, np.where(self.by_incidence, np.where(comes, np.inf, time), competing)

    def expected_events(self, follow_up: Floats) -> Floats:
        expected = super().expected_events(follow_up)
        for subjects, edges, seen in self._incidences:
            expected[subjects] = np.interp(follow_up[subjects], edges, seen)
        return expected

    @cached_property
    def _incidences(self) -> list[tuple[Flags, Floats, Floats]]:
        """For each set of alike subjects, the chance that the event has been seen by each of many times."""
        found = []
        for ratio, delay in np.unique(np.column_stack([self.ratios, self.delays])[self.by_incidence], axis=0).tolist():
            course = CompetingCourse(2, 1.0, (self.hazard,), (ratio,), delay=delay, competing=self.ending)
            edges = min(course.longest, self.horizon) * np.linspace(0, 1, _STEPS + 1) ** 2
            steps = -np.diff(np.exp(-course.cumulative_hazards(edges)[1, 0]))
            seen = np.append(0, np.cumsum(steps * np.exp(-self.loss * (edges[1:] + edges[:-1]) / 2)))
            found.append((self.by_incidence & (self.ratios == ratio) & (self.delays == delay), edges, seen))
        return found


@dataclass(frozen=True, eq=False)
class Recurrences(Times):
    """`hazard` is the controls' mean rate, and `ending` the hazard of death."""

    dispersion: float = 0.0

    def expected_events(self, follow_up: Floats) -> Floats:
        follow_up, leaving = np.clip(follow_up, 0, self.horizon), self.loss + self.ending
        early = np.minimum(follow_up, self.delays)
        late = self.ratios * np.exp(-leaving * early) * while_followed(leaving, follow_up - early)
        return self.hazard * (while_followed(leaving, early) + late)

    def begin(self, exposure: Floats, stay: Floats, rng: np.random.Generator) -> "Recurring":
        """The standard exponential `exposure` sets the first event. A subject's own rate is drawn given that."""
        if not (k := self.dispersion):
            return Recurring(self, exposure, np.ones(exposure.shape), stay)
        first = np.expm1(np.minimum(k * exposure, 700)) / k
        return Recurring(self, first, rng.standard_gamma(1 / k + 1, first.shape) / (1 / k + first), stay)


@dataclass(frozen=True)
class Onsets:
    """The events of all trials, in order of trial. `time` runs from the subject's entry."""

    trial: Indices
    subject: Indices
    time: Floats

    def among(self, members: Flags) -> "Onsets":
        """With the subjects numbered anew."""
        kept = members[self.subject]
        return Onsets(self.trial[kept], (members.cumsum() - 1)[self.subject[kept]], self.time[kept])

    def dates(self, entry: Floats, trials: int) -> Floats:
        return dates_by_trial(self.trial, entry[self.subject] + self.time, trials)


@dataclass(frozen=True)
class Recurring:
    """Trials × subjects, before it is known how long the trials go on."""

    variable: Recurrences
    # The exposure at the first event, the subject's rate over the mean, and how long the subject can be followed.
    first: Floats
    frailty: Floats
    stay: Floats

    def date_with(self, events: int, entry: Floats) -> tuple[Floats, Flags]:
        """By when each trial is all but sure to have had so many events or all that it will, and whether the latter."""

        def expected(date: Floats) -> Floats:
            later = self._after_first(np.clip(date[:, None] - entry, 0, self.stay))
            return (later > 0).sum(1) + (self.frailty * later).sum(1)

        last = (entry + self.stay).max(1)
        date = date_with_enough(events, expected, last, entry[-1])
        return np.minimum(date, last), date >= last

    def onsets(self, follow_up: Floats, rng: np.random.Generator) -> Onsets:
        later = self._after_first(follow_up).ravel()
        counts = (later > 0) + rng.poisson(self.frailty.ravel() * later)
        cell = np.repeat(np.arange(counts.size), counts)
        is_later = np.diff(cell, prepend=-1) == 0
        trial, subject = np.divmod(cell, follow_up.shape[1])
        exposure = self.first.take(cell) + is_later * rng.random(len(cell)) * later.take(cell)
        return Onsets(trial, subject, self.variable.at_exposure(exposure, subject))

    def _after_first(self, follow_up: Floats) -> Floats:
        return np.maximum(self.variable.exposure_by(follow_up) - self.first, 0)
