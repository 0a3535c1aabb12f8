"""What the closed report adds for a primary endpoint with replicates or clusters."""

from typing import Any

from schemas.results.primary import PrimaryEffect
from tasks.analysis.primary import composite
from tasks.report.arms import View
from tasks.report.displays.units import units_blocks


def present(effect: PrimaryEffect, view: View) -> dict[str, Any]:
    details: Any = effect.details
    table, plot = units_blocks(details["arms"], view.plan.design.primary, view)
    weighted = view.plan.primary.weighting == "weighted"
    return {"units": table, "values": plot, "unit": view.plan.unit, "weighted": weighted} | composite.present(
        effect, view
    )
