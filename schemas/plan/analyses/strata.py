"""`method = "strata"`: the arms compared within strata, and the comparisons pooled."""

from collections.abc import Iterator, Mapping
from typing import Literal

from pydantic import StrictBool

from schemas.plan.analyses.base import Analysis, not_one_value
from schemas.plan.endpoints import Endpoint
from schemas.plan.fields import Names, repeated
from schemas.plan.trial import Arms, Subjects


class Strata(Analysis):
    title = "Stratified comparison"

    method: Literal["strata"]
    # Columns of the subjects table, crossed; the endpoint's `strata` if empty.
    by: Names = ()
    # For the two pooled estimates. Van Elteren's test is always given.
    test: Literal["permutation", "log_win_odds", "brunner_munzel", "brunner_munzel_t"] = "log_win_odds"
    # Include `[arms] other` in the Mack-Skillings test.
    all_arms: StrictBool = False

    def subject_columns(self) -> tuple[str, ...]:
        return self.by

    def problems(self, endpoints: Mapping[str, Endpoint], subjects: Subjects, arms: Arms) -> Iterator[str]:
        yield from not_one_value(self.endpoint, endpoints[self.endpoint])
        if not (self.by or endpoints[self.endpoint].strata):
            yield "there are no strata; add `by`, the columns of the subjects table that form them"
        if again := repeated(self.by):
            yield f"`by` has {again[0]!r} twice; give each column once"
