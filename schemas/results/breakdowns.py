"""The parts of a comparison, as stored: its strata, its units, and the levels of a composite."""

from schemas.base import Model

# Of each stratum's own interval in a primary analysis.
STRATUM_CONFIDENCE = 0.95


class Stratum(Model):
    """The comparison within a stratum or a subgroup. One that lacks an arm has no figures."""

    # Its value in each of the columns that form it.
    levels: tuple[str, ...]
    n_control: int
    n_treatment: int
    estimate: float | None = None
    weight: float | None = None
    ci: tuple[float, float] | None = None


class TwoByTwo(Model):
    """The subjects of each arm, and those of them with the better of two levels."""

    n_control: int
    better_control: int
    n_treatment: int
    better_treatment: int


class ArmUnits(Model):
    """An arm's subjects with replicates, or its clusters."""

    arm: str
    units: int
    values: int
    # The fewest and the most values in a unit.
    smallest: int
    largest: int
    # Some units' values as recorded, in order of the unit's median. No identifier is kept.
    shown: tuple[tuple[float, ...], ...]


class CompositeLevel(Model):
    """The shares of all pairs that one component decides for and against the treatment."""

    component: str
    wins: float
    losses: float
