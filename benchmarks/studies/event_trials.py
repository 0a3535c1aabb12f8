"""False-positive rates of the log-rank test and the win ratio, in simulated trials with staggered entry."""

import math
import sys
from collections.abc import Iterator
from functools import partial

import numpy as np

from benchmarks.studies.rates import SEED, print_heading, print_row, print_table
from stats_core.sequential.information import Clock
from stats_core.sequential.looks import Rules
from stats_core.sequential.spending import Spending
from stats_core.simulation.decisions import decide
from stats_core.simulation.scenario import blocks
from stats_core.survival.course import Course
from stats_core.survival.planning import EventProspect
from stats_core.survival.proportionality import hazard_ratio_trend
from stats_core.survival.scenario import EventScenario
from stats_core.survival.score import fit_logrank
from stats_core.survival.subgroups import subgroup_hazard_ratios

RUNS = {"logrank": 100_000, "corrected_logrank": 100_000, "win_ratio": 40_000}
EVENTS = {
    "logrank": (12, 30, 50, 100, 200, 400),
    "corrected_logrank": (12, 30, 50, 100),
    "win_ratio": (20, 30, 50, 100),
}
SHARES = {"1:1": 1 / 2, "3:2": 3 / 5, "2:1": 2 / 3, "3:1": 3 / 4}


def rates(
    test: str, events: int, share: float, null: float = 1.0, subjects_an_event: float = 2, stages: int = 3
) -> Iterator[float]:
    """Percent that cross, over equal looks: O'Brien-Fleming then Pocock, each as allocated and then reversed.

    `null` is a win ratio. Reversing the allocation turns the statistic round, so the same trials serve for both.
    """
    hazards = (0.015, 0.035) if test == "win_ratio" else (0.05,)
    course = Course(round(subjects_an_event * events), 24, hazards, (1 / null,) * len(hazards), share, loss=0.004)
    looks = tuple(math.ceil(events * k / stages) for k in range(1, stages + 1))
    designs = [
        Rules(Clock(events), looks, Spending(0.025, name), harm=Spending(0.025, name))
        for name in ("obrien_fleming", "pocock")
    ]
    scenario, crossed = EventScenario(EventProspect(course, test, null), designs[0]), np.zeros((2, 2))
    for block in blocks(RUNS[test], SEED):
        evidence = scenario.evidence(block)
        decisions = [decide(evidence, rules) for rules in designs]
        crossed += [[(d.efficacy < stages).sum(), (d.harm < stages).sum()] for d in decisions]
    return iter(100 * crossed.ravel() / RUNS[test])


def levels(test: str) -> None:
    names = ["1:1", *(name for ratio in list(SHARES)[1:] for name in (ratio, ratio[::-1]))]
    print_heading(f"{test}, treated to control; O'Brien-Fleming / Pocock", ["Events", *names], RUNS[test], 2.5)
    for events in EVENTS[test]:
        cells = []
        for share in SHARES.values():
            first, first_reversed, second, second_reversed = rates(test, events, share)
            cells.append(f"{first:.2f} / {second:.2f}")
            if share != 1 / 2:
                cells.append(f"{first_reversed:.2f} / {second_reversed:.2f}")
        print_row([events, *cells])


def variants() -> None:
    test = "win_ratio"
    print_heading(f"{test}, 1:1, 50 events", ["Variant", "O'Brien-Fleming / Pocock"], RUNS[test], 2.5)
    cases = {f"Margin {null}": {"null": null} for null in (0.8, 0.5)}
    cases |= {f"{50 * n:.0f} subjects": {"subjects_an_event": n} for n in (1.2, 6)}
    cases |= {"1 look": {"stages": 1}, "5 looks": {"stages": 5}}
    for name, how in cases.items():
        first, _, second, _ = rates(test, 50, 1 / 2, **how)
        print_row([name, f"{first:.2f} / {second:.2f}"])


def _checks(n: int, groups: int, share: float, rng: np.random.Generator) -> list[float]:
    treated = np.arange(n) < n * share
    time, end = rng.exponential(np.where(treated, 1 / 0.7, 1)), rng.uniform(0, 2, n)
    data = np.minimum(time, end), time < end, treated
    interaction, trend = subgroup_hazard_ratios(*data, np.arange(n) % groups)[1], hazard_ratio_trend(fit_logrank(*data))
    false_interaction = interaction.pvalue <= 0.05 if interaction else math.nan
    return [interaction is not None, false_interaction, trend.plain if trend else math.nan]


def checks() -> None:
    columns = ["Subjects", "Subgroups", "Treated", "Interaction tested", "False interaction", "False caution"]
    cases = [(60, 2, 1 / 2), (120, 2, 2 / 3), (160, 4, 1 / 2), (400, 8, 2 / 3)]
    rows = [([n, groups, f"{share:.0%}"], partial(_checks, n, groups, share)) for n, groups, share in cases]
    print_table("A constant hazard ratio of 0.7", columns, rows, runs=2_000, nominal=5)


if __name__ == "__main__":
    parts = {test: partial(levels, test) for test in RUNS} | {"variants": variants, "checks": checks}
    for part in sys.argv[1:] or parts:
        parts[part]()
