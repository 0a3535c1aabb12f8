"""What the closed report adds for a ranked composite."""

from typing import Any

from schemas.results.primary import PrimaryEffect
from tasks.report.arms import View
from tasks.report.displays.composite import levels_figure, levels_table


def present(effect: PrimaryEffect, view: View) -> dict[str, Any]:
    """Strata and clusters call this too, and get None for each entry if their endpoint is not a composite."""
    levels: Any = effect.details.get("levels", [])
    return {"levels": levels_table(levels, view), "levels_figure": levels_figure(levels, view)}
