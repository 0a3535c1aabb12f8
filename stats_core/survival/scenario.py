"""Simulated trials whose looks are timed by events."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr

from stats_core.sequential.looks import Rules
from stats_core.simulation.decisions import BatchFindings, decide
from stats_core.simulation.draws import chunks
from stats_core.simulation.scenario import TrialBlock
from stats_core.simulation.tally import TrialCounts, count
from stats_core.survival.draws import Cohorts
from stats_core.survival.planning import EventProspect

# Subjects drawn at a time, few enough to stay in the cache. Changing this changes what a seed gives.
_BATCH_SUBJECTS = 50_000


@dataclass(frozen=True)
class EventScenario:
    """`rules` count events, and so does the `expected_n` of the summary.

    A trial that runs out of events takes its remaining looks on all its data, at the planned bounds, and is counted
    as degenerate. A repeated interval covers if it holds the ratio expected at its own look.
    """

    prospect: EventProspect
    rules: Rules

    @property
    def test(self) -> str:
        return self.prospect.test

    @property
    def effect(self) -> float:
        """The hazard ratio or win ratio at the last look."""
        return self.prospect.effect(self.rules.planned[-1])

    def draw(self, block: TrialBlock) -> Iterator[Cohorts]:
        rng, course = block.generator(), self.prospect.course
        for trials in chunks(block.runs, _BATCH_SUBJECTS // course.subjects):
            yield self.prospect.draw(trials, self.rules.planned[-1], rng)

    def evidence(self, block: TrialBlock) -> BatchFindings:
        prospect, planned = self.prospect, self.rules.planned
        truths = [prospect.effect(events) for events in planned]
        z, off_truth = np.zeros((2, block.runs, len(planned)))
        degenerate, done = np.zeros(z.shape, bool), 0
        for cohorts in self.draw(block):
            cutoffs, short = cohorts.cutoffs(planned)
            rows, done = slice(done, done + len(short)), done + len(short)
            for look, truth in enumerate(truths):
                statistic, sparse = prospect.test_many(cohorts, cutoffs[:, look])
                z[rows, look], off_truth[rows, look] = statistic(prospect.null), statistic(truth)
                degenerate[rows, look] = sparse | short[:, look]
        return BatchFindings(
            benefit=ndtr(-z if prospect.better == "higher" else z),
            against_truth=ndtr(-np.abs(off_truth)),
            information=np.broadcast_to(np.array(planned, float), z.shape),
            degenerate=degenerate,
        )

    def run(self, block: TrialBlock) -> TrialCounts:
        return count(decide(self.evidence(block), self.rules), self.rules)
