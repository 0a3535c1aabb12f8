"""A time to an event that another event can forestall."""

from collections.abc import Iterator

from schemas.plan.kinds.time_to_event import TimeToEvent


class CompetingRisks(TimeToEvent):
    measures = ("subdistribution_ratio", "hazard_ratio")
    stratified_method = "incidence"

    def test_problems(self) -> Iterator[str]:
        yield from super().test_problems()
        assumed = self.plan.design.assumptions
        if assumed and assumed.competing_risk:
            if assumed.control_median:
                yield "beside `competing_risk`, design.assumptions takes `control_risk` and no `control_median`"
            elif sum(assumed.control_risk) + assumed.competing_risk >= 1:
                yield "`control_risk` and `competing_risk` are shares of the same controls; they must add up to under 1"
