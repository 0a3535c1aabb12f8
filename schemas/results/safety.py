"""Exposure, rates, deaths and the listings, as stored."""

from typing import Literal

from schemas.base import Model, unless_absent, unless_default
from schemas.results.ratios import Curve
from schemas.results.rising_curves import Incidences


class ExposureRate(Model):
    """Subjects with an event per 100 person-years of exposure up to its first onset, with the exact 95% interval."""

    # "any", "serious", "fatal", "related", "serious_related" or "led_to_stop"; or "special" or "term", with a `name`.
    kind: str
    name: str = ""
    subjects: int
    years: float
    # None without exposure.
    rate: float | None
    ci: tuple[float, float] | None


class Special(Model):
    """Events of special interest."""

    label: str
    subjects: int
    events: int
    # Days to the first. Only an arm has a curve.
    curve: Curve | None
    # Where subjects of any arm died without one. A report draws these in place of `curve`.
    incidences: Incidences | None = unless_absent()


class SpecialTest(Model):
    """The log-rank test of the time to the first such event, between the compared treatments."""

    label: str
    chi_square: float
    pvalue: float


class Deaths(Model):
    """Among `subjects` randomised subjects."""

    subjects: int
    # In the subjects table, and how many of those have a fatal adverse event too.
    recorded: int
    with_fatal_event: int
    only_fatal_event: int

    @property
    def total(self) -> int:
        return self.recorded + self.only_fatal_event


class Listed(Model):
    subject: str
    arm: str
    # "" if untreated.
    received: str
    # Against the previous meeting; "" if it is as it was, or if this is the first. "removed" is that meeting's row.
    status: Literal["", "new", "changed", "removed"] = ""


class ListedEvent(Listed):
    """A serious or fatal event; or, with a `term` of None, a death that has no fatal event."""

    term: str | None
    day: int | None
    severity: str
    # "" where the plan has no `end_date`.
    outcome: Literal["", "ongoing", "ended", "fatal"]
    outcome_day: int | None


class LiverCase(Listed):
    """A subject in the upper right of the liver plot."""

    measurements: str
    # By the keys of the plan's `liver`, in multiples of the upper limit.
    peaks: dict[str, float]
    # When a raised bilirubin first followed a raised enzyme in time; None if it never did.
    day: int | None
    # That day rests on a partial date.
    day_unknown: bool = unless_default(False)


class Listings(Model):
    """They name subjects, and are closed. Their order does not depend on the arms."""

    events: tuple[ListedEvent, ...]
    liver: tuple[LiverCase, ...]
