"""A stratified rank test adds the comparison within each stratum."""

from schemas.results.breakdowns import STRATUM_CONFIDENCE
from schemas.results.primary import PrimaryEffect
from tasks.report.arms import View
from tasks.report.displays.effects import point
from tasks.report.displays.strata import left_out, strata_blocks


def strata_variables(effect: PrimaryEffect, view: View) -> dict[str, object]:
    details = effect.details
    # The strata are shown as probabilities. The mean's one valid interval is the repeated one, given above.
    mean = effect.estimate if effect.measure == "probability" else (1 + effect.estimate) / 2
    pooled = point("All strata", mean, None, view, "Weighted mean")
    table, plot = strata_blocks(details.columns, details.strata, pooled, STRATUM_CONFIDENCE, view)
    return {"strata": table, "forest": plot, "left_out": left_out(details.strata)}
