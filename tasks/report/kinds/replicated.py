"""An endpoint with replicates or clusters adds each unit's values."""

from schemas.results.primary import PrimaryEffect
from tasks.report.displays.units import units_blocks
from tasks.report.kinds.composite import Composite
from tasks.report.kinds.single_value import SingleValue
from tasks.report.typesetting import Text, Wording
from tasks.report.views.arms import View

_say = Wording("notes/replicated")


class Replicated(SingleValue):
    template = "clustered"

    @property
    def method(self) -> Text:
        return super().method, _say("method", unit=self.plan.unit)

    @property
    def counted(self) -> str:
        return "values, several a subject" if self.endpoint.replicates else super().counted

    def pairs(self, effect: PrimaryEffect) -> tuple[str, Text]:
        return "Of values, weighted", super().pairs(effect)[1]

    def detail_variables(self, effect: PrimaryEffect, view: View) -> dict[str, object]:
        table, plot = units_blocks(effect.details.arms, self.name, self.axis_label, view)
        weighted = self.endpoint.weighting == "weighted"
        own = {"units": table, "values": plot, "unit": self.plan.unit, "weighted": weighted}
        return own | super().detail_variables(effect, view)


class ReplicatedComposite(Replicated, Composite):
    """A ranked composite in a cluster-randomised trial."""
