"""Several dependent values a unit: a subject's `replicates`, or the subjects of a randomised cluster."""

from collections.abc import Iterator

from schemas.plan.kinds.composite import Composite
from schemas.plan.kinds.single_value import SingleValue


class Replicated(SingleValue):
    has_replicates = True

    @property
    def unit_levels(self) -> tuple[str, ...]:
        return () if self.endpoint.replicates else super().unit_levels

    def problems(self) -> Iterator[str]:
        yield from super().problems()
        if self.endpoint.replicates and self.endpoint.table == "subjects":
            yield (
                "the subjects table has one row a subject, so it holds no `replicates`; name a table with a row a "
                "value (or, for subjects randomised in groups, set subjects.cluster)"
            )

    def test_problems(self) -> Iterator[str]:
        yield from super().test_problems()
        design = self.plan.design
        if not design.primary_test.takes_replicates:
            yield (
                f"design.test = {design.test!r} has no form for replicates or clusters; "
                "choose 'permutation', 'log_win_odds', 'brunner_munzel_t' or 'brunner_munzel'"
            )


class ReplicatedComposite(Replicated, Composite):
    """A ranked composite in a cluster-randomised trial."""
