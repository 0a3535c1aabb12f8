"""Dividing a grid's runs into portions for workers, and putting the answers together."""

import itertools
import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any

from stats_core.simulation.scenario import BLOCK_RUNS, blocks
from stats_core.simulation.tally import TrialCounts
from tasks.simulation.case import AnyCase, AnyScenario


@dataclass(frozen=True)
class Portion:
    """Every `parts`-th block of one scenario, from block `part` on."""

    case: int
    scenario: AnyScenario
    runs: int
    seed: int
    part: int
    parts: int


def divide(cases: Sequence[AnyCase], runs: int, seed: int, *, at_least: int = 1) -> list[Portion]:
    """One portion a scenario, or more if that gives fewer than `at_least` and there are blocks enough."""
    parts = min(math.ceil(at_least / len(cases)), math.ceil(runs / BLOCK_RUNS))
    return [
        Portion(index, case.scenario, runs, seed, part, parts)
        for index, case in enumerate(cases)
        for part in range(parts)
    ]


def simulate_portion(portion: Portion, advance: Callable[[int], object] | None = None) -> TrialCounts:
    tally = TrialCounts()
    for block in itertools.islice(blocks(portion.runs, portion.seed), portion.part, None, portion.parts):
        tally += portion.scenario.run(block)
        if advance:
            advance(block.runs)
    return tally


def collect(cases: Sequence[AnyCase], done: Iterable[tuple[Portion, TrialCounts]], seed: int) -> list[dict[str, Any]]:
    """For each scenario, what it is and its figures."""
    tallies = [TrialCounts() for _ in cases]
    for portion, tally in done:
        tallies[portion.case] += tally
    return [case.figures(tally, seed) for case, tally in zip(cases, tallies, strict=True)]
