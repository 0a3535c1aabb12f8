"""The subjects of a simulated trial, with correlated outcomes on several variables."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import ndtr

from stats_core.sequential.batch import Flags
from stats_core.sequential.spending import Floats
from stats_core.simulation.family.variables import Times, Values, chance_of_event

# The variables that an endpoint reads: one of `Values`, or `Times` in order of priority.
Sources = tuple[str, ...]


@dataclass(frozen=True)
class Drawn:
    """Trials × subjects. A time runs from entry to the event or to the end of follow-up, and `observed` says which."""

    values: dict[str, Floats]
    observed: dict[str, Flags]

    def followed(self, sources: Sources) -> tuple[list[Floats], list[Flags]]:
        """The first is fatal: its event ends the follow-up of the others."""
        times, observed = [self.values[sources[0]]], [self.observed[sources[0]]]
        for name in sources[1:]:
            end = np.where(observed[0], times[0], np.inf)
            times.append(np.minimum(self.values[name], end))
            observed.append(self.observed[name] & (self.values[name] <= end))
        return times, observed


def event_dates(entry: Floats, times: list[Floats], observed: list[Flags]) -> Floats:
    """Of each subject's first event; infinite if it has none."""
    dates = [np.where(seen, entry + time, np.inf) for time, seen in zip(times, observed, strict=True)]
    return dates[0] if len(dates) == 1 else np.min(dates, axis=0)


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

    def draw(self, trials: int, rng: np.random.Generator) -> Drawn:
        shape, count = (trials, len(self.entry)), len(self.scored)
        if self.correlation and count > 1:
            scores = dict(zip(self.scored, _correlated(count, shape, self.correlation, rng), strict=True))
        else:
            scores = {name: rng.standard_normal(shape) for name in self.values}
        values = {name: own.from_scores(scores[name], rng) for name, own in self.values.items()}
        exposures, observed = {}, {}
        for name in self.scored[len(self.values) :]:
            if name in scores:
                exposures[name] = -np.log(ndtr(-scores[name] if self.times[name].later_is_better else scores[name]))
            else:
                exposures[name] = rng.standard_exponential(shape)
        # Whoever is lost early on one endpoint is so on all.
        staying = rng.standard_exponential(shape) if any(own.loss for own in self.times.values()) else np.inf
        for name, own in self.times.items():
            if other := own.never_after:
                time = own.no_later_than(self.times[other], exposures[other], self.correlation, rng)
            else:
                time = own.at_exposure(exposures[name])
            end = np.minimum(staying / own.loss, own.horizon) if own.loss else own.horizon
            values[name], observed[name] = np.minimum(time, end), time < end
        return Drawn(values, observed)

    def expected_count(self, sources: Sources, date: float, among: Flags | bool = True) -> float:
        """The outcomes or first events by this date."""
        if sources[0] in self.values:
            return float(((self.values[sources[0]].known_from <= date) & among).sum())
        return float((chance_of_event([self.times[name] for name in sources], date - self.entry) * among).sum())
