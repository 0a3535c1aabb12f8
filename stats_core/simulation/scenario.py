"""A simulation, cut into blocks that can run anywhere and in any order."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from stats_core.planning.arms import Arm, control_sizes
from stats_core.planning.moments import Clusters
from stats_core.ranks.fitting import TESTS
from stats_core.ranks.moments import Moments, of_counts
from stats_core.sequential.looks import Rules
from stats_core.simulation import permuted
from stats_core.simulation.clustered import draw_unit_moments, typical_cells
from stats_core.simulation.decisions import decide
from stats_core.simulation.draws import draw_moments, draw_tables
from stats_core.simulation.evidence import (
    BatchFindings,
    ToNormalScore,
    look_by_look,
    weigh,
    weigh_permuted,
    weigh_proportions,
)
from stats_core.simulation.multinomial import Counts
from stats_core.simulation.tally import TrialCounts, count

# Each block has a random stream of its own. Changing the size changes what a seed gives.
BLOCK_RUNS = 10_000


@dataclass(frozen=True)
class TrialBlock:
    seed: int
    index: int
    runs: int

    def generator(self) -> np.random.Generator:
        return np.random.Generator(np.random.PCG64(np.random.SeedSequence(self.seed, spawn_key=(self.index,))))


def blocks(runs: int, seed: int) -> Iterator[TrialBlock]:
    for index, done in enumerate(range(0, runs, BLOCK_RUNS)):
        yield TrialBlock(seed, index, min(BLOCK_RUNS, runs - done))


@dataclass(frozen=True)
class Scenario:
    """Checked arms with their true `effect`, and the design that monitors them. `null` is a probability."""

    control: Arm
    treatment: Arm
    effect: float
    control_share: float
    test: str
    null: float
    rules: Rules
    clusters: Clusters | None = None

    def arm_sizes(self) -> tuple[list[int], list[int]]:
        controls = control_sizes(self.rules.planned, self.control_share)
        return controls.tolist(), (self.rules.planned - controls).tolist()

    def draw(self, block: TrialBlock) -> list[Moments]:
        how = (*self.arm_sizes(), block.runs, block.generator())
        if self.clusters:
            return draw_unit_moments(self.control, self.treatment, self.clusters, *how)
        return draw_moments(self.control, self.treatment, *how)

    def evidence(self, block: TrialBlock, drawn: list[Moments] | None = None) -> BatchFindings:
        """`drawn` spares drawing the block again for another test."""
        if self.test in TESTS:
            return weigh(drawn or self.draw(block), TESTS[self.test], self.null, self.effect)
        if self.clusters or not isinstance(self.control, np.ndarray):
            return weigh_permuted(drawn or self.draw(block), self._shared_scores, self.null, self.effect)
        tables = draw_tables(self.control, self.treatment, *self.arm_sizes(), block.runs, block.generator())
        return look_by_look(tables, self._weigh_tables)

    def run(self, block: TrialBlock) -> TrialCounts:
        return count(decide(self.evidence(block), self.rules), self.rules)

    def _weigh_tables(self, control: Counts, treatment: Counts) -> BatchFindings:
        if self.test == "score":
            return weigh_proportions(control, treatment, self.null, self.effect)
        scores = permuted.of_tables(control, treatment, (self.control, self.treatment))
        return weigh_permuted([of_counts(control, treatment)], [scores], self.null, self.effect)

    @cached_property
    def _shared_scores(self) -> list[ToNormalScore]:
        arms, sizes = (self.control, self.treatment), zip(*self.arm_sizes(), strict=True)
        if self.clusters:
            return [permuted.averaged(typical_cells(arms, self.clusters, *size)) for size in sizes]
        return [permuted.without_ties(*size) for size in sizes]
