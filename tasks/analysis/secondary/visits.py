"""The values and the effect at each visit, for the analyses over visits."""

from collections.abc import Sequence

import pandas as pd

from schemas.plan import Plan
from schemas.results.analyses.visits import VisitEffect
from schemas.trial_data import Cut
from stats_core.ranks import two_sample
from tasks.analysis.secondary.thin_data import Unsupported
from tasks.cut.outcomes import visit_matrix


def chosen_visits(cut: Cut, plan: Plan, name: str, visits: Sequence[str], *, turned: bool) -> pd.DataFrame:
    """Subjects × `visits` (or all visits), in order of time, of the subjects seen at any of them."""
    matrix = visit_matrix(cut, plan, name, turned=turned)
    matrix = matrix[[visit for visit in matrix.columns if not visits or visit in visits]].dropna(how="all")
    if matrix.empty:
        raise Unsupported("No subject has a value at any of the visits yet.")
    return matrix


def visit_effects(control: pd.DataFrame, treatment: pd.DataFrame, confidence: float) -> tuple[VisitEffect, ...]:
    """From turned values."""
    effects = []
    for visit in control.columns:
        arms = [arm[visit].dropna().to_numpy() for arm in (control, treatment)]
        estimate = ci = None
        if min(map(len, arms)) > 1:
            fit = two_sample(*arms, confidence=confidence)
            estimate, ci = fit.estimate, None if fit.degenerate else fit.ci
        effects.append(
            VisitEffect(visit=visit, n_control=len(arms[0]), n_treatment=len(arms[1]), estimate=estimate, ci=ci)
        )
    return tuple(effects)
