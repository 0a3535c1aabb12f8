"""A composite with times or thresholds shows its first time's curves, and the pairs that each component decides."""

from schemas.plan.kinds import kind_of
from schemas.results.primary import PrimaryEffect
from tasks.report.displays.composite import levels_figure, levels_table
from tasks.report.displays.curves import outcome_curves
from tasks.report.displays.ratios import ratio_strata
from tasks.report.kinds.composite import Composite
from tasks.report.measures import win_ratio
from tasks.report.typesetting import Figure, Text, Wording
from tasks.report.views.arms import View
from tasks.report.views.audiences import ClosedData

_say = Wording("notes/prioritised")


class Prioritised(Composite):
    template = "ratio"
    plot_leads = True

    @property
    def direction(self) -> str:
        def component(name: str) -> str:
            own, least = self.plan.endpoints[name], self.endpoint.thresholds.get(name)
            unit = f" {own.time_unit}" if own.is_time else ""
            return self.plan.endpoint_label(name) + (f" (by {least:g}{unit} or more)" if least else "")

        return f"pairs are compared on {', then '.join(map(component, self.endpoint.components))}"

    @property
    def method(self) -> Text:
        return self.pairing, _say("method")

    def ratio(self, view: View) -> win_ratio.ShownWinRatio:
        return win_ratio.ShownWinRatio(view, self.name)

    def outcome_plot(self, closed: ClosedData, *, compact: bool = False) -> Figure | None:
        times = kind_of(self.plan, self.name).times
        return outcome_curves(closed, times[0], compact=compact) if times else None

    def detail_variables(self, effect: PrimaryEffect, view: View) -> dict[str, object]:
        levels = effect.details.levels
        own = {"levels": levels_table(levels, view), "levels_figure": levels_figure(levels, view)}
        return own | ratio_strata(self.ratio(view), effect.details, view)
