"""A composite whose pairs are compared one by one, since times or thresholds leave the subjects in no one order."""

from collections.abc import Iterator

from schemas.plan.kinds.censored import Censored
from schemas.plan.kinds.composite import Composite


class Prioritised(Composite):
    is_ranked = False
    measures = ("win_ratio",)
    stratified_method = "win_ratio"

    def order_problems(self) -> Iterator[str]:
        if self.times and self.endpoint.follow_up is not None:
            yield "it compares each pair over the follow-up that they share, so it takes no `follow_up`; remove it"
        if self.plan.subjects.cluster and not self.times:
            yield "the win ratio takes subjects to be independent, but subjects.cluster says they are not"

    def test_problems(self) -> Iterator[str]:
        yield from super().test_problems()
        design = self.plan.design
        if not self.times and design.max_information:
            yield "the win ratio cannot be timed by information; remove `timing` and `max_information`"
        if not self.times and design.assumptions:
            yield "there is no planning formula for a win ratio without times; remove [design.assumptions]"
        if design.assumptions and any(self.plan.endpoints[name].better == "lower" for name in self.times):
            yield "a win ratio can be planned only for events that are bad; remove [design.assumptions]"


class CensoredPrioritised(Prioritised, Censored):
    """Some of its components are times to an event."""
