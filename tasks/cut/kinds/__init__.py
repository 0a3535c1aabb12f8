"""Each kind of endpoint's outcomes as of a cut-off. "Turned" values are negated where lower is better."""

from collections.abc import Iterator
from typing import Any, Protocol

import pandas as pd
from numpy.typing import NDArray

from schemas.blind_cut import AnyCut
from schemas.plan import Plan
from schemas.plan.kinds.names import KindName, kind_name
from tasks.cut.kinds.competing_risks import CompetingRisks
from tasks.cut.kinds.composite import Composite
from tasks.cut.kinds.prioritised import CensoredPrioritised, Prioritised
from tasks.cut.kinds.recurrent_events import RecurrentEvents
from tasks.cut.kinds.replicated import Replicated, ReplicatedComposite
from tasks.cut.kinds.single_value import SingleValue
from tasks.cut.kinds.time_to_event import TimeToEvent
from tasks.cut.levels import ComponentValues


class Kind(Protocol):
    def as_of(self, rows: pd.DataFrame, subjects: pd.Index, day: pd.Timestamp) -> pd.DataFrame:
        """These subjects' rows of the endpoint, as an export made on that day would have had them."""

    def settled_rows(self, cut: AnyCut) -> pd.DataFrame:
        """The rows that a later export should repeat unchanged."""

    def outcomes(self, cut: AnyCut) -> pd.DataFrame:
        """By subject, for those who have one: the `value` as recorded, and whether it is `observed` or censored.

        For a composite with times, it is the time to the first event. A time may also have `competing` and `onsets`.
        """

    def event_counts(self, cut: AnyCut) -> pd.Series:
        """By subject, the events that count, where the looks count those."""

    def levels(self, cut: AnyCut, ids: pd.Index) -> list[ComponentValues]:
        """What pairs of these subjects are compared on, in order of priority."""

    def values(self, cut: AnyCut, *, turned: bool = True) -> pd.Series:
        """The outcomes of all declared arms, indexed by subject; those without one are left out."""

    def by_visit(self, cut: AnyCut, *, turned: bool = True) -> pd.DataFrame:
        """Subjects with any value × visits in order of time, NaN where missed."""

    def missing_reasons(self, cut: AnyCut) -> pd.Series:
        """For every subject of the cut, "" if there is an outcome, and else why not."""

    def units(self, cut: AnyCut, ids: pd.Index) -> Any:
        """The independent unit that each of these subjects belongs to."""

    def orders(self, cut: AnyCut, ids: pd.Index) -> Iterator[tuple[str, NDArray[Any]]]:
        """For each component, if there are any, these subjects' places when ranked by it and those before it."""

    def progress(self, cut: AnyCut, subjects: pd.Index) -> int:
        """What the plan's `looks` count, among these subjects."""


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
