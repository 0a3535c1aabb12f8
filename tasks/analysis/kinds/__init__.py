"""How each kind of endpoint compares the two arms."""

from collections.abc import Sequence
from typing import Protocol

from schemas.plan import Plan
from schemas.plan.kinds.names import KindName, kind_name
from schemas.results.primary import PrimaryEffect
from schemas.trial_data import Cut
from tasks.analysis.kinds.by_ratio import ByRatio
from tasks.analysis.kinds.competing_risks import CauseSpecific, CompetingRisks
from tasks.analysis.kinds.composite import Composite
from tasks.analysis.kinds.prioritised import Prioritised
from tasks.analysis.kinds.recurrent_events import RecurrentEvents
from tasks.analysis.kinds.replicated import Replicated
from tasks.analysis.kinds.single_value import SingleValue
from tasks.analysis.kinds.time_to_event import TimeToEvent


class Kind(Protocol):
    def effect(self, cut: Cut, bounds: Sequence[float] = ()) -> PrimaryEffect | None:
        """By the plan's test; None if the data are too thin. The cause is not given, since it would name an arm."""


KINDS: dict[KindName, type[SingleValue]] = {
    "single_value": SingleValue,
    "replicated": Replicated,
    "composite": Composite,
    "replicated_composite": Replicated,
    "time_to_event": TimeToEvent,
    "competing_risks": CompetingRisks,
    "cause_specific": CauseSpecific,
    "recurrent_events": RecurrentEvents,
    "prioritised": Prioritised,
    "censored_prioritised": Prioritised,
}


def kind_of(plan: Plan, name: str | None = None) -> Kind:
    """Of the endpoint `name`, or else the primary one."""
    name = name or plan.design.primary
    return KINDS[kind_name(plan, name)](plan, name)


def ratio_kind_of(plan: Plan, name: str) -> ByRatio:
    """For an endpoint that is not ranked."""
    kind = kind_of(plan, name)
    assert isinstance(kind, ByRatio)
    return kind
