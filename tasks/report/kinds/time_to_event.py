"""A time to an event is shown by its curves, and compared by the hazard ratio."""

from schemas.plan.times import TIME_WORDS
from schemas.results.primary import PrimaryEffect
from tasks.report.displays.curves import curves_table, outcome_curves
from tasks.report.displays.ratios import correction_note, ratio_strata
from tasks.report.displays.rising_curves import incidence_table, incidences_of, outcome_incidences
from tasks.report.kinds.single_value import SingleValue
from tasks.report.measures import hazard_ratio
from tasks.report.typesetting import Figure, Table, Text, Wording
from tasks.report.views.arms import View
from tasks.report.views.audiences import ClosedData

_say = Wording("notes/time_to_event")


class TimeToEvent(SingleValue):
    template = "ratio"
    plot_leads = True

    @property
    def until(self) -> str:
        endpoint = self.endpoint
        return f", followed for {endpoint.horizon:g} {endpoint.time_unit} at most" if endpoint.horizon else ""

    @property
    def direction(self) -> str:
        return f"time from randomisation{self.until}; {TIME_WORDS[self.endpoint.better or '']} is better"

    @property
    def method(self) -> Text:
        corrected = self.plan.design.test != "logrank" or bool(self.endpoint.covariates)
        return _say("method", stratified=bool(self.endpoint.strata), corrected=corrected)

    def ratio(self, view: View) -> hazard_ratio.ShownHazardRatio:
        return hazard_ratio.ShownHazardRatio(view, self.name)

    def outcome_plot(self, closed: ClosedData, *, compact: bool = False) -> Figure | None:
        draw = outcome_incidences if incidences_of(closed, self.name) else outcome_curves
        return draw(closed, self.name, compact=compact)

    def outcome_table(self, closed: ClosedData, file: str) -> Table | None:
        return incidence_table(closed, self.name, file) or curves_table(closed, self.name, file)

    def detail_variables(self, effect: PrimaryEffect, view: View) -> dict[str, object]:
        own = {"levels": None, "levels_figure": None, "correction": correction_note(effect.details.ratios[0])}
        return own | ratio_strata(self.ratio(view), effect.details, view)
