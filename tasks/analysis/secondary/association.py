"""Rank association of an endpoint with another variable, by visit and by arm."""

from itertools import combinations

import numpy as np
import pandas as pd

from schemas.plan import Plan
from schemas.plan.analyses.association import Association
from schemas.results.analyses.association import Coefficient, CoefficientDifference, Measures, Result
from schemas.trial_data import Cut
from stats_core.concordance import association, joint_association
from stats_core.concordance.measures import AssociationResult
from tasks.analysis.secondary.arms import by_arm
from tasks.analysis.secondary.thin_data import Unsupported, if_defined
from tasks.analysis.secondary.visits import chosen_visits
from tasks.cut.outcomes import outcome_values

# A visit, or None without visits; an arm, or None for the compared arms together.
ArmAndVisit = tuple[str | None, str | None]


def run(cut: Cut, plan: Plan, analysis: Association) -> Result:
    pairs = _pairs(cut, plan, analysis)
    usable = {key: own for key, own in pairs.items() if len(own) > 2 and (own.min() < own.max()).all()}
    if not usable:
        raise Unsupported("Fewer than three subjects have both variables, or one of the two has a single value.")
    fits = {key: association(own["x"], own["y"], confidence=analysis.confidence) for key, own in usable.items()}
    estimates = tuple(_measures(key, len(own), fits.get(key)) for key, own in pairs.items())
    return _compare(estimates, usable, analysis) if analysis.compare else Result(estimates=estimates)


def _measures(key: ArmAndVisit, subjects: int, fit: AssociationResult | None) -> Measures:
    visit, arm = key
    if fit is None:
        return Measures(visit=visit, arm=arm, n=subjects, tau_a=None, tau_b=None, somers_d=None, gamma=None)
    tau_a, tau_b, somers_d, gamma = map(Coefficient.of, (fit.tau_a, fit.tau_b, fit.somers_d, fit.gamma))
    return Measures(visit=visit, arm=arm, n=subjects, tau_a=tau_a, tau_b=tau_b, somers_d=somers_d, gamma=gamma)


def _pairs(cut: Cut, plan: Plan, analysis: Association) -> dict[ArmAndVisit, pd.DataFrame]:
    """`x` and the turned endpoint `y`, of the subjects who have both."""
    if analysis.against_endpoint:
        x = outcome_values(cut, plan, analysis.against_endpoint)
    else:
        x = cut.covariates[analysis.against]
        if not pd.api.types.is_numeric_dtype(x):
            raise Unsupported(
                f"The column {analysis.against} holds text, which has no order. The plan can declare it as an endpoint "
                "with levels, and name that as against_endpoint."
            )
    if analysis.by_visit(plan.endpoints[analysis.endpoint]):
        outcomes = dict(chosen_visits(cut, plan, analysis.endpoint, analysis.visits, turned=True).items())
    else:
        outcomes = {None: outcome_values(cut, plan, analysis.endpoint)}

    pairs: dict[ArmAndVisit, pd.DataFrame] = {}
    for visit, y in outcomes.items():
        arms = by_arm(cut, pd.DataFrame({"x": x.reindex(y.index), "y": y}).dropna(), plan.arms.compared)
        if analysis.compare == "arms":
            pairs |= {(visit, arm): own for arm, own in zip(plan.arms.compared, arms, strict=True)}
        else:
            pairs[visit, None] = pd.concat(arms).sort_index()
    return pairs


def _compare(estimates: tuple[Measures, ...], usable: dict[ArmAndVisit, pd.DataFrame], analysis: Association) -> Result:
    """Treatment less control at each visit, or a later visit less an earlier one."""
    keys = [(own.visit, own.arm) for own in estimates]
    wanted = {
        "arms": list(zip(keys[::2], keys[1::2], strict=False)),
        "visits": list(combinations(keys, 2)),
        "first_visit": [(keys[0], later) for later in keys[1:]],
    }[str(analysis.compare)]
    possible = [pair for pair in wanted if set(pair) <= set(usable)]
    if not possible:
        return Result(estimates=estimates, problem="no_two_estimates")
    joint = joint_association(
        [(own["x"], own["y"]) for own in usable.values()],
        subjects=[own.index for own in usable.values()],
        measure=analysis.measure,
    )
    unit = dict(zip(usable, np.eye(len(usable)), strict=True))
    weights = [unit[second] - unit[first] for first, second in possible]
    found = if_defined(joint.contrasts, weights, confidence=analysis.confidence)
    if found is None:
        return Result(estimates=estimates, problem="no_variance")
    contrasts = tuple(
        CoefficientDifference(
            visit=second[0], against_visit=first[0], estimate=estimate, se=se, ci=ci.tolist(), pvalue=pvalue
        )
        for (first, second), estimate, se, ci, pvalue in zip(
            possible, found.estimate, found.se, np.clip(found.ci, -2, 2), found.pvalue, strict=True
        )
    )
    return Result(estimates=estimates, contrasts=contrasts, covariance=joint.covariance.tolist())
