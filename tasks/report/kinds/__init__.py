"""Each kind of endpoint's words, tables and figures."""

from typing import Protocol

from schemas.plan import Plan
from schemas.plan.kinds.names import KindName, kind_name
from schemas.results.primary import PrimaryEffect
from tasks.report.kinds.competing_risks import CauseSpecific, CompetingRisks
from tasks.report.kinds.composite import Composite
from tasks.report.kinds.prioritised import Prioritised
from tasks.report.kinds.recurrent_events import RecurrentEvents
from tasks.report.kinds.replicated import Replicated, ReplicatedComposite
from tasks.report.kinds.single_value import SingleValue
from tasks.report.kinds.time_to_event import TimeToEvent
from tasks.report.measures.ratio import ShownRatio
from tasks.report.typesetting import Figure, Fragment, Table, Text
from tasks.report.views.arms import View
from tasks.report.views.audiences import ClosedData


class Kind(Protocol):
    # Page one draws the outcome even if that leaves no room for the boundaries.
    plot_leads: bool

    @property
    def direction(self) -> str:
        """Which way it runs, as in "higher is better"."""

    @property
    def axis_label(self) -> str: ...

    @property
    def analysis(self) -> str:
        """The primary analysis, for the synopsis."""

    @property
    def method(self) -> Text:
        """How the arms are compared, for the appendix."""

    @property
    def worst_case_caveat(self) -> Text: ...

    def pairs(self, effect: PrimaryEffect) -> tuple[str, Text]:
        """Which pairs were compared: a cell, and a note."""

    def ratio(self, view: View) -> ShownRatio | None:
        """How its effect is shown in a secondary analysis, unless that is a probability."""

    def outcome_plot(self, closed: ClosedData, *, compact: bool = False) -> Figure | None: ...

    def outcome_table(self, closed: ClosedData, file: str) -> Table | None: ...

    def details(self, effect: PrimaryEffect, view: View) -> Fragment | None:
        """What the closed report adds to the comparison."""


KINDS: dict[KindName, type[SingleValue]] = {
    "single_value": SingleValue,
    "replicated": Replicated,
    "composite": Composite,
    "replicated_composite": ReplicatedComposite,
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
