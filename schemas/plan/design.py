"""The `[design]` section, with its `harm` and `futility` tables."""

import datetime as dt
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Discriminator, Field, Tag, ValidationInfo, field_validator, model_validator

from schemas.base import Model, unless_absent
from schemas.plan.assumptions import Assumptions
from schemas.plan.fields import Count, Name, Number, is_number, is_numbers
from schemas.plan.primary_tests import PRIMARY_TESTS, Measure, PrimaryTest, TestName

# Changing one of these after the first meeting would change what the alpha already spent means.
FIXED_KEYS = ("primary", "test", "alpha", "sided", "spending", "parameter", "timing", "margin", "seed")
MOST_LOOKS = 100

Family = Literal["obrien_fleming", "pocock", "power", "hwang_shih_decani", "user"]
Points = tuple[tuple[float, float], ...]


def _number_or_points(value: Any) -> Any:
    pairs = isinstance(value, list | tuple) and all(is_numbers(pair) and len(pair) == 2 for pair in value)
    if not (value is None or is_number(value) or pairs):
        raise ValueError("give a number, or for user spending pairs such as [[0.5, 0.005], [1, 0.025]]")
    return value


Parameter = Annotated[float | Points | None, BeforeValidator(_number_or_points)]


# A count of the primary endpoint, or another endpoint's name with its count.
PlannedLook = Annotated[
    Annotated[Count, Tag("one")] | Annotated[dict[Name, Count], Tag("several")],
    Discriminator(lambda given: "several" if isinstance(given, dict) else "one"),
]


@dataclass(frozen=True)
class Trigger:
    """A planned look."""

    endpoint: str
    count: int


def _check_spending(family: Family, parameter: float | Points | None, total: float, error: str) -> None:
    if family == "user":
        example = f"[[0.5, {total / 5:g}], [1, {total:g}]]"
        if not isinstance(parameter, tuple) or not parameter:
            raise ValueError(f"user spending needs `parameter`: pairs of fraction and cumulative {error}, as {example}")
        if any(b[0] <= a[0] or b[1] < a[1] for a, b in pairwise(((0.0, 0.0), *parameter))):
            raise ValueError(f"in `parameter`, fractions must rise from above 0, and cumulative {error} may not fall")
        if parameter[-1][0] != 1 or not math.isclose(parameter[-1][1], total, rel_tol=1e-9):
            raise ValueError(f"`parameter` must end with [1, {total:g}], all the {error} there is to spend")
    elif family == "power":
        if not isinstance(parameter, float) or not 0 < parameter <= 50:
            raise ValueError("power spending needs `parameter`, its exponent, above 0 and at most 50; 3 is usual")
    elif family == "hwang_shih_decani":
        if not isinstance(parameter, float) or abs(parameter) > 50:
            raise ValueError("hwang_shih_decani spending needs `parameter`, its gamma, from -50 to 50; -4 is usual")
    elif parameter is not None:
        raise ValueError(f"{family} spending takes no `parameter`; remove it")


def _triggers(looks: Sequence[PlannedLook], primary: str) -> list[Trigger]:
    return [Trigger(*own) for look in looks for own in (look if isinstance(look, dict) else {primary: look}).items()]


class Harm(Model):
    """A non-binding lower bound for a one-sided design, with an alpha of its own."""

    alpha: Annotated[float, Field(strict=True, ge=1e-10, lt=0.5)] = 0.025
    spending: Family = "obrien_fleming"
    parameter: Parameter = None

    @model_validator(mode="after")
    def _complete(self) -> Self:
        _check_spending(self.spending, self.parameter, self.alpha, "alpha")
        return self


class Futility(Model):
    """A non-binding lower bound. Beta is 1 less the design's `power`."""

    method: Literal["beta_spending", "conditional_power"]
    spending: Family = "obrien_fleming"
    parameter: Parameter = None
    threshold: Annotated[float, Field(strict=True, ge=0.001, le=0.9)] | None = None
    under: Literal["observed", "planned"] = "observed"

    @model_validator(mode="after")
    def _one_method(self) -> Self:
        if self.method == "beta_spending":
            if self.threshold is not None or self.under != "observed":
                raise ValueError('`threshold` and `under` belong to method = "conditional_power"; remove them')
        elif self.spending != "obrien_fleming" or self.parameter is not None:
            raise ValueError('`spending` and `parameter` belong to method = "beta_spending"; remove them')
        elif self.threshold is None:
            raise ValueError("add `threshold`, the conditional power below which the trial is futile, such as 0.1")
        return self


class Design(Model):
    primary: Name
    max_subjects: Annotated[int, Field(strict=True, ge=4, le=10**8)]
    # With it, `looks` count events, and `max_subjects` is the accrual target.
    max_events: Annotated[int, Field(strict=True, ge=2, le=10**8)] | None = None
    looks: tuple[PlannedLook, ...]
    # How the hypotheses share alpha, unless they have weights.
    procedure: Literal["fixed_sequence", "holm"] | None = unless_absent()
    test: TestName = "log_win_odds"
    alpha: Number = 0.025
    sided: Literal[1, 2] = 1
    spending: Family = "obrien_fleming"
    parameter: Parameter = None
    timing: Literal["subjects", "information", "events"] = "subjects"
    max_information: Annotated[float, Field(strict=True, gt=0)] | None = None
    margin: Number | None = None
    # For whatever is drawn at random, such as the permutation test's relabellings.
    seed: Annotated[int, Field(strict=True, ge=0, lt=2**53)] = 0
    final_date: dt.date | None = None
    power: Annotated[float, Field(strict=True, ge=0.5, le=0.9999)] = 0.8
    harm: Harm | None = None
    futility: Futility | None = None
    assumptions: Assumptions | None = None

    @property
    def primary_test(self) -> PrimaryTest:
        return PRIMARY_TESTS[self.test]

    @property
    def measure(self) -> Measure:
        return self.primary_test.measure

    @property
    def null_value(self) -> float:
        """The estimate under the null hypothesis."""
        return self.measure.null_value(self.margin) if self.margin else self.measure.no_difference

    @property
    def null_probability(self) -> float:
        """The same as the chance that a treated subject does better than a control."""
        return 0.5 - (self.margin or 0.0) / self.measure.per_probability

    @property
    def max_count(self) -> int:
        """The end of the trial, in what `looks` counts."""
        return self.max_events or self.max_subjects

    @property
    def one_sided_alpha(self) -> float:
        return self.alpha / self.sided

    @property
    def planned_looks(self) -> tuple[int, ...]:
        """The primary endpoint's `looks`, ending at the maximum whether or not the plan lists it."""
        return tuple(own.count for own in self.triggers if own.endpoint == self.primary)

    @property
    def triggers(self) -> tuple[Trigger, ...]:
        """Every planned look. The maximum follows the primary endpoint's last count, if it is not that."""
        listed = _triggers(self.looks, self.primary)
        listed = [own for own in listed if own.endpoint != self.primary or own.count <= self.max_count]
        after = max((k for k, own in enumerate(listed, 1) if own.endpoint == self.primary), default=len(listed))
        return tuple(dict.fromkeys([*listed[:after], Trigger(self.primary, self.max_count), *listed[after:]]))

    @property
    def last_counts(self) -> dict[str, int]:
        """For each endpoint that a look counts, the last of its counts. The trial is complete once all are reached."""
        return {own.endpoint: own.count for own in self.triggers}

    @model_validator(mode="before")
    @classmethod
    def _timed_by_events(cls, given: Any) -> Any:
        return {"timing": "events"} | given if isinstance(given, dict) and given.get("max_events") else given

    @field_validator("sided", mode="before")
    @classmethod
    def _not_boolean(cls, value: Any) -> Any:
        if isinstance(value, bool):
            raise ValueError("write 1 or 2")
        return value

    @field_validator("final_date", mode="before")
    @classmethod
    def _not_a_timestamp(cls, value: Any) -> Any:
        if isinstance(value, int | float):
            raise ValueError("write a date, such as 2030-12-31")
        return value

    @field_validator("alpha")
    @classmethod
    def _small(cls, value: float) -> float:
        if not 1e-10 <= value < 0.5:
            raise ValueError(f"it is {value:g}, but must be a probability from 1e-10 to below 0.5; write 2.5% as 0.025")
        return value

    @field_validator("margin")
    @classmethod
    def _within_reach(cls, value: float | None, info: ValidationInfo) -> float | None:
        if value is None or "test" not in info.data:
            return value
        measure = PRIMARY_TESTS[info.data["test"]].measure
        low, high = measure.margins
        if not low < value < high:
            raise ValueError(
                f"it is {value:g}, but must be above {low:g} and below {high:g}. It is {measure.margin_is}"
            )
        return value

    @field_validator("looks")
    @classmethod
    def _rising(cls, value: tuple[PlannedLook, ...], info: ValidationInfo) -> tuple[PlannedLook, ...]:
        if not 1 <= len(value) <= MOST_LOOKS:
            raise ValueError(f"list 1 to {MOST_LOOKS} looks, each as the number of outcomes or events by then")
        if any(isinstance(look, dict) and len(look) != 1 for look in value):
            raise ValueError("a look counts one endpoint, as in { os = 540 }; give each count its own look")
        ordered = sorted(_triggers(value, info.data.get("primary", "")), key=lambda own: own.endpoint)
        if any(a.endpoint == b.endpoint and b.count <= a.count for a, b in pairwise(ordered)):
            raise ValueError("the numbers are running totals over both arms, so each must exceed the one before")
        return value

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if (self.timing == "events") != bool(self.max_events):
            raise ValueError('`max_events` and timing = "events" go together; give the first, and leave `timing` out')
        if (self.max_events or 0) > self.max_subjects and self.test != "rate":
            raise ValueError("only a subject's first event counts, so `max_events` cannot exceed `max_subjects`")
        listed = [own.count for own in _triggers(self.looks, self.primary) if own.endpoint == self.primary]
        if (last := max(listed, default=0)) > self.max_count:
            key = "max_events" if self.max_events else "max_subjects"
            raise ValueError(f"`looks` reaches {last}, beyond `{key}` ({self.max_count}); change one of them")
        _check_spending(self.spending, self.parameter, self.one_sided_alpha, "one-sided alpha")
        if self.futility and self.futility.method == "beta_spending":
            try:
                _check_spending(self.futility.spending, self.futility.parameter, 1 - self.power, "beta")
            except ValueError as error:
                raise ValueError(f"under `futility`, {error}") from None
        if self.timing == "information" and self.max_information is None:
            raise ValueError(
                'timing = "information" needs `max_information`. To learn it, leave `timing` out for now and run '
                "`stagewise design`"
            )
        if self.timing != "information" and self.max_information is not None:
            raise ValueError('`max_information` is used only with timing = "information"; add that, or remove it')
        if self.margin is not None and self.primary_test.null_variance:
            raise ValueError("the wmw test holds only for equal distributions, so it takes no `margin`; choose another")
        control = self.assumptions and self.assumptions.control
        if self.primary_test.needs_two_levels and self.assumptions and not (control and control.probabilities):
            raise ValueError(
                f"the {self.test} test is planned on risks; give `assumptions.control` as a probability for each of "
                "the two levels, such as [0.9, 0.1]"
            )
        if self.harm and self.sided == 2:
            raise ValueError("with sided = 2 the lower bound is the harm bound; remove [design.harm] or set sided = 1")
        if (
            self.assumptions
            and self.assumptions.effect is not None
            and self.assumptions.effect <= self.null_probability
        ):
            raise ValueError(
                f"`assumptions.effect` must exceed the null value, {self.null_probability:g}: it is the chance that a "
                "treated patient does better than a control, whichever way the outcome runs"
            )
        return self


def level_mismatches(design: Design, levels: Sequence[str]) -> Iterator[str]:
    """Assumed probabilities that do not fit the primary endpoint's `levels`."""
    control = design.assumptions.control if design.assumptions else None
    if levels and control and control.probabilities and len(control.probabilities) != len(levels):
        yield (
            f"design.assumptions.control has {len(control.probabilities)} probabilities, but the primary endpoint "
            f"has {len(levels)} levels; give one for each, in the order of `levels`."
        )
