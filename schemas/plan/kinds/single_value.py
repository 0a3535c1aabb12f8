"""One value a subject, which may be a summary of its visits."""

from collections.abc import Iterator

from schemas.plan.kinds.names import OfEndpoint
from schemas.plan.kinds.strata import strata_problems
from schemas.plan.primary_tests import PRIMARY_TESTS


class SingleValue(OfEndpoint):
    has_scale = True
    has_replicates = False
    is_ranked = True
    # The measures that its tests estimate.
    measures: tuple[str, ...] = ("probability", "risk_difference")
    # The secondary analysis that uses its strata.
    stratified_method = "strata"

    @property
    def plain_comparison(self) -> bool:
        return not (self.endpoint.strata or self.has_replicates)

    @property
    def sources(self) -> tuple[str, ...]:
        return (self.name,)

    @property
    def times(self) -> tuple[str, ...]:
        return tuple(name for name in self.sources if self.plan.endpoints[name].is_time)

    @property
    def uncounted_sources(self) -> tuple[str, ...]:
        return tuple(name for name in self.sources if self.times and name not in self.times)

    @property
    def conditional_sources(self) -> tuple[str, ...]:
        return ()

    @property
    def unit_levels(self) -> tuple[str, ...]:
        return () if self.endpoint.summary else self.endpoint.levels

    @property
    def has_two_levels(self) -> bool:
        return len(self.endpoint.levels) == 2 and not self.endpoint.summary

    def problems(self) -> Iterator[str]:
        if self.endpoint.weighting != "unweighted" and not self.has_replicates:
            yield "`weighting` applies only with `replicates` or subjects.cluster; remove it"
        if self.endpoint.strata:
            yield from strata_problems(
                self.plan, self.name, has_replicates=self.has_replicates, method=self.stratified_method
            )

    def problems_as_primary(self) -> Iterator[str]:
        plan, endpoint = self.plan, self.endpoint
        if endpoint.has_visits and not endpoint.summary:
            yield "a primary endpoint needs one value a subject; give it a `summary`, or pick one visit with `where`"
        yield from self.test_problems()
        # A unit that entered half-finished would change between looks, which the boundaries do not allow for.
        dated = endpoint.table is not None and bool(endpoint.date or plan.tables[endpoint.table].date)
        if dated and endpoint.follow_up is None and (self.has_replicates or endpoint.summary):
            yield (
                f"a {plan.unit} enters the primary analysis only when all its values are due; add `follow_up`, the "
                f"days from randomisation to the last of them (0 will do if a {plan.unit}'s values all bear one date)"
            )

    def test_problems(self) -> Iterator[str]:
        design = self.plan.design
        if design.measure.name not in self.measures:
            fitting = next(name for name, test in PRIMARY_TESTS.items() if test.measure.name in self.measures)
            yield f"design.test = {design.test!r} is not for such an endpoint; choose {fitting!r}"
        if not self.times and (design.max_events or (design.assumptions and design.assumptions.has_course)):
            yield "it has no time to an event, so the design takes no `max_events` or `hazard_ratio`; remove them"
        if design.primary_test.needs_two_levels and not (self.has_two_levels or self.has_replicates):
            yield (
                f"design.test = {design.test!r} is for an outcome with two levels; declare them, as in "
                "levels = [0, 1], or choose 'permutation'"
            )
        if design.assumptions and design.assumptions.cluster_size and not self.has_replicates:
            yield "design.assumptions has `cluster_size`, but there are no `replicates` or subjects.cluster; remove it"
        if self.endpoint.strata and not design.primary_test.takes_strata and not self.has_replicates:
            yield f"design.test = {design.test!r} has no stratified form; choose another, such as 'brunner_munzel_t'"
