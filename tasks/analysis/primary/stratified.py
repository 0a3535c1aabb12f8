"""What the closed report adds for a stratified primary endpoint."""

from typing import Any

from schemas.results.primary import PrimaryEffect
from tasks.analysis.primary import composite
from tasks.analysis.primary.estimate import STRATUM_CONFIDENCE
from tasks.report.arms import View
from tasks.report.displays.effects import point
from tasks.report.displays.strata import left_out, strata_blocks


def present(effect: PrimaryEffect, view: View) -> dict[str, Any]:
    details: Any = effect.details
    # The pooled estimate's one valid interval is the repeated one, which the report gives above.
    pooled = point("All strata", {"estimate": effect.estimate, "ci": None}, view, "Weighted mean")
    table, plot = strata_blocks(details["columns"], details["strata"], pooled, STRATUM_CONFIDENCE, view)
    return {"strata": table, "forest": plot, "left_out": left_out(details["strata"])} | composite.present(effect, view)
