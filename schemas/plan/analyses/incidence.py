"""`method = "incidence"`: Gray's test and the cause-specific one, for an event and for what competes with it."""

from collections.abc import Iterator, Mapping
from typing import Literal

from schemas.plan.analyses.base import AtTimes
from schemas.plan.endpoints import Endpoint
from schemas.plan.trial import Arms, Subjects


class Incidence(AtTimes):
    title = "Competing risks"

    method: Literal["incidence"]

    def problems(self, endpoints: Mapping[str, Endpoint], subjects: Subjects, arms: Arms) -> Iterator[str]:
        if not endpoints[self.endpoint].has_competing:
            yield f"endpoint {self.endpoint!r} has no competing event; give it `competing` or `competing_date`"
        yield from super().problems(endpoints, subjects, arms)
