"""Simulated trials with several hypotheses, taken through all their planned looks."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from stats_core.arrays import Flags, Floats, Indices
from stats_core.sequential.graph import Graph
from stats_core.sequential.spending import Spending
from stats_core.simulation.draws import chunks
from stats_core.simulation.family.analyses import Analyses
from stats_core.simulation.family.cohort import Cohort, Drawn, Triggers
from stats_core.simulation.family.comparisons import ByValues, Found, SimulatedTest
from stats_core.simulation.family.endings import Recurrences
from stats_core.simulation.family.rejections import rejections
from stats_core.simulation.family.tables import find_in_tables, suits_tables
from stats_core.simulation.scenario import TrialBlock
from stats_core.simulation.tally import TrialCounts

# Subjects drawn at a time, few enough to stay in the cache. Changing this changes what a seed gives.
_CHUNK_SUBJECTS = 2**17


@dataclass(frozen=True)
class Member:
    """One hypothesis of the family."""

    comparison: SimulatedTest
    spending: Spending
    # The member by whose count it spends, and that one's maximum.
    clock: int
    maximum: int
    # The trigger that makes it final, if any counts its clock's endpoint.
    last_trigger: int | None
    null_is_true: bool


@dataclass(frozen=True)
class Observed:
    """A block of trials, with their looks in order of date. Flags are trials × looks, or a single row."""

    found: list[Found]
    # For each member: its last planned look has come.
    closing: list[Flags]
    # The look ends a trial that has run out of events or of time.
    forced: Flags


@dataclass(frozen=True, eq=False)
class FamilyScenario:
    cohort: Cohort
    triggers: Triggers
    members: Sequence[Member]
    graph: Graph
    alpha: float
    # None if the plan has no final date, and infinite if it is not known when that is.
    final_date: float | None = None

    def draw(self, block: TrialBlock) -> Iterator[tuple[Drawn, Floats]]:
        """A few trials at a time, with the date on which each trigger is met."""
        rng = block.generator()
        for trials in chunks(block.runs, self._trials_at_a_time):
            drawn = self.cohort.draw(trials, rng, self.triggers, self._end)
            yield drawn, self._due(drawn)

    @property
    def _end(self) -> float:
        return math.inf if self.final_date is None else self.final_date

    @cached_property
    def _trials_at_a_time(self) -> int:
        cohort = self.cohort
        size = len(cohort.entry) * max((own.clusters.size for own in cohort.values.values() if own.clusters), default=1)
        if recurrent := [name for name, own in cohort.times.items() if isinstance(own, Recurrences)]:
            date = min(cohort.expected_end(self.triggers), self._end)
            size += sum(cohort.expected_count((name,), date) for name in recurrent)
        return int(_CHUNK_SUBJECTS / size)

    def look_dates(self, due: Floats) -> Floats:
        return np.minimum(np.sort(due, axis=1), self._end)

    def observe(self, block: TrialBlock) -> Observed:
        cohort, comparisons = self.cohort, [own.comparison for own in self.members]
        by_values = [own for own in comparisons if isinstance(own, ByValues)]
        if suits_tables(cohort) and len(by_values) == len(comparisons):
            due = self._due(Drawn({}, {}))
            found = find_in_tables(cohort, by_values, self.look_dates(due), block.runs, block.generator())
        else:
            dues, parts = [], []
            for drawn, due in self.draw(block):
                dues.append(due)
                parts.append([own.find(cohort, drawn, self.look_dates(due)) for own in comparisons])
            due = np.vstack(dues) if any(sources[0] in cohort.times for sources, _ in self.triggers) else dues[0]
            found = [
                _joined(own, shared=len(due) == 1 and isinstance(comparison, ByValues))
                for comparison, own in zip(comparisons, zip(*parts, strict=True), strict=True)
            ]
        dates = self.look_dates(due)
        met = [(own[:, None] <= dates) & (own[:, None] < np.inf) for own in due.T]
        complete = np.all(met, axis=0)
        closing = [complete if own.last_trigger is None else met[own.last_trigger] for own in self.members]
        return Observed(found, closing, ~complete & (dates == dates[:, -1:]))

    def judge(self, observed: Observed, held: Sequence[Flags] | None = None) -> Indices:
        """Hypotheses × trials: the look (from 0) that rejects it, or the number of looks.

        `held` says for each member which looks analyse it; by default all do.
        """
        decided = self._judge(observed, observed.forced, held)
        if self.final_date is None and observed.forced.any():
            # An ending that was not planned is a final analysis only if nothing had crossed before it.
            unprompted = decided.min(0) >= observed.forced.argmax(1)
            decided = self._judge(observed, observed.forced & unprompted[:, None], held)
        return decided

    def run(self, block: TrialBlock) -> TrialCounts:
        observed, looks = self.observe(block), len(self.triggers)
        decided, true = self.judge(observed), np.array([own.null_is_true for own in self.members])
        events = {f"rejected {index}": own for index, own in enumerate(decided)}
        events |= {"error": decided[true].min(0, initial=looks), "any": decided[~true].min(0, initial=looks)}
        events |= {"all": decided[~true].max(0, initial=0), "stopped": np.full(block.runs, looks - 1)}
        tally = TrialCounts({("short", 0): int(np.broadcast_to(observed.forced[:, -1], block.runs).sum())})
        for event, stages in events.items():
            tally.update({(event, look): n for look, n in enumerate(np.bincount(stages).tolist()[:looks])})
        return tally

    def _judge(self, observed: Observed, ending: Flags, held: Sequence[Flags] | None) -> Indices:
        analyses = []
        for index, (own, found) in enumerate(zip(self.members, observed.found, strict=True)):
            fractions, closing = observed.found[own.clock].counts / own.maximum, observed.closing[index] | ending
            analyses.append(Analyses.of(own.spending, found, fractions, closing, held[index] if held else _ALL))
        return rejections(self.graph, self.alpha, analyses)

    def _due(self, drawn: Drawn) -> Floats:
        """Trials × triggers, or a single row. Infinite for a count that is never reached."""
        dates = {sources: self.cohort.count_dates(drawn, sources) for sources in dict(self.triggers)}
        due = [dates[own].take(count - 1, axis=1, mode="clip") for own, count in self.triggers]
        return np.column_stack(np.broadcast_arrays(*due))


_ALL = np.ones((1, 1), bool)


def _joined(parts: Sequence[Found], *, shared: bool) -> Found:
    pvalues, *others = zip(*(vars(part).values() for part in parts), strict=True)
    return Found(np.vstack(pvalues), *(own[0] if shared else np.vstack(own) for own in others))
