"""A stratified endpoint adds the comparison within each stratum."""

from schemas.results.breakdowns import STRATUM_CONFIDENCE
from schemas.results.primary import PrimaryEffect
from tasks.report.arms import View
from tasks.report.displays.effects import point
from tasks.report.displays.strata import left_out, strata_blocks
from tasks.report.kinds.single_value import SingleValue
from tasks.report.typesetting import Text, Wording, fmt

_say = Wording("notes/stratified")


class Stratified(SingleValue):
    template = "stratified"

    @property
    def analysis(self) -> str:
        strata = fmt.listed([self.plan.subjects.labels.get(column, column) for column in self.endpoint.strata])
        return f"{super().analysis}, stratified by {strata}"

    @property
    def pairing(self) -> Text:
        return _say("pairing")

    @property
    def weighting(self) -> Text:
        return _say("weighting")

    @property
    def worst_case_caveat(self) -> Text:
        return _say("worst_case")

    def pairs(self, effect: PrimaryEffect) -> tuple[str, Text]:
        return "Within strata, weighted", _say("pairs")

    def detail_variables(self, effect: PrimaryEffect, view: View) -> dict[str, object]:
        details = effect.details
        # The strata are shown as probabilities. The mean's one valid interval is the repeated one, given above.
        mean = effect.estimate if effect.measure == "probability" else (1 + effect.net_benefit) / 2
        pooled = point("All strata", mean, None, view, "Weighted mean")
        table, plot = strata_blocks(details.columns, details.strata, pooled, STRATUM_CONFIDENCE, view)
        own = {"strata": table, "forest": plot, "left_out": left_out(details.strata)}
        return own | super().detail_variables(effect, view)
