"""Simulating a trial that waits for so few events that the formula for its power is in doubt."""

import math
from collections.abc import Callable

from schemas.plan.design import Design
from stats_core.simulation.scenario import blocks
from stats_core.simulation.tally import Simulation, TrialCounts, summarise
from stats_core.survival.expected_effects import expected_shares
from stats_core.survival.planning import EventProspect
from stats_core.survival.scenario import EventScenario
from tasks.planning.rules import event_rules
from tasks.planning.simulated import RUNS
from tasks.planning.simulated_covariates import adjusted

# The formula is trusted once each arm expects this many events at the last look.
_FEWEST_EVENTS = 40
# Work is runs × subjects × looks, and counts this many times over for the win ratio.
_COST_OF_PAIRS = 7
# Runs are cut to keep to a few seconds' work, but not below the least. No simulation takes more than the most.
_USUAL_WORK, _MOST_WORK, _LEAST_RUNS = 25_000_000, 125_000_000, 4_000


def simulate_if_in_doubt(design: Design, prospect: EventProspect, looks: tuple[int, ...]) -> Simulation | None:
    """None also if the events are out of reach, or are so rare that a simulation would take minutes."""
    course, date = prospect.course, prospect.course.date_of(looks[-1])
    work = course.subjects * len(looks) * (1 if prospect.by_hazards else _COST_OF_PAIRS)
    work += course.subjects * len(looks) * (prospect.gain.columns and prospect.gain.columns + 3)
    runs = min(max(_USUAL_WORK // work, _LEAST_RUNS), RUNS)
    if date == math.inf or runs * work > _MOST_WORK:
        return None
    if looks[-1] * expected_shares(course, date).min() >= _FEWEST_EVENTS:
        return None
    scenario = EventScenario(prospect, event_rules(design, prospect, looks))
    tally = sum(map(adjusted(scenario, prospect.gain).run, blocks(runs, design.seed)), TrialCounts())
    return summarise(tally, scenario.rules, effect=scenario.effect, seed=design.seed)


def least_events(simulated_power: Callable[[int], float | None], wanted: float, start: int) -> int:
    """From the formula's count, up or down for as long as there is a simulation. It is good to about 2%."""

    def step(events: int, power: float) -> int:
        # A point of power takes 2.5% more events or so. Going less far seldom overshoots.
        return max(int(events * max(1.5 * abs(power - wanted), 0.02)), 1)

    events = start
    while (power := simulated_power(events)) is not None and power < wanted:
        events += step(events, power)
    while power and start >= events > 2:
        fewer = max(events - step(events, power), 2)
        if (power := simulated_power(fewer)) is None or power < wanted:
            break
        events = fewer
    return events
