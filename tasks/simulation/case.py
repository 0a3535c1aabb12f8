"""One scenario of a grid."""

from dataclasses import dataclass

from tasks.planning.simulated_covariates import AnyScenario


@dataclass(frozen=True)
class Case:
    # "null", "null_unequal", "planned", "planned_unadjusted" or "asked".
    truth: str
    scenario: AnyScenario
    # At the last look, or the accrual target where the looks count events.
    subjects: int
