"""Counts and summaries by arm, as stored. The import rules keep this module from whatever computes something open."""

from schemas.base import Model, unless_absent, unless_default
from schemas.results.crosschecks import Clustering
from schemas.results.description import Events, Exposure, Group, Numbers, Tally
from schemas.results.measurements import Measured
from schemas.results.ratios import Curve, FollowUp, Ratio, Waiting
from schemas.results.rising_curves import Incidences, Recurrences
from schemas.results.safety import Deaths, SpecialTest


class Outcome(Model):
    """An endpoint's values in one arm, on its own scale."""

    endpoint: str
    # Set for an endpoint with visits and no summary of them.
    visit: str | None = None
    numbers: Numbers | None
    # For an ordinal endpoint, the count at each of the plan's levels.
    levels: tuple[int, ...] = ()
    # For a continuous primary endpoint, steps of the distribution function: a value and the share up to it.
    curve: tuple[tuple[float, float], ...] = ()
    # For a time to an event that names no competing one.
    survival: Curve | None = None
    # For one that does, or that death censors. A report draws these in place of `survival`.
    incidences: Incidences | None = unless_absent()
    recurrences: Recurrences | None = unless_absent()


class ArmDescription(Model):
    arm: str
    subjects: Group
    untreated: int
    given_another: int
    # The arm has no dose to give. Its `untreated` then count in `events` and `measurements`, from randomisation.
    undosed: bool = unless_default(False)
    outcomes: tuple[Outcome, ...]
    # Of the subjects who received this arm's treatment.
    events: Events | None
    follow_up: FollowUp | None = None
    # Deaths are of those randomised to the arm; the other two, of those who received its treatment.
    deaths: Deaths | None = unless_absent()
    exposure: Exposure | None = unless_absent()
    measurements: tuple[Measured, ...] | None = unless_absent()


class RiskDifference(Model):
    """Treatment less control, in the share of subjects affected, with Newcombe's 95% interval."""

    # "any", "serious", "fatal" or "term".
    kind: str
    term: str = ""
    control: int
    treatment: int
    difference: float
    ci: tuple[float, float]


class MissingBounds(Model):
    """The estimate if every missing outcome were as bad, or as good, for the treatment as it could be."""

    # "recorded": a missing code, a blank or too few visits. "all": those with no record by the cut-off too.
    scope: str
    control: int
    treatment: int
    worst: float
    best: float
    # How many of those counted as missing have an outcome that the export filled in.
    imputed: int = unless_default(0)


class ByArm(Model):
    """The same by arm, with outcomes and safety. Arms stand in the plan's order."""

    arms: tuple[ArmDescription, ...]
    missing_bounds: tuple[MissingBounds, ...]
    differences: tuple[RiskDifference, ...]
    # Events of subjects who received no treatment, which no arm's column holds.
    untreated_events: Tally
    special_tests: tuple[SpecialTest, ...] | None = unless_absent()
    clustering: Clustering | None = unless_absent()
    # The hazard ratio of being censored early for the primary outcome, with its 95% interval.
    censoring: Ratio | None = unless_absent()
    # The two compared arms together, where `Pooled.waiting` has further arms too.
    waiting: Waiting | None = unless_absent()
