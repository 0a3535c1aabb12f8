"""`method = "rate"`: the rate ratio of recurrent events, and their mean number at chosen times."""

from collections.abc import Iterator, Mapping
from typing import Literal

from schemas.plan.analyses.base import AtTimes
from schemas.plan.endpoints import Endpoint
from schemas.plan.trial import Arms, Subjects


class Rate(AtTimes):
    title = "Recurrent events"

    method: Literal["rate"]

    def problems(self, endpoints: Mapping[str, Endpoint], subjects: Subjects, arms: Arms) -> Iterator[str]:
        if not endpoints[self.endpoint].recurrent:
            yield f"endpoint {self.endpoint!r} has no recurrent events; name one with recurrent = true"
        yield from super().problems(endpoints, subjects, arms)
