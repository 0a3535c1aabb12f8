"""The primary effect, judged against the boundaries."""

import math
from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np

from schemas.plan import Plan
from schemas.plan.design import Design
from schemas.plan.kinds import kind_of
from schemas.results.primary import (
    Adjusted,
    ConditionalPower,
    EstimatesNeeded,
    PrimaryEffect,
    PrimaryResult,
    ProjectedLook,
)
from stats_core.planning.large_sample import Prospect
from stats_core.relabelling.referral import in_doubt
from stats_core.sequential.futility import conditional_power
from stats_core.sequential.inference import Stop, repeated_pvalue
from stats_core.sequential.looks import Look, next_look
from tasks.analysis.measures import Measure, measure_of
from tasks.planning.assumptions import assumed_prospect
from tasks.planning.rules import alpha_spending, as_projected, finite, monitoring_rules, planned_drift


def judge(
    plan: Plan, effect: PrimaryEffect, earlier: Sequence[PrimaryResult], *, final: bool
) -> tuple[PrimaryResult, bool]:
    """The result of a new look, and whether it is final: as asked, or because its fraction reached 1."""
    design, prospect, measure = plan.design, assumed_prospect(plan), measure_of(plan.design, effect)
    past = [_recorded(result) for result in earlier]
    drift = _planned_drift(plan, prospect, effect)
    rules = monitoring_rules(design, prospect, drift)
    look, later = next_look(
        rules, past, effect.progress, measure.information, degenerate=effect.degenerate, final=final
    )
    projected = tuple(
        own.model_copy(update={"estimate_needed": _needed(measure, coming, coming.information / look.information)})
        for own, coming in zip(as_projected(later, len(earlier) + 2), later, strict=True)
    )
    return _assess(design, effect, earlier, look, projected, drift), look.final


def rejudge(
    plan: Plan, effect: PrimaryEffect, earlier: Sequence[PrimaryResult], original: PrimaryResult, *, final: bool
) -> PrimaryResult:
    """A corrected effect, against the information, alpha and bounds that `original` fixed."""
    look = _recorded(original, final)
    drift = original.planned_drift
    if kind_of(plan).has_replicates:
        drift = _planned_drift(plan, assumed_prospect(plan), effect)
    result = _assess(plan.design, effect, earlier, look, original.projected, drift)
    # Whether these exist follows the plan of the time, which may have been amended since.
    return result.model_copy(update=original.model_dump(include={"cumulative_harm_alpha", "cumulative_beta"}))


def bounds_in_doubt(result: PrimaryResult) -> list[float]:
    """The look's bounds, if a Monte Carlo error leaves it unclear whether one is crossed."""
    bounds = [bound for bound in (result.bound, result.harm_bound, result.futility_bound) if bound is not None]
    doubtful = (
        test.permutation and in_doubt(test.z, test.permutation.z_se, bounds)
        for test in (result, result.second_test)
        if test
    )
    return bounds if any(doubtful) else []


def _planned_drift(plan: Plan, prospect: Prospect | None, effect: PrimaryEffect) -> float:
    design = plan.design
    if prospect is None or not kind_of(plan).has_replicates or design.max_information or effect.degenerate:
        return planned_drift(design, prospect)
    # What a unit is worth depends on its size and correlation, which the look knows better than the plan did.
    return prospect.distance * math.sqrt(measure_of(design, effect).information * design.max_count / effect.progress)


def _needed(measure: Measure, look: Look, growth: float = 1.0) -> EstimatesNeeded:
    bounds = {"efficacy": look.bound, "harm": look.harm_bound, "futility": look.futility_bound}
    return EstimatesNeeded(**{name: measure.estimate_with(z, growth) for name, z in bounds.items() if math.isfinite(z)})


def _recorded(result: PrimaryResult, final: bool = False) -> Look:
    return Look(
        units=result.information_units,
        information=result.information,
        fraction=result.information_fraction,
        final=final,
        flags=result.information_flags,
        alpha=result.cumulative_alpha,
        bound=_upper(result.bound),
        harm_alpha=result.cumulative_harm_alpha or 0.0,
        harm_bound=_lower(result.harm_bound),
        beta=result.cumulative_beta or 0.0,
        futility_bound=_lower(result.futility_bound),
    )


def _upper(bound: float | None) -> float:
    return math.inf if bound is None else bound


def _lower(bound: float | None) -> float:
    return -math.inf if bound is None else bound


def _assess(
    design: Design,
    effect: PrimaryEffect,
    earlier: Sequence[PrimaryResult],
    look: Look,
    projected: tuple[ProjectedLook, ...],
    drift: float,
) -> PrimaryResult:
    measure, second = measure_of(design, effect), effect.second_test
    z = measure.z
    crossed = look.crossed(effect.pvalue, z, tied=effect.all_tied)
    if second:
        second = second.model_copy(
            update={"crossed_bound": look.crossed(second.pvalue, second.z, tied=effect.all_tied)}
        )
    looks = [*map(_recorded, earlier), look]
    # Crossing a non-binding bound and going on changes nothing, so only these end the trial's inference.
    binding = ("efficacy", "harm") if design.sided == 2 else ("efficacy",)
    first = next((k for k, result in enumerate(earlier) if result.crossed_bound in binding), None)
    adjusted = None
    if first is not None:
        adjusted = _adjusted(design, earlier[first], looks[: first + 1])
    elif crossed or look.final:
        adjusted = _adjusted(design, effect, looks)
    # The statistic of 0 that tied outcomes are given is no trend to project.
    going_on = first is None and crossed not in binding and not look.final and not (effect.all_tied and z == 0)
    mirror = going_on and design.margin is None
    ci = None
    if measure.has_interval and look.bound < math.inf:
        ci = measure.interval(measure.null_with(look.bound), measure.null_with(-look.bound))
    spends_beta = design.futility is not None and design.futility.method == "beta_spending"
    fields: dict[str, Any] = {
        **{name: getattr(effect, name) for name in PrimaryEffect.model_fields},
        "second_test": second,
        "null_value": design.null_value,
        "z": z,
        "information": look.information,
        "information_fraction": look.fraction,
        "information_units": look.units,
        "information_flags": look.flags,
        "cumulative_alpha": look.alpha,
        "bound": finite(look.bound),
        "stage_level": look.stage_level,
        "harm_bound": finite(look.harm_bound),
        "cumulative_harm_alpha": look.harm_alpha if design.harm or design.sided == 2 else look.harm_alpha or None,
        "futility_bound": finite(look.futility_bound),
        "cumulative_beta": look.beta if spends_beta else look.beta or None,
        "planned_drift": drift,
        "projected": projected,
        "crossed": crossed == "efficacy",
        "crossed_bound": crossed,
        "confidence": 1 - 2 * design.one_sided_alpha,
        "estimate_needed": _needed(measure, look),
        "repeated_ci": ci,
        "win_ratio_ci": ci and measure.win_ratio_interval(ci),
        "repeated_pvalue": _repeated_pvalue(design, z, looks) if look.counted else None,
        "conditional_power": _conditional_power(design, z, look, projected, drift) if going_on else None,
        "mirrored_power": _conditional_power(design, -z, look, projected, drift) if mirror else None,
        "adjusted": adjusted,
        "descriptive": first is not None,
    }
    return PrimaryResult(**fields)


def _repeated_pvalue(design: Design, z: float, looks: Sequence[Look]) -> float:
    counted = [look for look in looks if look.counted]
    information = np.array([look.information for look in counted])
    fractions = np.array([1.0 if look.final else look.fraction for look in counted])
    return repeated_pvalue(z, information, fractions, alpha_spending(design), design.sided)


def _conditional_power(
    design: Design, z: float, look: Look, projected: Sequence[ProjectedLook], drift: float
) -> ConditionalPower:
    fractions = np.array([later.information_fraction for later in projected])
    upper = np.array([_upper(later.bound) for later in projected])
    drifts = {"observed": None, "planned": drift, "null": 0.0}
    return ConditionalPower(
        **{
            name: float(conditional_power(z, look.fraction, fractions, upper, design.sided, d))
            for name, d in drifts.items()
        }
    )


def _adjusted(design: Design, effect: PrimaryEffect, looks: Sequence[Look]) -> Adjusted:
    measure, alpha = measure_of(design, effect), design.one_sided_alpha
    counted = [look for look in looks if look.counted]
    stop = Stop(
        information=np.array([look.information for look in counted]),
        earlier=np.array([look.bound for look in counted[:-1]]),
        sided=design.sided,
        z=measure.z,
    )
    toward_harm, toward_benefit = stop.tails()
    limit = partial(stop.limit, measure.null_with)
    # With no earlier bound there is no bias to remove.
    unbiased = bool(np.isinf(stop.earlier).all())
    return Adjusted(
        stage=len(looks),
        pvalue=toward_benefit,
        two_sided_pvalue=min(2 * toward_harm, 2 * toward_benefit, 1.0) if design.sided == 2 else None,
        estimate=None if not measure.has_interval else effect.estimate if unbiased else limit(0.5),
        ci=measure.interval(limit(alpha), limit(1 - alpha)) if measure.has_interval else None,
    )
