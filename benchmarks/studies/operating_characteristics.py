"""False-positive rates and repeated-interval coverage of the tests, where treatment has no effect.

Writes every scenario's rates and the figure under docs/, and prints the summary tables.
"""

import argparse
import csv
import itertools
import sys
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from scipy import stats

from benchmarks.studies.arms import fifths
from benchmarks.studies.operating_summary import ALPHA, TESTS, TIMINGS, draw_figure, summary_table
from stats_core.planning.arms import Arm
from stats_core.planning.large_sample import Prospect
from stats_core.sequential.information import Clock
from stats_core.sequential.looks import Rules
from stats_core.sequential.spending import Spending
from stats_core.simulation.decisions import decide
from stats_core.simulation.scenario import Scenario, blocks
from stats_core.simulation.tally import TrialCounts, count, summarise

DESIGNS = tuple(itertools.product(TIMINGS, ("obrien_fleming", "pocock")))
DOCS = Path(__file__).parents[2] / "docs"

# Beta(1.2071, 1) is wider than Beta(5, 4), and their effect is ½ to five decimals.
NARROW, WIDE = fifths(5, 4), fifths(1.2071, 1)
OUTCOMES: dict[str, tuple[Arm, Arm]] = {
    "normal, equal spread": (stats.norm(), stats.norm()),
    "normal, treated wider": (stats.norm(), stats.norm(0, 2)),
    "normal, control wider": (stats.norm(0, 2), stats.norm()),
    "ordinal, equal spread": (NARROW, NARROW),
    "ordinal, treated wider": (NARROW, WIDE),
    "ordinal, control wider": (WIDE, NARROW),
}
RARE = {f"binary, {rate:.0%} bad events": (np.array([rate, 1 - rate]),) * 2 for rate in (0.02, 0.05, 0.1, 0.2)} | {
    f"ordinal, {rate:.0%} bad events in three grades": (np.array([0.2 * rate, 0.3 * rate, 0.5 * rate, 1 - rate]),) * 2
    for rate in (0.05, 0.15)
}


class Case(NamedTuple):
    family: str
    outcome: str
    looks: int
    # New subjects at each look.
    controls: int
    treated: int


def cases() -> Iterator[Case]:
    small = [(7, 7), (10, 10), (15, 15), (20, 20), (25, 25), (14, 7), (7, 14), (24, 12), (12, 24)]
    rare = [(25, 25), (100, 100), (50, 25), (25, 50), (100, 50), (50, 100), (200, 100), (100, 200)]
    for looks in (2, 3, 4):
        # The grid of Nowak, Mütze and Konietschke (2022), section 4.
        for outcome, total, ratio in itertools.product(OUTCOMES, (144, 288, 576, 864, 1008), (1, 2)):
            treated = total // (looks * (ratio + 1))
            yield Case("large", outcome, looks, ratio * treated, treated)
        yield from (Case("small", outcome, looks, *sizes) for outcome in OUTCOMES for sizes in small)
        yield from (Case("rare", outcome, looks, *sizes) for outcome in RARE for sizes in rare)


def numbered_cases() -> list[tuple[int, Case]]:
    """Each case with its seed."""
    return list(enumerate(sorted(cases()), 1))


def measure(case: Case, runs: int, seed: int) -> Iterator[dict[str, Any]]:
    """The steps of `simulate`, with one draw of the trials serving every test, timing and spending function."""
    arms = (OUTCOMES | RARE)[case.outcome]
    n1, n2 = (step * np.arange(1, case.looks + 1) for step in (case.controls, case.treated))
    planned = tuple((n1 + n2).tolist())
    share, tests = n1[0] / planned[0], [test for test in TESTS if test != "score" or "binary" in case.outcome]
    prospects = {test: Prospect.of(*arms, share, test, None) for test in tests}
    effect = prospects["wmw"].moments.effect

    def rules(test: str, timing: str, family: str) -> Rules:
        maximum = float(prospects[test].information(planned[-1])) if timing == "information" else None
        return Rules(Clock(planned[-1], maximum), planned, Spending(ALPHA, family))

    def scenario(test: str) -> Scenario:
        return Scenario(*arms, effect, share, test, 0.5, rules(test, *DESIGNS[0]))

    tallies: dict[tuple[str, str, str], TrialCounts] = defaultdict(TrialCounts)
    for block in blocks(runs, seed):
        drawn = scenario("wmw").draw(block)
        for test in tests:
            evidence = scenario(test).evidence(block, drawn)
            for timing, family in DESIGNS:
                design = rules(test, timing, family)
                tallies[test, timing, family] += count(decide(evidence, design), design)
    for timing, family in DESIGNS:
        found = {
            test: summarise(tallies[test, timing, family], rules(test, timing, family), effect=effect, seed=seed)
            for test in tests
        }
        yield {
            **case._asdict(),
            "timing": timing,
            "spending": family,
            "runs": runs,
            "seed": seed,
            **{f"{test}_rate": found[test].rejection_rate if test in found else "" for test in TESTS},
            **{f"{test}_coverage": found[test].coverage if test in found else "" for test in TESTS if test != "wmw"},
        }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=100_000)
    parser.add_argument("--into", type=Path, default=DOCS, help="the folder to write to")
    parser.add_argument("--redraw", action="store_true", help="only summarise the rates that are there")
    options = parser.parse_args()
    table = options.into / "operating-characteristics.csv"
    (options.into / "images").mkdir(parents=True, exist_ok=True)
    if not options.redraw:
        grid, rows = numbered_cases(), []
        for seed, case in grid:
            rows += measure(case, options.runs, seed)
            print(f"{seed} of {len(grid)}", end="\r", file=sys.stderr)
        with table.open("w", newline="", encoding="utf-8") as file:
            writer = csv.DictWriter(file, list(rows[0]), lineterminator="\n")
            writer.writeheader()
            writer.writerows(rows)
    print(summary_table(table, "rate"), summary_table(table, "coverage"), sep="\n\n")
    draw_figure(table, options.into / "images" / "false-positive-rates.png")


if __name__ == "__main__":
    main()
