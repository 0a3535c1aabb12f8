"""Subjects are compared only within their `strata`."""

from collections.abc import Iterator

from schemas.plan.analyses.base import holds_arms
from schemas.plan.endpoints import Endpoint
from schemas.plan.kinds.single_value import SingleValue
from schemas.plan.model import Plan


def applies(plan: Plan, endpoint: Endpoint) -> bool:
    return bool(endpoint.strata)


class Stratified(SingleValue):
    plain_comparison = False

    def problems(self) -> Iterator[str]:
        yield from super().problems()
        plan, strata = self.plan, self.endpoint.strata
        if any(holds_arms(column, plan.subjects) for column in strata):
            yield "`strata` names the arm column, but each stratum must hold both arms; remove it"
        if self.has_replicates:
            yield "`strata` cannot be combined with `replicates` or subjects.cluster; remove `strata`"
        elif self.name != plan.design.primary and not any(
            analysis.endpoint == self.name and analysis.uses_strata(strata) for analysis in plan.analyses
        ):
            method = "strata" if self.is_ranked else "win_ratio" if self.endpoint.components else "survival"
            yield f'nothing uses its `strata`; add [[analyses]] with method = "{method}" for it, or remove them'

    def test_problems(self) -> Iterator[str]:
        yield from super().test_problems()
        design = self.plan.design
        if not design.primary_test.takes_strata and not self.has_replicates:
            yield f"design.test = {design.test!r} has no stratified form; choose another, such as 'brunner_munzel_t'"
