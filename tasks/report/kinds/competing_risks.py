"""An event with a competing one is shown by the cumulative incidences of both."""

from schemas.plan.direction.mortality import competing_label
from tasks.report.kinds.time_to_event import TimeToEvent
from tasks.report.measures import hazard_ratio, subdistribution_ratio
from tasks.report.typesetting import Text, Wording
from tasks.report.views.arms import View

_say = Wording("notes/competing_risks")


class CauseSpecific(TimeToEvent):
    @property
    def direction(self) -> str:
        label = competing_label(self.endpoint)
        return f"{super().direction}; {f'“{label}”' if label else 'another event'} competes with it"

    @property
    def method(self) -> Text:
        return super().method, _say("cause_specific")


class CompetingRisks(CauseSpecific):
    @property
    def method(self) -> Text:
        return _say("gray", stratified=bool(self.endpoint.strata))

    def ratio(self, view: View) -> hazard_ratio.ShownHazardRatio:
        return subdistribution_ratio.ShownSubdistributionRatio(view, self.name)
