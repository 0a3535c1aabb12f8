"""Events that a subject can have again and again. The looks count them all."""

from schemas.plan.kinds.time_to_event import TimeToEvent


class RecurrentEvents(TimeToEvent):
    measures = ("rate_ratio",)
    stratified_method = "rate"
