"""The power that `stagewise design` gives an event-driven trial, beside that of trials simulated from another seed."""

import math
import sys
from typing import NamedTuple

import numpy as np

from benchmarks.studies.rates import SEED, print_row
from schemas.plan import Plan, parse_plan
from stats_core.simulation.scenario import blocks
from stats_core.simulation.tally import TrialCounts, summarise
from tasks.planning.course import assumed_course
from tasks.planning.rules import planned_looks
from tasks.planning.simulated_events import simulate_if_in_doubt
from tasks.planning.stopping import limits
from tasks.simulation.event_grid import event_grid

RUNS = {"logrank": 10_000, "corrected_logrank": 10_000, "win_ratio": 5_000}
PLAN = """
trial = {{ id = "POWER", title = "A simulated trial" }}
tables.subjects = {{ file = "export.csv", id = "id" }}
subjects = {{ arm = "arm" }}
arms = {{ treatment = "t", control = "c" }}
endpoints.death = {{ table = "subjects", time = "days", event = {{ died = 1 }}, better = "higher" }}
endpoints.admission = {{ table = "subjects", time = "stay", event = {{ admitted = 1 }}, better = "higher" }}
endpoints.both = {{ components = ["death", "admission"] }}
[design]
primary = "{primary}"
test = "{test}"
max_subjects = {subjects}
max_events = {events}
looks = [{half}, {events}]
{margin}
[design.assumptions]
hazard_ratio = {ratio}
control_share = {share}
control_median = {median}
accrual = 700
loss = 0.03
"""


class Case(NamedTuple):
    ratio: float
    margin: float | None
    # Treated to control.
    allocation: str
    events: int
    subjects: int


LOGRANK = [
    Case(0.3, None, "1:3", 44, 200),
    Case(0.3, None, "1:1", 26, 40),
    Case(0.3, None, "3:1", 24, 600),
    Case(0.5, None, "1:3", 104, 150),
    Case(0.5, None, "1:2", 88, 300),
    Case(0.5, None, "3:1", 78, 300),
    Case(0.7, None, "1:3", 350, 500),
    Case(0.7, None, "1:1", 252, 500),
    Case(0.7, None, "3:1", 310, 450),
]
CASES = {
    "logrank": LOGRANK,
    "corrected_logrank": [
        *(case for case in LOGRANK if case.allocation == "3:1"),
        Case(0.3, 1.3, "3:1", 18, 100),
        Case(0.8, 1.3, "1:3", 190, 300),
        Case(1, 2, "1:3", 80, 300),
        Case(1, 1.5, "3:1", 290, 450),
    ],
    "win_ratio": [
        Case(0.3, None, "1:3", 48, 120),
        Case(0.3, None, "3:1", 28, 100),
        Case(0.5, None, "1:1", 80, 150),
        Case(0.6, None, "1:3", 220, 500),
        Case(0.8, 0.7, "3:1", 150, 250),
    ],
}


def _plan(test: str, case: Case) -> Plan:
    treated, control = map(int, case.allocation.split(":"))
    median, composite = 300 * case.subjects / case.events, test == "win_ratio"
    fields = case._asdict() | {
        "test": test,
        "primary": "both" if composite else "death",
        "half": case.events // 2,
        "margin": f"margin = {case.margin}" if case.margin else "",
        "share": control / (treated + control),
        "median": [3 * median, 1.5 * median] if composite else median,
    }
    return parse_plan(PLAN.format(**fields).encode())


def _powers(plan: Plan, runs: int) -> list[float]:
    """By the formula, as `design` gives it, and as `simulate` does."""
    prospect, looks = assumed_course(plan), plan.design.planned_looks
    assert prospect is not None
    (scenario,) = (case.scenario for case in event_grid(plan, (), (), (), ()) if case.truth == "planned")
    formula = prospect.chances(looks, *limits(planned_looks(scenario.rules)))[1].sum()
    own = simulate_if_in_doubt(plan.design, prospect, looks)
    tally = sum(map(scenario.run, blocks(runs, SEED)), TrialCounts())
    simulated = summarise(tally, scenario.rules, effect=scenario.effect, seed=SEED).rejection_rate
    return [formula, own.rejection_rate if own else formula, simulated]


if __name__ == "__main__":
    columns = ["Hazard ratio", "Margin", "Allocation", "Events", "Subjects", "Formula", "`design`", "`simulate`"]
    for test in sys.argv[1:] or CASES:
        print(f"\n{test}: {RUNS[test]:,} runs, Monte Carlo standard error {40 / math.sqrt(RUNS[test]):.1f}\n")
        print_row(columns)
        print_row(["---"] * len(columns))
        for case in CASES[test]:
            powers = 100 * np.array(_powers(_plan(test, case), RUNS[test]))
            print_row([*(cell or "" for cell in case), *(f"{power:.1f}" for power in powers)])
