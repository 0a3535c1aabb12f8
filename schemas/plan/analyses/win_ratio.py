"""`method = "win_ratio"`: a composite with times or thresholds that is not the primary endpoint."""

from collections.abc import Iterator, Mapping
from typing import Literal

from schemas.plan.analyses.base import Analysis
from schemas.plan.endpoints import Endpoint
from schemas.plan.trial import Arms, Subjects


class WinRatio(Analysis):
    title = "Win ratio"
    needs_ranks = False

    method: Literal["win_ratio"]

    def problems(self, endpoints: Mapping[str, Endpoint], subjects: Subjects, arms: Arms) -> Iterator[str]:
        endpoint = endpoints[self.endpoint]
        if not (endpoint.thresholds or any(endpoints[name].is_time for name in endpoint.components)):
            yield f'endpoint {self.endpoint!r} is no composite with times or `thresholds`; take method = "two_sample"'
