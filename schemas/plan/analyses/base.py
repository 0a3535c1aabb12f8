"""What every `[[analyses]]` section has."""

from collections.abc import Iterator, Mapping
from typing import Annotated, ClassVar

from pydantic import BeforeValidator, Field

from schemas.base import Model
from schemas.plan.endpoints import Endpoint
from schemas.plan.fields import Name, as_list
from schemas.plan.times import Duration
from schemas.plan.trial import Arms, Subjects


class Analysis(Model):
    """A method's model narrows `method` to the name of its module, and adds its options."""

    # Heads the analysis in the report unless the plan gives a `label`.
    title: ClassVar[str]
    # Most methods take subjects to be independent, which those of a randomised cluster are not.
    handles_clusters: ClassVar[bool] = False
    # Most need the subjects in one order, which censoring and thresholds do not give.
    needs_ranks: ClassVar[bool] = True

    method: str
    endpoint: Name
    label: Name | None = None
    confidence: float = Field(default=0.95, ge=0.5, lt=1, strict=True)

    def endpoint_names(self) -> tuple[str, ...]:
        return (self.endpoint,)

    def subject_columns(self) -> tuple[str, ...]:
        """Columns of the subjects table that the method needs."""
        return ()

    def uses_strata(self, strata: tuple[str, ...]) -> bool:
        """Whether it compares within these, the endpoint's strata."""
        return not self.needs_ranks

    def problems(self, endpoints: Mapping[str, Endpoint], subjects: Subjects, arms: Arms) -> Iterator[str]:
        """Why the rest of the plan does not suit the method, as "cause; mend". Every endpoint named exists."""
        yield from ()


class AtTimes(Analysis):
    """A method that also reads its curves at chosen times, which are in the endpoint's `time_unit`."""

    needs_ranks = False

    times: Annotated[tuple[Duration, ...], BeforeValidator(as_list)] = ()

    def problems(self, endpoints: Mapping[str, Endpoint], subjects: Subjects, arms: Arms) -> Iterator[str]:
        if (horizon := endpoints[self.endpoint].horizon) and max(self.times, default=0) > horizon:
            yield f"the endpoint's follow-up ends at its `horizon`, {horizon:g}; ask for no later time"


def not_one_value(name: str, endpoint: Endpoint) -> Iterator[str]:
    """For the methods that need one value a subject."""
    if endpoint.replicates:
        yield f"endpoint {name!r} has replicates, but this method needs one value a subject; name another endpoint"
    elif endpoint.has_visits and not endpoint.summary:
        yield f"endpoint {name!r} has a value a visit, but this method needs one a subject; give it a `summary`"


def holds_arms(column: str, subjects: Subjects) -> bool:
    return any(own and own.casefold() == column.casefold() for own in (subjects.arm, subjects.received))
