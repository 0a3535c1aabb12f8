"""A time from randomisation to an event, which may be censored."""

from collections.abc import Iterator

from schemas.plan.design import Design
from schemas.plan.kinds.censored import Censored


def always_corrects_logrank(design: Design) -> bool:
    """Whether every look takes the corrected log-rank statistic, and not only one on sparse and uneven data."""
    return design.test == "corrected_logrank" or (design.test == "logrank" and design.margin is not None)


class TimeToEvent(Censored):
    has_scale = is_ranked = False
    measures: tuple[str, ...] = ("hazard_ratio",)
    stratified_method = "survival"

    def problems(self) -> Iterator[str]:
        yield from super().problems()
        if (self.endpoint.event_date or self.endpoint.last_seen) and self.plan.tables["subjects"].date is None:
            yield "its time runs from randomisation; name that column as tables.subjects.date"

    def test_problems(self) -> Iterator[str]:
        yield from super().test_problems()
        margin, longer = self.plan.design.margin, self.endpoint.better == "higher"
        if margin is not None and (margin <= 1 if longer else margin >= 1):
            side = "above 1, such as 1.3" if longer else "below 1, such as 0.8, since the event is a good one"
            ratio = "rate ratio" if self.endpoint.recurrent else "hazard ratio"
            yield f"design.margin is the {ratio} to rule out, so it must be {side}"
