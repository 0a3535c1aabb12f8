"""Counts of how simulated trials ended, and the rates that follow from them."""

import math
from collections import Counter
from dataclasses import dataclass

import numpy as np

from stats_core._printing import Readable
from stats_core.sequential.looks import Rules
from stats_core.simulation.decisions import Decisions, Stages

# Trials by event and look. Being whole numbers, tallies add up to the same in any order.
TrialCounts = Counter[tuple[str, int]]


@dataclass(frozen=True, repr=False)
class Simulation(Readable):
    """Operating characteristics of a design. A trial stops at the first bound that it crosses.

    Attributes
    ----------
    runs, seed, looks
        What was asked.
    effect : float
        The true P(control < treatment) + ½ P(equal).
    rejection_rate, mc_se : float
        The share of trials that cross the efficacy bound (with two sides, either bound), and its Monte Carlo
        standard error: the false-positive rate if `effect` is the null value, and otherwise the power.
    by_stage : tuple of float
        The share that do so at each look.
    harm_by_stage, futility_by_stage, stopped_by_stage : tuple of float
        The shares that stop at each look for harm, for futility, and for any cause, the end of the trial included.
    nonbinding_rejection_rate : float
        The rejection rate if no trial stopped at a non-binding bound, for harm or futility.
    expected_n, expected_n_se : float
        The mean number of subjects analysed, and its Monte Carlo standard error.
    coverage, coverage_se : float or None
        The share of trials whose repeated intervals hold `effect` at every look up to the final one, stops being
        ignored, and its Monte Carlo standard error. None for "wmw".
    degenerate_rate : float
        The share of trials with a degenerate sample at a look that they took.
    max_information : float or None
        None unless information times the looks.
    """

    runs: int
    seed: int
    looks: tuple[int, ...]
    effect: float
    rejection_rate: float
    mc_se: float
    by_stage: tuple[float, ...]
    harm_by_stage: tuple[float, ...]
    futility_by_stage: tuple[float, ...]
    stopped_by_stage: tuple[float, ...]
    nonbinding_rejection_rate: float
    expected_n: float
    expected_n_se: float
    coverage: float | None
    coverage_se: float | None
    degenerate_rate: float
    max_information: float | None


def count(decisions: Decisions, rules: Rules) -> TrialCounts:
    looks, efficacy, harm = len(rules.planned), decisions.efficacy, decisions.harm
    stop = np.minimum(np.minimum(efficacy, harm), np.minimum(decisions.futility, decisions.final))
    rejection = np.minimum(efficacy, harm) if rules.sided == 2 else efficacy
    # At one look efficacy goes first, then harm.
    events: dict[str, Stages] = {
        "stopped": stop,
        "rejected": stop[rejection == stop],
        "harm": stop[(harm == stop) & (efficacy > stop)],
        "futility": stop[(decisions.futility == stop) & (efficacy > stop) & (harm > stop)],
        "nonbinding": rejection[rejection < looks],
        "degenerate": stop[decisions.degenerate <= stop],
    }
    if decisions.miss is not None:
        events |= {"covered": stop[decisions.miss == looks], "missed": stop[decisions.miss < looks]}
    return Counter(
        {(event, look): n for event, stages in events.items() for look, n in enumerate(np.bincount(stages).tolist())}
    )


def runs_in(tally: TrialCounts) -> int:
    return sum(n for (event, _), n in tally.items() if event == "stopped")


def summarise(tally: TrialCounts, rules: Rules, *, effect: float, seed: int) -> Simulation:
    looks, runs = rules.planned, runs_in(tally)

    def total(event: str) -> int:
        return sum(tally[event, look] for look in range(len(looks)))

    def by_stage(event: str) -> tuple[float, ...]:
        return tuple(tally[event, look] / runs for look in range(len(looks)))

    def error(rate: float) -> float:
        return math.sqrt(rate * (1 - rate) / runs)

    subjects, squares = (sum(n**power * tally["stopped", look] for look, n in enumerate(looks)) for power in (1, 2))
    coverage = total("covered") / runs if total("covered") + total("missed") else None
    return Simulation(
        runs=runs,
        seed=seed,
        looks=looks,
        effect=effect,
        rejection_rate=total("rejected") / runs,
        mc_se=error(total("rejected") / runs),
        by_stage=by_stage("rejected"),
        harm_by_stage=by_stage("harm"),
        futility_by_stage=by_stage("futility"),
        stopped_by_stage=by_stage("stopped"),
        nonbinding_rejection_rate=total("nonbinding") / runs,
        expected_n=subjects / runs,
        expected_n_se=math.sqrt((runs * squares - subjects**2) / runs**3),
        coverage=coverage,
        coverage_se=None if coverage is None else error(coverage),
        degenerate_rate=total("degenerate") / runs,
        max_information=rules.clock.max_information,
    )
