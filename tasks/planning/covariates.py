"""What a plan expects of its covariates."""

import math
from collections.abc import Iterator

from schemas.plan import Plan
from schemas.results.primary import PrimaryEffect
from stats_core.covariates.gain import NO_GAIN, Gain
from stats_core.covariates.regression import SMALLEST_ARM, events_needed

# With more columns than one for so many subjects or events, useless ones cost over a tenth of the information.
_COUNT_A_COLUMN = 20


def assumed_gain(plan: Plan) -> Gain:
    """Unless the plan says otherwise, each covariate is one column and predicts nothing."""
    covariates, assumed = plan.primary.covariates, plan.design.assumptions
    if not covariates:
        return NO_GAIN
    # The levels of a text are known only if the plan labels them.
    columns = sum(max(len(plan.subjects.labels_of(name) or ()) - 1, 1) for name in covariates)
    return Gain(assumed.covariate_correlation, assumed.covariate_columns or columns) if assumed else Gain(0.0, columns)


def covariate_labels(plan: Plan) -> list[str]:
    return [plan.subjects.labels.get(column, column) for column in plan.primary.covariates]


def without_covariates(plan: Plan) -> Plan:
    endpoint = plan.primary.model_copy(update={"covariates": ()})
    return plan.model_copy(update={"endpoints": plan.endpoints | {plan.design.primary: endpoint}})


def drift_factor(plan: Plan, effect: PrimaryEffect) -> float:
    """For an assumed effect: a look knows better than the plan did how much of the variance the covariates leave."""
    if not (effect.covariates and effect.covariates.applied and plan.design.assumptions):
        return 1.0
    gain = assumed_gain(plan)
    return math.sqrt(gain.variance_ratio(effect.progress) / effect.covariates.variance_ratio)


def column_warnings(plan: Plan) -> Iterator[str]:
    """Where the trial is too small for its covariates."""
    design, gain, counted = plan.design, assumed_gain(plan), plan.progress.plural
    if not gain.columns:
        return
    columns = f"{gain.columns} column{'s' * (gain.columns > 1)}"
    if gain.columns * _COUNT_A_COLUMN > design.max_count:
        cost = Gain(0.0, gain.columns).variance_ratio(design.max_count) - 1
        yield (
            f"The covariates make {columns}, too many for {design.max_count:,} {counted}: if they predict nothing, "
            f"they add about {cost:.0%} to the variance. Keep the strongest, with at most one column for every "
            f"{_COUNT_A_COLUMN} {counted}. They cannot be changed after the first meeting."
        )
    assumed, first, needed = design.assumptions, design.planned_looks[0], int(events_needed(gain.columns))
    share = min(assumed.control_share, 1 - assumed.control_share) if assumed else 0.5
    commonest = max(assumed.control.probabilities or [0]) if assumed and assumed.control else 0
    if first * (1 - commonest) < needed or (first * share < SMALLEST_ARM and not design.max_events):
        what = "events" if design.max_events else "subjects outside the commonest outcome"
        yield (
            f"The first look is likely to be left unadjusted: {columns} of covariates take {SMALLEST_ARM} subjects in "
            f"each arm, and {needed} {what}."
        )
