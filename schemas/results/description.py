"""Counts and summaries of the data, as stored. Whatever has an order is a list, since stored keys are sorted."""

import datetime as dt
from typing import Literal

from schemas.base import Model, unless_absent
from schemas.results.conduct import Deviations, Screened
from schemas.results.measurements import Measured
from schemas.results.ratios import Curve, Waiting
from schemas.results.safety import Deaths, ExposureRate, Special

# A code from the data ("" when blank), and how many subjects have it.
Counts = tuple[tuple[str, int], ...]
# The subjects who are no longer in the trial, who have any adverse event, and who have a serious one.
Total = Literal["ended", "any", "serious"]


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
    # Why the others have no outcome; see `tasks.cut.missing.MISSING_REASONS`.
    missing: dict[str, int]
    # Subjects with a value at each visit.
    visits: Counts = ()
    # Of the `observed`, those whose outcome the export filled in. Absent unless the plan marks such rows.
    imputed: int | None = unless_absent()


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
    deviations: Deviations | None = unless_absent()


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
    rates: tuple[ExposureRate, ...] | None = unless_absent()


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


class QualityFinding(Model):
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
    """Computed without the arms. The open report shows what `tasks.report.views.withholding` leaves of it."""

    subjects: Group
    first_randomised: dt.date | None
    last_randomised: dt.date | None
    quality: tuple[QualityFinding, ...]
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
    # The totals in which most subjects are dead. Absent without dispositions and events, and in earlier releases.
    mostly_fatal: tuple[Total, ...] | None = unless_absent()
    # Where many have no dose: whether adverse events seem to be recorded for the dosed alone.
    events_of_dosed_only: bool | None = unless_absent()
    # Further checks of quality, of which only those that found something are here.
    oddities: tuple[QualityFinding, ...] | None = unless_absent()
    screening: Screened | None = unless_absent()
