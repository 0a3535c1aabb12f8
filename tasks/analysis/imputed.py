"""The primary comparison without the outcomes that the export filled in."""

from scipy.special import ndtri

from schemas.plan import Plan
from schemas.results.imputed import Imputed
from schemas.trial_data import Cut
from tasks.analysis.kinds import kind_of
from tasks.analysis.measures import monitored_effect
from tasks.cut.imputed import imputed_subjects, marks_imputed, without_outcomes
from tasks.cut.outcomes import missing_reasons

_CRITICAL = float(ndtri(0.975))


def compare_without_imputed(cut: Cut, plan: Plan) -> Imputed | None:
    """None unless the plan marks such rows in its primary endpoint."""
    name, arms = plan.design.primary, cut.subjects["arm"]
    if not marks_imputed(plan, name):
        return None
    filled = imputed_subjects(cut, plan, name)
    rest = without_outcomes(cut, plan, name, filled)
    control, treatment = (int((arms[filled] == arm).sum()) for arm in plan.arms.compared)
    observed = [int((arms[missing_reasons(rest, plan, name) == ""] == arm).sum()) for arm in plan.arms.compared]
    counts = Imputed(control=control, treatment=treatment, observed_control=observed[0], observed_treatment=observed[1])
    if not (control + treatment and all(observed)) or (effect := kind_of(plan).effect(rest)) is None:
        return counts
    measure, ci = monitored_effect(plan.design, effect), None
    if measure.has_interval:
        ci = measure.interval(measure.null_with(_CRITICAL), measure.null_with(-_CRITICAL))
    return counts.model_copy(update={"estimate": float(effect.estimate), "ci": ci})
