"""The flow that simulates a grid of scenarios."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass
from typing import Any

from flows.cluster import Cluster
from flows.steps import step
from stats_core.simulation.tally import TrialCounts, runs_in
from tasks.simulation.case import AnyCase
from tasks.simulation.portions import Portion, collect, divide, simulate_portion

# Enough portions to keep every worker busy to the end, and few enough for their overhead not to matter.
_PORTIONS_A_WORKER = 4

Advance = Callable[[int], object]


@dataclass(frozen=True)
class SimulationFlow:
    """A flow body that can be pickled, since Prefect sends the flow along with each task on a cluster."""

    cases: Sequence[AnyCase]
    runs: int
    seed: int
    # Takes the total number of runs, and gives the function to tell of each few that are done.
    progress: Callable[[int], AbstractContextManager[Advance]]
    direct: bool
    cluster: Cluster | None = None
    slots: int = 1

    def __call__(self) -> list[dict[str, Any]]:
        with self.progress(self.runs * len(self.cases)) as advance:
            done = list(self._on_cluster(self.cluster, advance) if self.cluster else self._here(advance))
        return step(collect, self.cases, done, self.seed)

    def _here(self, advance: Advance) -> Iterator[tuple[Portion, TrialCounts]]:
        for portion in divide(self.cases, self.runs, self.seed):
            yield portion, step(simulate_portion, portion, advance)

    def _on_cluster(self, cluster: Cluster, advance: Advance) -> Iterator[tuple[Portion, TrialCounts]]:
        portions = divide(self.cases, self.runs, self.seed, at_least=_PORTIONS_A_WORKER * self.slots)
        for portion, tally in cluster.run(simulate_portion, portions, direct=self.direct):
            advance(runs_in(tally))
            yield portion, tally
