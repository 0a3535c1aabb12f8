"""Each kind of endpoint's words, tables and figures."""

from typing import Protocol

from schemas.plan import Plan
from schemas.plan.kinds.lookup import find_kind
from schemas.results.primary import PrimaryEffect
from tasks.report.arms import View
from tasks.report.audiences import ClosedData
from tasks.report.kinds.single_value import SingleValue
from tasks.report.measures.ratio import ShownRatio
from tasks.report.typesetting import Figure, Fragment, Table, Text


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


def kind_of(plan: Plan, name: str | None = None) -> Kind:
    return find_kind(SingleValue, plan, name)
