"""The kinds of endpoint: which keys make one, and what it asks of the rest of the plan."""

from collections.abc import Iterator
from typing import Protocol

from schemas.plan.kinds.competing_risks import CompetingRisks
from schemas.plan.kinds.composite import Composite
from schemas.plan.kinds.names import KindName, kind_name
from schemas.plan.kinds.prioritised import CensoredPrioritised, Prioritised
from schemas.plan.kinds.recurrent_events import RecurrentEvents
from schemas.plan.kinds.replicated import Replicated, ReplicatedComposite
from schemas.plan.kinds.single_value import SingleValue
from schemas.plan.kinds.time_to_event import TimeToEvent
from schemas.plan.model import Plan


class Kind(Protocol):
    # Its values mean something, beyond their order.
    has_scale: bool
    # A subject or a cluster gives several dependent values.
    has_replicates: bool
    # Its outcomes put all subjects in one order, as the rank methods need.
    is_ranked: bool
    # The secondary analysis that uses its strata.
    stratified_method: str

    @property
    def plain_comparison(self) -> bool:
        """Each treated subject's one value is compared with each control's, as the planning formulas suppose."""

    @property
    def has_two_levels(self) -> bool: ...

    @property
    def sources(self) -> tuple[str, ...]:
        """The endpoints whose rows it is made from."""

    @property
    def times(self) -> tuple[str, ...]:
        """Those of them that are times to an event."""

    @property
    def uncounted_sources(self) -> tuple[str, ...]:
        """Those that are no times, where the looks count events. Events then do not measure the information."""

    @property
    def conditional_sources(self) -> tuple[str, ...]:
        """Those recorded only for subjects who, say, survived. To count their records would count the deaths."""

    @property
    def unit_levels(self) -> tuple[str, ...]:
        """The levels that a subject's outcome is one of, if any."""

    def problems(self) -> Iterator[str]:
        """Why the rest of the plan does not suit it, as "cause; mend". Every name in the plan resolves by now."""

    def problems_as_primary(self) -> Iterator[str]: ...


KINDS: dict[KindName, type[SingleValue]] = {
    "single_value": SingleValue,
    "replicated": Replicated,
    "composite": Composite,
    "replicated_composite": ReplicatedComposite,
    "time_to_event": TimeToEvent,
    "competing_risks": CompetingRisks,
    "cause_specific": CompetingRisks,
    "recurrent_events": RecurrentEvents,
    "prioritised": Prioritised,
    "censored_prioritised": CensoredPrioritised,
}


def kind_of(plan: Plan, name: str | None = None) -> Kind:
    """Of the endpoint `name`, or else the primary one."""
    name = name or plan.design.primary
    return KINDS[kind_name(plan, name)](plan, name)


def tested_sources(plan: Plan) -> tuple[str, ...]:
    """The endpoints whose rows the primary endpoint, or any hypothesis's, is made from."""
    return tuple(dict.fromkeys(source for name in plan.tested_endpoints for source in kind_of(plan, name).sources))
