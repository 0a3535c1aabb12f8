"""`method = "subgroups"`: the effect within the levels of each of several baseline columns."""

from collections.abc import Iterator, Mapping
from itertools import pairwise
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from schemas.plan.analyses.base import Analysis, not_one_value
from schemas.plan.endpoints import Endpoint
from schemas.plan.fields import Name, Names, repeated
from schemas.plan.trial import Arms, Subjects


class Subgroups(Analysis):
    title = "Subgroups"
    needs_ranks = False

    method: Literal["subgroups"]
    # Columns of the subjects table, each taken alone.
    by: Names
    # A numeric column to the values at which a new subgroup starts.
    cuts: dict[Name, tuple[Annotated[float, Field(strict=True)], ...]] = {}

    def uses_strata(self, strata: tuple[str, ...]) -> bool:
        return False

    def subject_columns(self) -> tuple[str, ...]:
        return self.by

    def problems(self, endpoints: Mapping[str, Endpoint], subjects: Subjects, arms: Arms) -> Iterator[str]:
        yield from not_one_value(self.endpoint, endpoints[self.endpoint])

    @model_validator(mode="after")
    def _usable(self) -> Self:
        if not self.by or repeated(self.by):
            raise ValueError("`by` needs one or more columns of the subjects table, each once")
        for column, points in self.cuts.items():
            if column not in self.by:
                raise ValueError(f"`cuts` names {column!r}, which is not in `by`; add it there, or remove it")
            if not points or any(a >= b for a, b in pairwise(points)):
                raise ValueError(f"`cuts` for {column!r} must be one or more rising numbers, such as [50, 65]")
        return self
