"""One scenario of a grid."""

from dataclasses import dataclass

from stats_core.simulation.scenario import Scenario
from stats_core.survival.scenario import EventScenario

AnyScenario = Scenario | EventScenario


@dataclass(frozen=True)
class Case:
    # "null", "null_unequal", "planned" or "asked".
    truth: str
    scenario: AnyScenario
    # At the last look, or the accrual target where the looks count events.
    subjects: int
