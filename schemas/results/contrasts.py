"""In a trial with several hypotheses: each arm, and each hypothesis's subjects, against the control. It is closed."""

from schemas.base import Model, unless_absent, unless_default
from schemas.results.by_arm import ArmDescription, MissingBounds, Outcome, RiskDifference
from schemas.results.crosschecks import Crosschecks
from schemas.results.description import Completeness
from schemas.results.ratios import Ratio
from schemas.results.safety import SpecialTest


class ArmContrast(Model):
    """What `ByArm` holds of `arms.treatment`, for any treated arm."""

    differences: tuple[RiskDifference, ...]
    special_tests: tuple[SpecialTest, ...] | None = unless_absent()
    censoring: Ratio | None = unless_absent()
    # Of the times to death. A review has none.
    crosschecks: Crosschecks | None = unless_absent()
    # If it was dropped: every arm as far as it was randomised up to that day. All the above are then of those subjects.
    concurrent: tuple[ArmDescription, ...] = unless_default(())


class ArmInPopulation(Model):
    arm: str
    randomised: int
    completeness: tuple[Completeness, ...]
    outcomes: tuple[Outcome, ...]


class HypothesisContrast(Model):
    """Of this meeting's data, even if the hypothesis's newest analysis is an earlier look's."""

    # The control and its treated arm; none if its population holds nobody.
    arms: tuple[ArmInPopulation, ...] = ()
    missing_bounds: tuple[MissingBounds, ...] = ()
    censoring: Ratio | None = unless_absent()
    crosschecks: Crosschecks | None = unless_absent()


class Contrasts(Model):
    # By the arm's code, and by the hypothesis's name.
    arms: dict[str, ArmContrast]
    hypotheses: dict[str, HypothesisContrast]
