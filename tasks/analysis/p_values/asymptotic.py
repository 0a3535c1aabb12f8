"""The rank tests with a normal or t reference, and what guards them on sparse data."""

from collections.abc import Sequence

from schemas.plan.design import Design
from schemas.results.primary import PrimaryEffect
from stats_core._inference import pvalue
from stats_core.ranks.fitting import stand_in_se
from tasks.analysis.comparison import Comparison
from tasks.analysis.p_values.second_test import with_second_test


def refer(effect: PrimaryEffect, comparison: Comparison, design: Design, bounds: Sequence[float]) -> PrimaryEffect:
    if effect.degenerate and not effect.all_tied and not design.primary_test.null_variance:
        effect = _without_floor(effect, comparison, design.null_value)
    return with_second_test(effect, comparison, design, bounds)


def _without_floor(effect: PrimaryEffect, comparison: Comparison, null: float) -> PrimaryEffect:
    """A floor keeps a statistic finite, but says nothing of the evidence."""
    cells = comparison.cells
    se = float(stand_in_se(effect.estimate, cells.null_se, cells.log_splits))
    statistic = (effect.estimate - null) / se if se > 1e-12 else 0.0
    figures = {"statistic": statistic, "pvalue": float(pvalue(statistic)), "df": None, "moved_estimate": None}
    return effect.model_copy(update=figures | ({"se": se, "stand_in": True} if statistic else {}))
