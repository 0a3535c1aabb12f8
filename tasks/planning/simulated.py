"""Checking the large-sample formula by simulation, where the design is too sparse to trust it."""

import contextlib
import math
from collections.abc import Sequence

import numpy as np

from schemas.errors import Refusal
from schemas.plan import Plan
from schemas.plan.design import Design
from schemas.results.design import DesignWarning, Stopping
from stats_core.planning.large_sample import Prospect
from stats_core.planning.moments import moments
from stats_core.ranks.result import FEWEST_UNCOMMON, SMALLEST_STUDIED_ARM
from stats_core.simulation.scenario import Scenario, blocks
from stats_core.simulation.tally import Simulation, TrialCounts, summarise
from tasks.planning.assumptions import assumed_arms, assumed_clusters
from tasks.planning.rules import monitoring_rules
from tasks.planning.simulated_covariates import adjusted

RUNS = 20_000
# A simulated power this far from the formula's is no Monte Carlo error, and too far to pass over.
OFF = 0.02
# With fewer clusters than this in an arm, the formula overstates the power.
_FEWEST_CLUSTERS = 15


def sparseness(prospect: Prospect, looks: Sequence[int], values_a_unit: float = 1) -> list[DesignWarning]:
    """The warnings that the first of these looks calls for."""
    arms = looks[0] * prospect.control_share, looks[0] * (1 - prospect.control_share)
    categories = prospect.moments.categories or ()
    uncommon = [n * values_a_unit * (1 - arm.max()) for n, arm in zip(arms, categories, strict=False)]
    raised: dict[DesignWarning, bool] = {
        "rare_outcome": min(uncommon, default=FEWEST_UNCOMMON) < FEWEST_UNCOMMON - 1e-9,
        "small_sample": min(arms) < SMALLEST_STUDIED_ARM,
    }
    return [code for code in raised if raised[code]]


def in_doubt(design: Design, prospect: Prospect, looks: Sequence[int]) -> bool:
    clusters, smaller = assumed_clusters(design), min(prospect.control_share, 1 - prospect.control_share)
    if looks[0] * smaller < 2:
        return False
    few_clusters = clusters is not None and looks[-1] * smaller < _FEWEST_CLUSTERS
    return few_clusters or bool(sparseness(prospect, looks, clusters.size if clusters else 1))


def simulate_design(plan: Plan, design: Design, prospect: Prospect, effect: float | None = None) -> Simulation:
    """`design` is the plan's at some size. The arms are as assumed, or moved to `effect`."""
    arms, rules = assumed_arms(plan, effect), monitoring_rules(design, prospect)
    truth, clusters = moments(*arms).effect, assumed_clusters(design)
    scenario = Scenario(*arms, truth, prospect.control_share, design.test, prospect.null_value, rules, clusters)
    tally = sum(map(adjusted(scenario, prospect.gain).run, blocks(RUNS, design.seed)), TrialCounts())
    return summarise(tally, rules, effect=truth, seed=design.seed)


def simulated_level(plan: Plan, prospect: Prospect) -> float | None:
    """None if no treatment arm can lie at the margin."""
    with contextlib.suppress(Refusal):
        return simulate_design(plan, plan.design, prospect, prospect.null_value).nonbinding_rejection_rate
    return None


def as_stopping(design: Design, runs: Simulation) -> Stopping:
    # With two sides, a crossing toward harm is a rejection too.
    efficacy = np.array(runs.by_stage) - (design.sided == 2) * np.array(runs.harm_by_stage)
    return Stopping(
        efficacy=efficacy.tolist(), harm=runs.harm_by_stage, futility=runs.futility_by_stage, expected_n=runs.expected_n
    )


def simulated_powers(design: Design, runs: Simulation) -> tuple[float, float]:
    """If the board follows every bound, and if it overrules the non-binding ones."""
    power = math.fsum(as_stopping(design, runs).efficacy)
    return power, runs.nonbinding_rejection_rate - (runs.rejection_rate - power)
