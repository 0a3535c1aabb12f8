"""The subjects of a simulated trial, with correlated outcomes on several variables."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from scipy.optimize import brentq
from scipy.special import ndtr

from stats_core.arrays import Flags, Floats
from stats_core.simulation.family.endings import Onsets, Recurrences, Recurring
from stats_core.simulation.family.variables import EVERYONE, Times, Values, chance_of_event

# The variables that an endpoint reads: one of `Values`, or `Times` in order of priority.
Sources = tuple[str, ...]
# A look falls when each of these counts, over all arms, is reached.
Triggers = Sequence[tuple[Sources, int]]
# A trial that cannot reach a count is taken to last until it has this share of the events that it can have.
_NEARLY_ALL = 0.99


@dataclass(frozen=True)
class Drawn:
    """Trials × subjects. A time runs from entry to the event or to the end of follow-up, and `observed` says which."""

    values: dict[str, Floats]
    observed: dict[str, Flags]
    # The time ends with a competing event, or with the death that ends recurrent events.
    ended: dict[str, Flags] = field(default_factory=dict)
    # Recurrent events. Their time is the whole follow-up.
    onsets: dict[str, Onsets] = field(default_factory=dict)

    def followed(self, sources: Sources) -> tuple[list[Floats], list[Flags]]:
        """The first is fatal: its event ends the follow-up of the others."""
        times, observed = [self.values[sources[0]]], [self.observed[sources[0]]]
        for name in sources[1:]:
            end = np.where(observed[0], times[0], np.inf)
            times.append(np.minimum(self.values[name], end))
            observed.append(self.observed[name] & (self.values[name] <= end))
        return times, observed

    def event_dates(self, sources: Sources, entry: Floats, members: Flags | None = None) -> Floats:
        """Trials × the events that count: all recurrent ones, or else each subject's first. The rest are infinite."""
        members = np.ones(len(entry), bool) if members is None else members
        if sources[0] in self.onsets:
            return self.onsets[sources[0]].among(members).dates(entry[members], len(self.values[sources[0]]))
        times, observed = self.followed(sources)
        dates = [np.where(seen, entry + time, np.inf) for time, seen in zip(times, observed, strict=True)]
        first = dates[0] if len(dates) == 1 else np.min(dates, axis=0)
        return first if members.all() else first.compress(members, 1)


def _correlated(count: int, shape: tuple[int, int], correlation: float, rng: np.random.Generator) -> Floats:
    """Each standard normal score is drawn given the sum of those before it."""
    scores = rng.standard_normal((count, *shape))
    total = scores[0]
    for before in range(1, count):
        slope = correlation / (1 + (before - 1) * correlation)
        scores[before] *= math.sqrt(1 - before * slope * correlation)
        scores[before] += slope * total
        total = total + scores[before] if before + 1 < count else total
    return scores


@dataclass(frozen=True, eq=False)
class Cohort:
    """Any two variables' normal scores have `correlation`, a better outcome on one going with a better on the other."""

    entry: Floats
    values: Mapping[str, Values]
    times: Mapping[str, Times]
    correlation: float = 0.0

    @cached_property
    def scored(self) -> list[str]:
        """The variables that are drawn from a score of their own."""
        return [*self.values, *(name for name, own in self.times.items() if not own.never_after)]

    def draw(self, trials: int, rng: np.random.Generator, triggers: Triggers = (), end: float = math.inf) -> Drawn:
        """Recurrent events are drawn until all `triggers` are met, or else until the `end`."""
        shape, count = (trials, len(self.entry)), len(self.scored)
        if self.correlation and count > 1:
            scores = dict(zip(self.scored, _correlated(count, shape, self.correlation, rng), strict=True))
        else:
            scores = {name: rng.standard_normal(shape) for name in self.values}
        values = {name: own.from_scores(scores[name], rng) for name, own in self.values.items()}
        exposures = {}
        for name in self.scored[len(self.values) :]:
            if name in scores:
                exposures[name] = -np.log(ndtr(-scores[name] if self.times[name].later_is_better else scores[name]))
            else:
                exposures[name] = rng.standard_exponential(shape)
        # Whoever is lost early on one endpoint is so on all, and so is whoever has a competing event or dies early.
        staying = rng.standard_exponential(shape) if any(own.loss for own in self.times.values()) else np.inf
        lasting = rng.standard_exponential(shape) if any(own.ending for own in self.times.values()) else np.inf
        drawn, recurring = Drawn(values, {}), {}
        for name, own in self.times.items():
            limit = np.minimum(staying / own.loss, own.horizon) if own.loss else own.horizon
            if isinstance(own, Recurrences):
                time, ending = np.full(shape, np.inf), own.ends_after(lasting)
            elif other := own.never_after:
                time, ending = own.no_later_than(self.times[other], exposures[other], self.correlation, rng), np.inf
            else:
                time, ending = own.waits(exposures[name], lasting)
            stay = np.minimum(ending, limit)
            values[name], drawn.observed[name] = np.minimum(time, stay), time < stay
            drawn.ended[name] = ~drawn.observed[name] & (ending < limit)
            if isinstance(own, Recurrences):
                recurring[name] = own.begin(exposures[name], values[name], rng)
        if recurring:
            until = self._last_look(drawn, recurring, triggers, end)[:, None]
            for name, begun in recurring.items():
                values[name] = np.clip(until - self.entry, 0, begun.stay)
                drawn.ended[name] &= values[name] == begun.stay
                drawn.onsets[name] = begun.onsets(values[name], rng)
        return drawn

    def count_dates(self, drawn: Drawn, sources: Sources) -> Floats:
        """When each count over all arms is reached, in every trial or in a single row. A last column is infinite."""
        if sources[0] in self.values:
            dates = self.values[sources[0]].known_from[None]
        else:
            dates = np.sort(drawn.event_dates(sources, self.entry), axis=1)
        return np.pad(dates, [(0, 0), (0, 1)], constant_values=np.inf)

    def expected_count(self, sources: Sources, date: float, among: Flags | slice = EVERYONE) -> float:
        """The outcomes or events by this date."""
        if sources[0] in self.values:
            return float((self.values[sources[0]].known_from <= date)[among].sum())
        times, follow_up = [self.times[name] for name in sources], date - self.entry
        each = times[0].expected_events(follow_up) if len(times) == 1 else chance_of_event(times, follow_up)
        return float(each[among].sum())

    def expected_date(self, sources: Sources, count: float) -> float:
        """Infinite for a count that is not expected ever."""
        if sources[0] in self.values:
            return float(self.values[sources[0]].known_from[int(count) - 1])
        if count >= self.expected_count(sources, math.inf) * (1 - 1e-9):
            return math.inf
        late = float(self.entry[-1])
        while self.expected_count(sources, late) < count:
            late *= 2
        return float(brentq(lambda date: self.expected_count(sources, date) - count, 0, late))

    def expected_end(self, triggers: Triggers) -> float:
        """Of the last look. It is finite, even if a count is out of reach."""

        def date(sources: Sources, count: int) -> float:
            if (found := self.expected_date(sources, count)) < math.inf:
                return found
            return self.expected_date(sources, _NEARLY_ALL * self.expected_count(sources, math.inf))

        return max(date(*own) for own in triggers)

    def _last_look(self, drawn: Drawn, recurring: Mapping[str, Recurring], triggers: Triggers, end: float) -> Floats:
        """For each trial, a finite date that no look comes after. One that runs out of events ends with its last."""
        until = np.zeros(len(next(iter(recurring.values())).stay))
        for sources, count in dict(triggers).items():
            if sources[0] in recurring:
                date, short = recurring[sources[0]].date_with(count, self.entry)
            else:
                dates = self.count_dates(drawn, sources)[:, :count]
                date, short = dates.max(1, initial=0, where=dates < np.inf), dates[:, -1] == np.inf
            until = np.maximum(until, np.where(short & (end < math.inf), end, date))
        return np.minimum(until, end)
