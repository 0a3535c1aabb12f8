"""Hazard ratios, win ratios and the curves behind them, as stored."""

import datetime as dt
import math
from typing import Annotated

from pydantic import BeforeValidator, Field, PlainSerializer

from schemas.base import Model, unless_absent, unless_default

# A figure that is infinite when an arm has no event. JSON has null for that.
Unbounded = Annotated[
    float,
    Field(allow_inf_nan=True, gt=-math.inf),
    BeforeValidator(lambda value: math.inf if value is None else value),
    PlainSerializer(lambda value: None if value == math.inf else value),
]
Limits = tuple[Unbounded, Unbounded]
# The days since the last news of a subject that divide `FollowUp.currency`.
CURRENCY_DAYS = (30, 90, 180)
FORECAST_CONFIDENCE = 0.9


class Ratio(Model):
    """Treatment against control, in all subjects or in a stratum or subgroup of them."""

    # Its value in each of the columns that form it.
    levels: tuple[str, ...] = ()
    n_control: int
    n_treatment: int
    # Subjects with an event, or all recurrent events; None for a composite without times.
    events_control: int | None
    events_treatment: int | None
    # None if the data cannot compare the arms, or give 0 or infinity.
    estimate: float | None
    ci: Limits | None
    # They come from the corrected log-rank statistic. Stored only if so.
    corrected_logrank: bool = Field(default=False, exclude_if=lambda value: not value)


class TestedRatio(Ratio):
    # Two-sided, against no difference. None if the data cannot compare the arms.
    pvalue: float | None


class Curve(Model):
    """One arm's Kaplan-Meier curve. Times are in the endpoint's `time_unit`."""

    n: int
    events: int
    # From each time on: the share free of the event, and its 95% limits.
    steps: tuple[tuple[float, float, float, float], ...]
    last_time: float
    # None where it is not reached.
    median: float | None
    median_ci: tuple[float | None, float | None]
    # At the same times in every arm.
    at_risk: tuple[tuple[float, int], ...]


class FollowUp(Model):
    """How long subjects have been followed for the primary endpoint, in days."""

    # By the reverse Kaplan-Meier curve; None where that does not reach a half.
    median: float | None
    longest: float
    # Of those still to have an event, the shares last seen within each band of `CURRENCY_DAYS`, and before them all.
    # Empty if there is none, or no date.
    currency: tuple[float, ...]


class Forecast(Model):
    """When a look's events will be reached. A date of None is never."""

    events: int
    date: dt.date | None
    earliest: dt.date | None
    latest: dt.date | None
    # The chance that the planned subjects never have so many.
    never: float


class Waiting(Model):
    """The primary endpoint's events. It holds no number of subjects, and no curve."""

    events: int
    follow_up: FollowUp | None
    # None at the end, with further arms, and with too few events or no dates.
    forecast: Forecast | None
    # Arms that are not compared are counted too. Earlier releases left them out.
    with_further_arms: bool = unless_default(False)
    # Where the looks count several endpoints: the one that the next look, and so the forecast, is of.
    next_counts: str | None = unless_absent()
    # At a review: a look is due, and the forecast is of the one after it.
    look_due: bool = unless_default(False)
    # The maximum is not reached, but a look just short of it has served for it.
    none_ahead: bool = unless_default(False)
