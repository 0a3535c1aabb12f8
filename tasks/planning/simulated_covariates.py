"""The simulated trials of a plan that has covariates."""

from dataclasses import replace

from stats_core.covariates.gain import NO_GAIN, Gain
from stats_core.simulation.adjusted import AdjustedScenario
from stats_core.simulation.scenario import Scenario
from stats_core.survival.adjusted_scenario import AdjustedEventScenario
from stats_core.survival.scenario import EventScenario

AnyScenario = Scenario | EventScenario | AdjustedScenario | AdjustedEventScenario


def adjusted(scenario: AnyScenario, gain: Gain) -> AnyScenario:
    if gain == NO_GAIN:
        return scenario
    if isinstance(scenario, Scenario):
        return AdjustedScenario(gain, 1, scenario)
    return AdjustedEventScenario(gain, 1, scenario) if isinstance(scenario, EventScenario) else scenario


def unadjusted(scenario: AnyScenario) -> AnyScenario:
    """With the statistic that the plan would have without its covariates."""
    if not isinstance(scenario, EventScenario):
        return scenario
    return replace(scenario, prospect=replace(scenario.prospect, gain=NO_GAIN))
