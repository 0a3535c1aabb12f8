"""An endpoint of any kind may have `strata`. Its subjects are then compared only within them."""

from collections.abc import Iterator

from schemas.plan.analyses.base import holds_arms
from schemas.plan.model import Plan


def strata_problems(plan: Plan, name: str, *, has_replicates: bool, method: str) -> Iterator[str]:
    """`method` is the secondary analysis that would use them."""
    strata = plan.endpoints[name].strata
    if any(holds_arms(column, plan.subjects) for column in strata):
        yield "`strata` names the arm column, but each stratum must hold both arms; remove it"
    if has_replicates:
        yield "`strata` cannot be combined with `replicates` or subjects.cluster; remove `strata`"
    elif not plan.tests_of(name) and not any(own.endpoint == name and own.uses_strata(strata) for own in plan.analyses):
        yield f'nothing uses its `strata`; add [[analyses]] with method = "{method}" for it, or remove them'
