"""One scenario of a grid."""

from dataclasses import asdict, dataclass
from typing import Any

from stats_core.simulation.family.scenario import FamilyScenario
from stats_core.simulation.tally import TrialCounts, summarise
from tasks.planning.simulated_covariates import AnyScenario as OnePrimary
from tasks.simulation.family_grid import FamilyCase

AnyScenario = OnePrimary | FamilyScenario


@dataclass(frozen=True)
class Case:
    # "null", "null_unequal", "planned", "planned_unadjusted" or "asked".
    truth: str
    scenario: OnePrimary
    # At the last look, or the accrual target where the looks count events.
    subjects: int

    def figures(self, tally: TrialCounts, seed: int) -> dict[str, Any]:
        """What it is, and the fields of its `Simulation`."""
        found = summarise(tally, self.scenario.rules, effect=self.scenario.effect, seed=seed)
        return {"truth": self.truth, "test": self.scenario.test, "subjects": self.subjects, **asdict(found)}


AnyCase = Case | FamilyCase
