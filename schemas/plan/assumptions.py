"""The `[design.assumptions]` table: two arms' outcomes, or the course of a trial that waits for events."""

import datetime as dt
import math
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from schemas.base import Model, unless_absent
from schemas.plan.fields import Number, as_list, is_numbers
from schemas.plan.times import Duration, TimeUnit

Share = Annotated[float, Field(strict=True, gt=0, lt=1)]
Ratio = Annotated[float, Field(strict=True, ge=0.01, le=100)]


class Course(Model):
    """A list has one entry for each time among a composite's components."""

    hazard_ratio: Annotated[tuple[Ratio, ...], BeforeValidator(as_list)] = ()
    # The control arm's median time, or its share with the event in a year.
    control_median: Annotated[tuple[Duration, ...], BeforeValidator(as_list)] = ()
    control_risk: Annotated[tuple[Share, ...], BeforeValidator(as_list)] = ()
    # Recurrent events: the controls' events a subject and year, and how much subjects' own rates differ.
    rate_ratio: Ratio | None = None
    control_rate: Annotated[float, Field(strict=True, gt=0, le=1000)] | None = None
    dispersion: Annotated[float, Field(strict=True, ge=0, le=100)] | None = None
    # The share of controls with a competing event in a year; for recurrent events, who die.
    competing_risk: Annotated[float, Field(strict=True, ge=0, lt=1)] | None = None
    # How long entry lasts, and the share lost to follow-up in a year.
    accrual: Duration | None = None
    loss: Annotated[float, Field(strict=True, ge=0, lt=1)] = 0.0
    # From a subject's entry until the effect begins.
    delay: Annotated[float, Field(strict=True, ge=0, le=1e6)] = 0.0
    # The wanted length of the trial, which sets the number of subjects.
    duration: Duration | None = None
    start: dt.date | None = None
    # By default the endpoint's.
    time_unit: TimeUnit | None = None

    @property
    def has_course(self) -> bool:
        return any(getattr(self, key) != field.default for key, field in Course.model_fields.items())

    def check_course(self) -> None:
        rates = self.rate_ratio, self.control_rate, self.dispersion
        if rates != (None,) * 3:
            if None in (*rates, self.accrual) or self.hazard_ratio or self.control_median or self.control_risk:
                raise ValueError(
                    "recurrent events are planned on `rate_ratio`, `control_rate` (events a subject and year), "
                    "`dispersion` and `accrual`, and on no hazard ratio, median or `control_risk`"
                )
        elif not (self.hazard_ratio and self.accrual) or bool(self.control_median) == bool(self.control_risk):
            raise ValueError(
                "a trial that waits for events needs `hazard_ratio`, `accrual` (how long entry lasts), and one of "
                "`control_median` and `control_risk` (the share of controls with the event in a year)"
            )
        if self.duration and self.accrual and self.duration < self.accrual:
            raise ValueError("`duration` is the whole trial's length, so it cannot be less than `accrual`")


class Arm(Model):
    """The outcome expected in one arm, on the endpoint's own scale. A bare list is `probabilities`."""

    probabilities: tuple[Annotated[float, Field(strict=True, ge=0, le=1)], ...] | None = None
    pilot: tuple[Number, ...] | None = None
    distribution: Literal["normal", "logistic", "laplace", "uniform", "lognormal", "gamma"] | None = None
    mean: Number | None = None
    sd: Annotated[float, Field(strict=True, gt=0)] | None = None

    @property
    def kind(self) -> str:
        return "distribution" if self.distribution else "probabilities" if self.pilot is None else "pilot"

    @model_validator(mode="after")
    def _one_form(self) -> Self:
        if [self.probabilities, self.pilot, self.distribution].count(None) != 2:
            raise ValueError("give one of `probabilities`, `pilot` and `distribution`")
        if [self.distribution, self.mean, self.sd].count(None) not in (0, 3):
            raise ValueError("`distribution`, `mean` and `sd` go together")
        if self.distribution in ("lognormal", "gamma") and self.mean is not None and self.mean <= 0:
            raise ValueError(f"a {self.distribution} outcome is positive, so its `mean` must be above 0")
        if self.probabilities is not None and abs((total := math.fsum(self.probabilities)) - 1) > 1e-6:
            raise ValueError(f"the probabilities add up to {total:.7g}; they must add up to 1")
        if self.pilot is not None and len(set(self.pilot)) < 2:
            raise ValueError("`pilot` needs at least two different values")
        return self


def _bare_list(value: Any) -> Any:
    if not isinstance(value, list | tuple):
        return value
    if not is_numbers(value) or not all(0 <= number <= 1 for number in value):
        raise ValueError("a list holds one probability a level, each from 0 to 1; for values write { pilot = [...] }")
    return {"probabilities": value}


class Assumptions(Course):
    """What the trial is planned to detect: two arms, or an `effect` with or without a control arm."""

    control: Annotated[Arm | None, BeforeValidator(_bare_list)] = None
    treatment: Annotated[Arm | None, BeforeValidator(_bare_list)] = None
    effect: Annotated[float, Field(strict=True, ge=0.01, le=0.99)] | None = None
    control_share: Annotated[float, Field(strict=True, ge=0.01, le=0.99)] = 0.5
    # With replicates or clusters: the values in a unit, and the correlation between two of them.
    cluster_size: Annotated[float, Field(strict=True, ge=1, le=10_000)] | None = None
    icc: Annotated[float, Field(strict=True, ge=0, le=1)] | None = None
    # With covariates: their multiple correlation with the outcome as the test scores it, and the columns they make.
    covariate_correlation: Annotated[float, Field(strict=True, ge=0, le=0.9)] = 0.0
    covariate_columns: Annotated[int, Field(strict=True, ge=1, le=100)] | None = None
    # With several hypotheses: between a subject's outcomes on any two endpoints.
    correlation: Annotated[float, Field(strict=True, ge=-0.99, le=0.99)] | None = unless_absent()

    @model_validator(mode="after")
    def _enough(self) -> Self:
        if self.model_fields_set == {"correlation"}:
            raise ValueError("`correlation` stands beside the first hypothesis's assumptions; write those here too")
        if self.has_course:
            if self.control or self.treatment or self.effect or self.cluster_size or self.icc is not None:
                raise ValueError("`hazard_ratio` and its companions are for events; remove them or the outcome's keys")
            self.check_course()
            return self
        if (self.cluster_size is None) != (self.icc is None):
            raise ValueError("`cluster_size` and `icc`, the intracluster correlation, go together")
        if (self.treatment is None) == (self.effect is None):
            raise ValueError(
                "give either `treatment` or `effect` (the chance that a treated patient does better than a control)"
            )
        if self.treatment is None:
            return self
        if self.control is None:
            raise ValueError("add `control`, in the same form as `treatment`")
        if self.control.kind != self.treatment.kind:
            raise ValueError(f"`control` gives {self.control.kind} and `treatment` {self.treatment.kind}; use one form")
        if len(self.control.probabilities or ()) != len(self.treatment.probabilities or ()):
            raise ValueError("`control` and `treatment` need the same number of probabilities, one a level")
        return self
