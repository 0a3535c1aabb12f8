"""What is recorded of simulated subjects. They are in order of entry, and draws are shaped trials × subjects."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from types import SimpleNamespace

import numpy as np
from scipy.special import ndtr, ndtri

from stats_core.arrays import Floats, Indices
from stats_core.planning.arms import Arm
from stats_core.planning.moments import Clusters
from stats_core.simulation.clustered import draw_units

# A continuous distribution's quantiles are joined by straight lines between these normal scores.
_REACH, _STEPS_A_UNIT = 6, 256
_SCORES = np.linspace(-_REACH, _REACH, 2 * _REACH * _STEPS_A_UNIT + 1)
EVERYONE = slice(None)
_NORMAL = SimpleNamespace(rvs=lambda size, random_state: random_state.standard_normal(size))


@dataclass(frozen=True, eq=False)
class Values:
    """An outcome on which larger is better. A subject's is drawn from `distributions[which]`."""

    distributions: tuple[Arm, ...]
    which: Indices
    # The date from which each subject's is known. It never falls.
    known_from: Floats
    clusters: Clusters | None = None

    @property
    def is_graded(self) -> bool:
        return isinstance(self.distributions[0], np.ndarray)

    def from_scores(self, scores: Floats, rng: np.random.Generator) -> Floats:
        """From normal scores. With clusters these are each unit's first, and its values lie on a further axis."""
        if self.clusters:
            units = draw_units(_NORMAL, self.clusters, scores.shape[1], len(scores), rng)
            scores = np.where(units == units[..., :1], scores[..., None], units)
        elif not self.is_graded and all(len(table) == 2 for table in self._tables):
            return _straight(np.array(self._tables)[self.which], scores)
        values = np.empty_like(scores)
        for index, table in enumerate(self._tables):
            at = np.flatnonzero(self.which == index)
            own = scores.take(at, axis=1)
            values[:, at] = np.searchsorted(table, own) if self.is_graded else _quantiles(table, own)
        return values

    def in_batches(self, ends: Sequence[int]) -> "Values":
        """The outcomes arrive together whenever their number reaches one of `ends`, or the last is in."""
        last = np.union1d(ends, len(self.which)).astype(int) - 1
        return replace(self, known_from=self.known_from[last[np.searchsorted(last, np.arange(len(self.which)))]])

    @cached_property
    def _tables(self) -> list[Floats]:
        make: Callable[[Arm], Floats] = cut_points if self.is_graded else _quantile_table
        return list(map(make, self.distributions))


def cut_points(probabilities: Floats) -> Floats:
    """The normal scores between the categories."""
    return ndtri(np.minimum(np.cumsum(probabilities)[:-1], 1.0))


def _quantile_table(distribution: Arm) -> Floats:
    """A normal distribution needs only the two ends."""
    table = distribution.ppf(ndtr(_SCORES))
    straight = np.abs(table - np.linspace(table[0], table[-1], len(table))).max() < 1e-7 * (table[-1] - table[0])
    return table[[0, -1]] if straight else table


def _straight(ends: Floats, scores: Floats) -> Floats:
    values = scores * ((ends[..., 1] - ends[..., 0]) / (2 * _REACH))
    values += ends.mean(-1)
    return values


def _quantiles(table: Floats, scores: Floats) -> Floats:
    if len(table) == 2:
        return _straight(table, scores)
    places = (scores + _REACH) * _STEPS_A_UNIT
    below = np.clip(places.astype(np.intp), 0, len(table) - 2)
    return table.take(below) + (places - below) * np.diff(table).take(below)


@dataclass(frozen=True, eq=False)
class Times:
    """A time to an event. A subject has the controls' `hazard`, times its own ratio once its delay has passed."""

    hazard: float
    ratios: Floats
    delays: Floats
    loss: float = 0.0
    horizon: float = np.inf
    later_is_better: bool = True
    # The variable whose event is an event of this one too, as death is of progression-free survival.
    never_after: str | None = None
    # The hazard of a competing event or a death, after which this event cannot come.
    ending: float = 0.0

    def at_exposure(self, exposure: Floats, subjects: Indices | slice = EVERYONE) -> Floats:
        """The time at which the cumulative hazard reaches this."""
        if not self.delays.any():
            return exposure / (self.hazard * self.ratios[subjects])
        early = np.minimum(exposure / self.hazard, self.delays[subjects])
        return early + (exposure / self.hazard - early) / self.ratios[subjects]

    def exposure_by(self, time: Floats) -> Floats:
        early = np.minimum(time, self.delays)
        return self.hazard * (early + self.ratios * (time - early))

    def ends_after(self, lasting: Floats | float) -> Floats | float:
        return lasting / self.ending if self.ending else np.inf

    def waits(self, exposure: Floats, lasting: Floats | float) -> tuple[Floats, Floats | float]:
        """For the event and for its ending, from a standard exponential each."""
        return self.at_exposure(exposure), self.ends_after(lasting)

    def expected_events(self, follow_up: Floats) -> Floats:
        """For each subject."""
        return chance_of_event([self], follow_up)

    def excess_over(self, other: "Times") -> tuple[Floats, Floats]:
        """Three times from which the difference of the two hazards is constant, and that difference."""
        starts = np.sort([0 * self.delays, self.delays, other.delays], axis=0)
        mine, theirs = (own.hazard * np.where(starts >= own.delays, own.ratios, 1.0) for own in (self, other))
        return starts, mine - theirs

    def no_later_than(self, other: "Times", exposure: Floats, correlation: float, rng: np.random.Generator) -> Floats:
        """With exactly its own hazard, from the other's `exposure`. `excess_over` must be above 0.

        A subject has either the earlier of the other event and an independent one, or the other's quantile. The first
        gives the controls a correlation of the ratio of the hazards, and the second of 1; the mix gives `correlation`.
        """
        starts, rates = self.excess_over(other)
        time = rng.standard_exponential(exposure.shape) / rates[0]
        for step in (1, 2) if starts.any() else ():
            early = np.minimum(time, starts[step])
            time = early + (time - early) * (rates[step - 1] / rates[step])
        least = other.hazard / self.hazard
        if correlation > least:
            in_step = rng.random(exposure.shape) < (correlation - least) / (1 - least)
            time = np.where(in_step, self.at_exposure(exposure), time)
        return np.minimum(time, other.at_exposure(exposure))


def chance_of_event(times: Sequence[Times], follow_up: Floats) -> Floats:
    """For each subject, of being seen to have any of these within its `follow_up`, were they independent."""
    first, follow_up = times[0], np.clip(follow_up, 0, max(own.horizon for own in times))
    before, after = sum(own.hazard for own in times), np.sum([own.hazard * own.ratios for own in times], axis=0)
    early, leaving = np.minimum(follow_up, first.delays), first.loss + first.ending
    late = -after / (after + leaving) * np.expm1(-(after + leaving) * (follow_up - early))
    return before * while_followed(before + leaving, early) + np.exp(-(before + leaving) * early) * late


def while_followed(leaving: float, time: Floats) -> Floats:
    """How much of this time is spent, on average, before leaving at this hazard."""
    return -np.expm1(-leaving * time) / leaving if leaving else time
