"""Recurrent events are shown by their mean number and how they spread over the subjects, with deaths beside them."""

from schemas.plan.endings import COUNT_WORDS
from tasks.report.displays.rising_curves import outcome_means, recurrence_table
from tasks.report.kinds.time_to_event import TimeToEvent
from tasks.report.measures import rate_ratio
from tasks.report.typesetting import Figure, Table, Text, Wording
from tasks.report.views.arms import View
from tasks.report.views.audiences import ClosedData

_say = Wording("notes/recurrent_events")


class RecurrentEvents(TimeToEvent):
    @property
    def direction(self) -> str:
        end = " until death" * self.endpoint.has_terminal
        return f"every event from randomisation{end}{self.until}; {COUNT_WORDS[self.endpoint.better or '']} are better"

    @property
    def method(self) -> Text:
        return _say("method", stratified=bool(self.endpoint.strata), terminal=self.endpoint.has_terminal)

    def ratio(self, view: View) -> rate_ratio.ShownRateRatio:
        return rate_ratio.ShownRateRatio(view, self.name)

    def outcome_plot(self, closed: ClosedData, *, compact: bool = False) -> Figure | None:
        return outcome_means(closed, self.name, compact=compact)

    def outcome_table(self, closed: ClosedData, file: str) -> Table | None:
        return recurrence_table(closed, self.name, file)
