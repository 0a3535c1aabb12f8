"""From `[design.assumptions]` to the arms that the mathematics takes, turned so that larger is better."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from schemas.errors import Refusal
from schemas.plan import Plan
from schemas.plan.assumptions import Arm as AssumedArm
from schemas.plan.design import Design
from stats_core.planning.arms import Arm, Moved, as_arms, pilot_arms
from stats_core.planning.large_sample import Prospect
from stats_core.planning.moments import Clusters, with_effect
from tasks.planning.covariates import assumed_gain

MISSING_ASSUMPTIONS = (
    "Add [design.assumptions] to plan.toml with `effect` (the chance that a treated patient does better than a "
    "control, such as 0.6), or with `control` and `treatment` (a probability for each level)."
)
_STANDARD_NORMAL = {"distribution": "normal", "mean": 0.0, "sd": 1.0}


def assumed_arms(plan: Plan, effect: float | None = None) -> tuple[Arm, Arm]:
    """The plan's two arms, or its control arm and that arm moved to `effect`."""
    assumed = plan.design.assumptions
    if assumed is None:
        raise Refusal(f"The plan has no planning assumptions. {MISSING_ASSUMPTIONS}")
    first = assumed.control or AssumedArm.model_validate(_STANDARD_NORMAL)
    second = assumed.treatment or first
    control: Arm
    treatment: Arm
    try:
        if first.pilot and second.pilot:
            control, treatment = pilot_arms(first.pilot, second.pilot)
        else:
            control, treatment = (arm.probabilities or _distribution(arm) for arm in (first, second))
        control, treatment = as_arms(control, treatment)
        if assumed.control and plan.primary.better == "lower":
            control, treatment = _turned(control), _turned(treatment)
        effect = assumed.effect if effect is None else effect
        return control, treatment if effect is None else with_effect(control, effect)
    except ValueError as error:
        raise _refusal(str(error)) from None


def assumed_prospect(plan: Plan) -> Prospect | None:
    """What the test can expect; None without assumed outcomes. Refuses those that no trial could be planned on."""
    design = plan.design
    if design.assumptions is None or design.assumptions.has_course:
        return None
    try:
        prospect = Prospect.of(
            *assumed_arms(plan), design.assumptions.control_share, design.test, design.margin, assumed_clusters(design)
        )
    except ValueError as error:
        raise _refusal(str(error)) from None
    if prospect.distance < 1e-9:
        raise _refusal(
            f"these arms give an effect of {prospect.moments.effect:.4f}, which is no better than the null value "
            f"{design.null_probability:g}. Give them on the endpoint's own scale, probabilities in the order of its "
            "`levels`, and check its `better`."
        )
    return replace(prospect, gain=assumed_gain(plan))


def assumed_clusters(design: Design) -> Clusters | None:
    assumed = design.assumptions
    return Clusters(assumed.cluster_size, assumed.icc or 0.0) if assumed and assumed.cluster_size else None


def _refusal(cause: str) -> Refusal:
    return Refusal(f"plan.toml, design.assumptions: {cause}")


def _turned(arm: Arm) -> Arm:
    return arm[::-1].copy() if isinstance(arm, np.ndarray) else Moved(arm, sign=-1)


def _distribution(arm: AssumedArm) -> Any:
    # Slow to import, and most looks never need it.
    from scipy import stats

    assert arm.distribution and arm.mean is not None and arm.sd is not None
    mean, sd = arm.mean, arm.sd
    return {
        "normal": lambda: stats.norm(mean, sd),
        "logistic": lambda: stats.logistic(mean, sd * math.sqrt(3) / math.pi),
        "laplace": lambda: stats.laplace(mean, sd / math.sqrt(2)),
        "uniform": lambda: stats.uniform(mean - sd * math.sqrt(3), sd * math.sqrt(12)),
        "lognormal": lambda: stats.lognorm(math.sqrt(math.log1p((sd / mean) ** 2)), 0, mean / math.hypot(1, sd / mean)),
        "gamma": lambda: stats.gamma((mean / sd) ** 2, 0, sd**2 / mean),
    }[arm.distribution]()
