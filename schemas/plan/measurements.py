"""The `[[measurements]]` sections: laboratory values, vital signs and ECG."""

import math
from collections.abc import Iterator
from typing import Annotated, Any, Self

from pydantic import BeforeValidator, model_validator

from schemas.base import Model
from schemas.plan.fields import Code, Codes, Name, Number, Where, as_list, repeated

Thresholds = Annotated[tuple[Number, ...], BeforeValidator(as_list)]
# The FDA's multiples of the upper limit of normal (Standard Safety Tables and Figures).
_LIVER_MULTIPLES = {"alt": (3, 5, 10), "ast": (3, 5, 10), "bilirubin": (1.5, 2, 3), "alp": (1.5, 2, 3)}
# The lines of the liver plot, and how soon the bilirubin must follow to make a case.
ENZYME_LINE, BILIRUBIN_LINE, CASE_DAYS = 3, 2, 30


class Limits(Model):
    """One test's thresholds. `rise` and `fall` are changes from baseline."""

    times_high: Thresholds = ()
    above: Thresholds = ()
    below: Thresholds = ()
    rise: Thresholds = ()
    fall: Thresholds = ()

    @model_validator(mode="before")
    @classmethod
    def _named(cls, given: Any) -> Any:
        if isinstance(given, list | int | float):
            raise ValueError("say which way the thresholds go, as in { above = [160, 180], below = 90 }")
        return given

    @model_validator(mode="after")
    def _positive(self) -> Self:
        if min((*self.times_high, *self.rise, *self.fall), default=math.inf) <= 0:
            raise ValueError("`times_high`, `rise` and `fall` are sizes, so write them above 0")
        return self


class Liver(Model):
    """The codes of the liver tests. `alp` is alkaline phosphatase."""

    alt: Code | None = None
    ast: Code | None = None
    bilirubin: Code
    alp: Code | None = None

    @property
    def tests(self) -> dict[str, str]:
        return {role: code for role, code in self if code is not None}

    @model_validator(mode="after")
    def _complete(self) -> Self:
        if self.alt is None and self.ast is None:
            raise ValueError("the liver plot needs `alt` or `ast` beside `bilirubin`")
        if again := repeated(self.tests.values()):
            raise ValueError(f"the test {again[0]!r} is named twice; give each its own code")
        return self


class Measurements(Model):
    """A table with one row a result."""

    label: Name
    table: Name
    test: Name
    value: Name
    date: Name | None = None
    where: Where = {}
    visit: Name | None = None
    unit: Name | None = None
    low: Name | None = None
    high: Name | None = None
    tests: Codes = ()
    limits: dict[Code, Limits] = {}
    liver: Liver | None = None

    @property
    def named_tests(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys([*self.tests, *(self.liver.tests.values() if self.liver else ()), *self.limits]))

    def thresholds(self, test: str) -> Iterator[tuple[str, float]]:
        """Each key of `Limits` with each of its thresholds, mildest first."""
        own = dict(self.limits.get(test, Limits()))
        for role, code in self.liver.tests.items() if self.liver else ():
            if code == test:
                own["times_high"] = own["times_high"] or _LIVER_MULTIPLES[role]
        for kind, values in own.items():
            yield from ((kind, float(value)) for value in sorted(set(values), reverse=kind == "below"))

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if not self.high and (self.liver or any(own.times_high for own in self.limits.values())):
            raise ValueError(
                "`liver` and `times_high` count in multiples of the upper limit; name its column as `high`"
            )
        if "" in self.named_tests:
            raise ValueError("a test's code cannot be blank; write it as the data do")
        if again := repeated(self.named_tests):
            raise ValueError(f"the test {again[0]!r} is spelt in two ways; spell it alike in every key")
        return self
