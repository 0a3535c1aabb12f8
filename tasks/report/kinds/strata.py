"""A stratified rank test adds the comparison within each stratum."""

from schemas.results.breakdowns import STRATUM_CONFIDENCE
from schemas.results.primary import PrimaryEffect
from tasks.report.displays.effects import point
from tasks.report.displays.strata import left_out, strata_blocks
from tasks.report.views.arms import View


def strata_variables(effect: PrimaryEffect, view: View) -> dict[str, object]:
    details = effect.details
    # The strata are shown as probabilities. The mean's one valid interval is the repeated one, given above.
    estimate = effect.unadjusted_estimate
    mean = estimate if effect.measure == "probability" else (1 + estimate) / 2
    pooled = point("All strata", mean, None, view, f"Weighted mean{', unadjusted' * effect.uses_covariates}")
    table, plot = strata_blocks(details.columns, details.strata, pooled, STRATUM_CONFIDENCE, view)
    return {"strata": table, "forest": plot, "left_out": left_out(details.strata), "adjusted": effect.uses_covariates}
