"""A ranked composite has no scale to draw, and adds the pairs that each component decides."""

from schemas.results.primary import PrimaryEffect
from tasks.report.displays.composite import levels_figure, levels_table
from tasks.report.kinds.single_value import SingleValue
from tasks.report.typesetting import Figure, Table
from tasks.report.views.arms import View
from tasks.report.views.audiences import ClosedData


class Composite(SingleValue):
    template = "composite"

    @property
    def direction(self) -> str:
        return f"ranked by {', then '.join(map(self.plan.endpoint_label, self.endpoint.components))}"

    @property
    def axis_label(self) -> str:
        return f"{super().axis_label} (rank)"

    def outcome_plot(self, closed: ClosedData, *, compact: bool = False) -> Figure | None:
        return None

    def outcome_table(self, closed: ClosedData, file: str) -> Table | None:
        return None

    def detail_variables(self, effect: PrimaryEffect, view: View) -> dict[str, object]:
        levels = effect.details.levels
        return {"levels": levels_table(levels, view), "levels_figure": levels_figure(levels, view)}
