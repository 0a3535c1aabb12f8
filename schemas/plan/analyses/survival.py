"""`method = "survival"`: weighted log-rank tests, the restricted mean, and survival at chosen times."""

from collections.abc import Iterator, Mapping
from typing import Annotated, Literal

from pydantic import BeforeValidator, Field

from schemas.plan.analyses.base import Analysis
from schemas.plan.endpoints import Endpoint
from schemas.plan.fields import as_list
from schemas.plan.times import Duration
from schemas.plan.trial import Arms, Subjects

Exponent = Annotated[float, Field(strict=True, ge=0, le=10)]


class Survival(Analysis):
    title = "Time to event"
    needs_ranks = False

    method: Literal["survival"]
    # Fleming and Harrington's rho and gamma, for tests beside the plain one.
    weights: tuple[tuple[Exponent, Exponent], ...] = ()
    # These are in the endpoint's `time_unit`.
    restricted_mean: Duration | None = None
    times: Annotated[tuple[Duration, ...], BeforeValidator(as_list)] = ()

    def problems(self, endpoints: Mapping[str, Endpoint], subjects: Subjects, arms: Arms) -> Iterator[str]:
        endpoint = endpoints[self.endpoint]
        if not endpoint.is_time:
            yield f"endpoint {self.endpoint!r} is no time to an event; name one with `time` or `event_date`"
        elif endpoint.recurrent:
            yield f'endpoint {self.endpoint!r} has recurrent events; take method = "rate"'
        elif endpoint.has_competing and (self.times or self.restricted_mean):
            yield (
                f"endpoint {self.endpoint!r} has a competing event, so a Kaplan-Meier curve would overstate its risk; "
                'remove `times` and `restricted_mean`, or take method = "incidence"'
            )
        elif endpoint.horizon and max((self.restricted_mean or 0, *self.times)) > endpoint.horizon:
            yield f"the endpoint's follow-up ends at its `horizon`, {endpoint.horizon:g}; ask for no later time"
