"""`method = "replicates"`: the arms compared when each subject, or each randomised cluster, gives several values."""

from collections.abc import Iterator, Mapping
from typing import Literal

from pydantic import StrictBool

from schemas.plan.analyses.base import Analysis, not_one_value
from schemas.plan.endpoints import Endpoint
from schemas.plan.trial import Arms, Subjects


class Replicates(Analysis):
    title = "Comparison with dependent replicates"
    handles_clusters = True

    method: Literal["replicates"]
    # The endpoint's if unset.
    weighting: Literal["unweighted", "weighted", "tw"] | None = None
    test: Literal["permutation", "brunner_munzel_t", "brunner_munzel", "log_win_odds"] = "brunner_munzel_t"
    scale: Literal["identity", "logit", "probit"] | None = None
    # Add the tests of Larocque, of Rosner, Glynn and Lee, and of Datta and Satten.
    comparators: StrictBool = False

    def problems(self, endpoints: Mapping[str, Endpoint], subjects: Subjects, arms: Arms) -> Iterator[str]:
        endpoint = endpoints[self.endpoint]
        if self.test == "permutation" and (self.scale or self.weighting == "tw"):
            yield 'test = "permutation" takes neither a `scale` nor weighting = "tw"; remove it'
        if endpoint.replicates:
            return
        if subjects.cluster:
            yield from not_one_value(self.endpoint, endpoint)
        else:
            yield (
                f"endpoint {self.endpoint!r} has no replicates and subjects have no cluster; set replicates = true "
                'on it, or use method = "two_sample"'
            )
