"""Counts and summaries of the data, as stored. Whatever has an order is a list, since stored keys are sorted."""

import datetime as dt

from schemas.base import Model, unless_absent
from schemas.results.crosschecks import Clustering
from schemas.results.measurements import Measured
from schemas.results.ratios import Curve, FollowUp, Ratio, Waiting
from schemas.results.safety import Deaths, Rate, Special, SpecialTest

# A code from the data ("" when blank), and how many subjects have it.
Counts = tuple[tuple[str, int], ...]


class Numbers(Model):
    n: int
    mean: float
    sd: float | None
    minimum: float
    lower_quartile: float
    median: float
    upper_quartile: float
    maximum: float


class Covariate(Model):
    """A measurement has `numbers`, and a category `counts`."""

    column: str
    missing: int
    numbers: Numbers | None = None
    counts: Counts = ()


class Completeness(Model):
    endpoint: str
    observed: int
    # Why the others have no outcome; see `tasks.cut.outcomes.MISSING_REASONS`.
    missing: dict[str, int]
    # Subjects with a value at each visit.
    visits: Counts = ()


class Group(Model):
    """Some randomised subjects: all of them, or one arm."""

    randomised: int
    clusters: int | None
    # Running totals. Subjects without a date of randomisation are not in them.
    accrual: tuple[tuple[dt.date, int], ...]
    sites: Counts
    # Subjects with a primary outcome at each site.
    site_outcomes: Counts
    ongoing: int
    completed: int
    left: Counts
    milestones: Counts
    baseline: tuple[Covariate, ...]
    completeness: tuple[Completeness, ...]


class Tally(Model):
    """Adverse events, and the subjects who had them, each counted once."""

    subjects: int = 0
    events: int = 0


class TermTally(Tally):
    body_system: str
    # None for the body system as a whole.
    term: str | None


class Events(Model):
    """The adverse events of `subjects` subjects."""

    subjects: int
    any: Tally
    serious: Tally
    fatal: Tally
    # One for each of the plan's levels, then one for the ungraded. A subject counts at the worst grade only.
    severity: tuple[Tally, ...]
    terms: tuple[TermTally, ...]
    serious_terms: tuple[TermTally, ...]
    fatal_terms: tuple[TermTally, ...]
    related: Tally | None = unless_absent()
    serious_related: Tally | None = unless_absent()
    led_to_stop: Tally | None = unless_absent()
    led_to_stop_terms: tuple[TermTally, ...] | None = unless_absent()
    special: tuple[Special, ...] | None = unless_absent()
    # Of those among the subjects who have had a dose.
    rates: tuple[Rate, ...] | None = unless_absent()


class Exposure(Model):
    """Of the subjects who have had a dose."""

    subjects: int
    on_treatment: int
    days: Numbers | None
    years: float
    # Days, and how many were treated at least so long.
    at_least: tuple[tuple[int, int], ...]
    # Days to stopping treatment. Only an arm has a curve.
    curve: Curve | None


class Finding(Model):
    """A data-quality check: `count` of `total` rows fail it."""

    check: str
    endpoint: str | None = None
    count: int
    total: int


class Recent(Model):
    """What is dated after the previous look's cut-off: randomisations, and the onsets of adverse events."""

    randomised: int
    any: Tally
    serious: Tally
    fatal: Tally


class Pooled(Model):
    """All that the open report may show. It is computed without the arms, and holds no outcome."""

    subjects: Group
    first_randomised: dt.date | None
    last_randomised: dt.date | None
    quality: tuple[Finding, ...]
    # Of all randomised subjects, treated or not.
    events: Events | None
    # None at the first look.
    recent: Recent | None
    # Where the looks are timed by events.
    waiting: Waiting | None = None
    # Each is absent also where it would give the primary outcome away.
    exposure: Exposure | None = unless_absent()
    deaths: Deaths | None = unless_absent()
    measurements: tuple[Measured, ...] | None = unless_absent()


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
    # For a time to an event.
    survival: Curve | None = None


class ArmDescription(Model):
    arm: str
    subjects: Group
    untreated: int
    given_another: int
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
