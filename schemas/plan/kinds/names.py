"""Which kind an endpoint is. Each layer's `kinds` package has a table, `KINDS`, with a class for every name."""

from typing import Literal

from schemas.plan.model import Plan

KindName = Literal[
    "single_value",
    "replicated",
    "composite",
    "replicated_composite",
    "time_to_event",
    "competing_risks",
    "cause_specific",
    "recurrent_events",
    "prioritised",
    "censored_prioritised",
]


class OfEndpoint:
    def __init__(self, plan: Plan, name: str) -> None:
        self.plan, self.name, self.endpoint = plan, name, plan.endpoints[name]


def kind_name(plan: Plan, name: str) -> KindName:
    endpoint = plan.endpoints[name]
    if endpoint.recurrent:
        return "recurrent_events"
    if endpoint.has_competing:
        tests = plan.tests_of(name)
        return "cause_specific" if tests and "gray" not in tests else "competing_risks"
    if endpoint.is_time:
        return "time_to_event"
    if not endpoint.components:
        return "replicated" if endpoint.replicates or plan.subjects.cluster else "single_value"
    if any(plan.endpoints[part].is_time for part in endpoint.components):
        return "censored_prioritised"
    if endpoint.thresholds or "win_ratio" in plan.tests_of(name):
        return "prioritised"
    return "replicated_composite" if plan.subjects.cluster else "composite"
