"""The `[hypotheses.NAME]` sections, as they are written."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from schemas.base import Model, unless_absent
from schemas.plan.assumptions import Assumptions
from schemas.plan.design import Family, Futility, Harm, Parameter
from schemas.plan.fields import Code, Name, Number, Where
from schemas.plan.primary_tests import TestName

# Every level that a hypothesis can hold is worked out, and each one more doubles that work.
MOST_HYPOTHESES = 16

Share = Annotated[float, Field(strict=True, ge=0, le=1)]


class Hypothesis(Model):
    """An endpoint, a treated arm against the control, a population and a null value. None defers to `[design]`."""

    label: Name | None = None
    endpoint: Name | None = None
    treatment: Code | None = None
    # A filter on baseline columns.
    population: Where = {}
    # Of its own two arms and population.
    max_subjects: Annotated[int, Field(strict=True, ge=4, le=10**8)] | None = None
    max_events: Annotated[int, Field(strict=True, ge=2, le=10**8)] | None = None
    # The hypothesis by whose progress it spends.
    clock: Name | None = None
    weight: Share | None = None
    passes: dict[Name, Share] = {}
    test: TestName | None = None
    # The value of no difference, or 0, asks for superiority where `[design]` has a margin.
    margin: Number | None = None
    spending: Family | None = None
    parameter: Parameter = None
    harm: Harm | None = None
    futility: Futility | None = None
    assumptions: Assumptions | None = None
    # For planning alone: the share of subjects in its population, and an endpoint whose event is its own event too.
    population_share: Annotated[float, Field(strict=True, gt=0, lt=1)] | None = unless_absent()
    never_after: Name | None = unless_absent()

    @property
    def max_count(self) -> int | None:
        return self.max_events or self.max_subjects

    @model_validator(mode="after")
    def _keeps_someone(self) -> Self:
        if empty := [column for column, values in self.population.items() if not values]:
            raise ValueError(f"`population` gives no value for {empty[0]!r}, so it would hold nobody; give one")
        return self
