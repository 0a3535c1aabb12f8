"""The primary effect, judged against the boundaries."""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from scipy.special import ndtri

from schemas.plan import Plan
from schemas.plan.design import Design
from schemas.plan.kinds import kind_of
from schemas.results.primary import (
    ConditionalPower,
    EstimatesNeeded,
    PrimaryEffect,
    PrimaryResult,
    ProjectedLook,
    StagewiseInference,
)
from schemas.results.ratios import Limits
from stats_core.planning.large_sample import Prospect
from stats_core.relabelling.referral import in_doubt
from stats_core.sequential.bounds import solve_bounds
from stats_core.sequential.futility import conditional_power
from stats_core.sequential.inference import Stop, repeated_pvalue, repeated_pvalue_on_what_is_left
from stats_core.sequential.information import Clock
from stats_core.sequential.looks import Look, linked_information, next_look, recounted, with_bounds
from stats_core.sequential.recursion import LEAST_GROWTH
from tasks.analysis.measures import MonitoredEffect, monitored_effect
from tasks.planning.assumptions import assumed_prospect
from tasks.planning.covariates import drift_factor
from tasks.planning.rules import alpha_spending, as_projected, assumed_drift, finite, monitoring_rules


def judge(
    plan: Plan, effect: PrimaryEffect, earlier: Sequence[PrimaryResult], *, final: bool, rho: float | None = None
) -> tuple[PrimaryResult, bool]:
    """The result of a new look, and whether it is final: as asked, or because its fraction reached 1.

    `rho` is its correlation with the last look, where that was estimated.
    """
    design, prospect, measure = plan.design, assumed_prospect(plan), monitored_effect(plan.design, effect)
    past = [recorded_look(result) for result in earlier]
    drift = planned_drift_at(plan, prospect, effect)
    rules = monitoring_rules(design, prospect, drift)
    look, later = next_look(
        rules, past, effect.progress, measure.information, degenerate=effect.degenerate, final=final, correlation=rho
    )
    projected = project(design, effect, look, later, len(earlier) + 2)
    return as_far_as_known(plan, _assess(design, effect, earlier, look, projected, drift)), look.final


def rejudge(
    plan: Plan,
    effect: PrimaryEffect,
    earlier: Sequence[PrimaryResult],
    original: PrimaryResult,
    *,
    final: bool,
    erratum: bool = False,
) -> PrimaryResult:
    """A corrected effect, against the information, alpha and bounds that `original` fixed.

    `erratum` says that the plan was mended since, so that the estimates needed later may lie on the other side.
    """
    design, look = plan.design, replace(recorded_look(original, final), corrected_units=effect.progress)
    drift, projected = original.planned_drift, original.projected
    if kind_of(plan).has_replicates:
        drift = planned_drift_at(plan, assumed_prospect(plan), effect)
    ahead = [own for own in projected if own.information_fraction > _reached(design, look) * (1 + LEAST_GROWTH / 2)]
    if erratum or len(ahead) < len(projected):
        maximum = look.information / look.fraction
        later = [_foreseen(own, maximum, final=own is projected[-1]) for own in ahead]
        if 0 < len(ahead) < len(projected):
            # The corrected count has passed a planned look, whose alpha goes to the next.
            rules = monitoring_rules(design, assumed_prospect(plan), drift)
            past = [own for own in (*map(recorded_look, earlier), look) if own.counted]
            later = with_bounds(replace(rules, clock=Clock(ahead[-1].units, maximum)), past, later)
        projected = project(design, effect, look, later, len(earlier) + 2)
    if kind_of(plan).uncounted_sources:
        # An earlier release gave such a look a futility bound.
        look = replace(look, futility_bound=-math.inf)
    result = as_far_as_known(plan, _assess(design, effect, earlier, look, projected, drift))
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


def as_far_as_known(plan: Plan, result: PrimaryResult) -> PrimaryResult:
    """Where events do not measure the information, the later bounds are known, but not the way to them."""
    if not kind_of(plan).uncounted_sources:
        return result
    later = tuple(own.model_copy(update={"futility_bound": None, "estimate_needed": None}) for own in result.projected)
    return result.model_copy(update={"conditional_power": None, "mirrored_power": None, "projected": later})


def planned_drift_at(plan: Plan, prospect: Prospect | None, effect: PrimaryEffect) -> float:
    design = plan.design
    if prospect is None or not kind_of(plan).has_replicates or design.max_information or effect.degenerate:
        return assumed_drift(plan) * drift_factor(plan, effect)
    # What a unit is worth depends on its size and correlation, which the look knows better than the plan did.
    return prospect.distance * math.sqrt(
        monitored_effect(design, effect).information * design.max_count / effect.progress
    )


def _present_information(design: Design, look: Look) -> float:
    return look.present_information(by_count=design.max_information is None)


def _reached(design: Design, look: Look) -> float:
    """The information fraction of the look's data as they now are. Alpha was spent by `look.fraction`."""
    return look.fraction * (_present_information(design, look) / look.information)


def project(
    design: Design, effect: PrimaryEffect, look: Look, later: Sequence[Look], first_stage: int
) -> tuple[ProjectedLook, ...]:
    measure, information = monitored_effect(design, effect), _present_information(design, look)
    grown = partial(effect.information_growth, max_subjects=design.max_subjects)
    return tuple(
        own.model_copy(update={"estimate_needed": _needed(measure, coming, grown(coming.information / information))})
        for own, coming in zip(as_projected(later, first_stage), later, strict=True)
    )


def _needed(measure: MonitoredEffect, look: Look, growth: float = 1.0) -> EstimatesNeeded:
    bounds = {"efficacy": look.bound, "harm": look.harm_bound, "futility": look.futility_bound}
    return EstimatesNeeded(**{name: measure.estimate_with(z, growth) for name, z in bounds.items() if math.isfinite(z)})


def recorded_look(result: PrimaryResult, final: bool = False) -> Look:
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
        corrected_units=result.progress,
        correlation=result.correlation,
    )


def _foreseen(projected: ProjectedLook, maximum: float, *, final: bool) -> Look:
    return Look(
        units=projected.units,
        information=projected.information_fraction * maximum,
        fraction=projected.information_fraction,
        final=final,
        alpha=projected.cumulative_alpha,
        bound=_upper(projected.bound),
        harm_bound=_lower(projected.harm_bound),
        futility_bound=_lower(projected.futility_bound),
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
    result = against_bounds(design, effect, look, projected, drift)
    looks = [*map(recorded_look, earlier), look]
    # Crossing a non-binding bound and going on changes nothing, so only these end the trial's inference.
    binding = ("efficacy", "harm") if design.sided == 2 else ("efficacy",)
    first = next((k for k, past in enumerate(earlier) if past.crossed_bound in binding), None)
    adjusted = None
    if first is not None:
        adjusted = earlier[first].adjusted
        # An earlier release's correction could leave a crossing with the figures of another.
        if adjusted is None or adjusted.stage != first + 1:
            adjusted = adjusted_result(design, earlier[first], looks[: first + 1])
    elif result.crossed_bound or look.final:
        adjusted = adjusted_result(design, effect, looks)
    changes = {
        "repeated_pvalue": _repeated_pvalue(design, result.z, looks) if look.counted else None,
        "adjusted": adjusted,
        "descriptive": first is not None,
        **(outlook(design, result, look) if first is None and result.crossed_bound not in binding else {}),
    }
    return result.model_copy(update=changes)


def against_bounds(
    design: Design, effect: PrimaryEffect, look: Look, projected: tuple[ProjectedLook, ...], drift: float
) -> PrimaryResult:
    """All that follows from this look alone."""
    measure, ci = monitored_effect(design, effect), None
    if measure.has_interval and look.bound < math.inf:
        ci = measure.interval(measure.null_with(look.bound), measure.null_with(-look.bound))
    spends_beta = design.futility is not None and design.futility.method == "beta_spending"
    fields: dict[str, Any] = {
        **{name: getattr(effect, name) for name in PrimaryEffect.model_fields},
        **crossings(effect, measure.z, look),
        "null_value": design.null_value,
        "z": measure.z,
        "information": look.information,
        "information_fraction": look.fraction,
        "information_units": look.units,
        "information_flags": look.flags,
        "correlation": look.correlation,
        "cumulative_alpha": look.alpha,
        "harm_bound": finite(look.harm_bound),
        "cumulative_harm_alpha": look.harm_alpha if design.harm or design.sided == 2 else look.harm_alpha or None,
        "futility_bound": finite(look.futility_bound),
        "cumulative_beta": look.beta if spends_beta else look.beta or None,
        "planned_drift": drift,
        "projected": projected,
        "confidence": 1 - 2 * design.one_sided_alpha,
        "estimate_needed": _needed(measure, look),
        "repeated_ci": ci,
        "win_ratio_ci": ci and measure.win_ratio_interval(ci),
    }
    return PrimaryResult(**fields, repeated_pvalue=None, conditional_power=None, adjusted=None, descriptive=False)


def described(design: Design, effect: PrimaryEffect, look: Look) -> PrimaryResult:
    """For a look without bounds."""
    result = against_bounds(design, effect, look, (), 0.0)
    return result.model_copy(update={"plain_ci": plain_interval(design, effect), "descriptive": True})


def plain_interval(design: Design, effect: PrimaryEffect) -> Limits | None:
    measure, score = monitored_effect(design, effect), -float(ndtri(design.one_sided_alpha))
    return measure.interval(measure.null_with(score), measure.null_with(-score)) if measure.has_interval else None


def crossings(effect: PrimaryEffect, z: float, look: Look) -> dict[str, Any]:
    """The fields of a result that give its efficacy bound, and what it crosses."""
    crossed, second = look.crossed(effect.pvalue, z, tied=effect.all_tied), effect.second_test
    if second:
        second = second.model_copy(
            update={"crossed_bound": look.crossed(second.pvalue, second.z, tied=effect.all_tied)}
        )
    return {
        "bound": finite(look.bound),
        "stage_level": look.stage_level,
        "crossed": crossed == "efficacy",
        "crossed_bound": crossed,
        "second_test": second,
    }


def outlook(design: Design, result: PrimaryResult, look: Look) -> dict[str, Any]:
    """The fields of a result that give its conditional power."""
    z, later, drift = result.z, result.projected, result.planned_drift
    # The statistic of 0 that tied outcomes are given is no trend to project.
    if not later or (result.all_tied and z == 0):
        return {}
    return {
        "conditional_power": _conditional_power(design, result, z, look, later, drift),
        "mirrored_power": None if design.margin else _conditional_power(design, result, -z, look, later, drift),
    }


def in_sequence(design: Design, looks: Sequence[Look]) -> list[Look]:
    """The looks as the recursion takes them, up to the last of these."""
    flags = looks[-1].flags
    # Its correlation with the look before is unknown, so it stands in that one's place.
    placed = [*looks[:-2], looks[-1]] if "alpha_left" in flags else looks
    counted = [look for look in placed if look.counted]
    return recounted(counted, by_count=design.max_information is None) if "recounted" in flags else counted


def _repeated_pvalue(design: Design, z: float, looks: Sequence[Look]) -> float:
    if "alpha_left" in looks[-1].flags:
        earlier = np.array([look.fraction for look in looks[:-1] if look.counted])
        return repeated_pvalue_on_what_is_left(z, earlier, alpha_spending(design), design.sided)
    counted = in_sequence(design, looks)
    information = linked_information(counted)
    fractions = np.array([1.0 if look.final else look.fraction for look in counted])
    spending = alpha_spending(design)
    if "recounted" in looks[-1].flags:
        # The earlier bounds stand as recorded, so this one differs from what these counts would give throughout.
        usual = solve_bounds(information, np.maximum.accumulate(spending(fractions)), design.sided)[-1]
        if math.isinf(looks[-1].bound):
            return 1.0
        stricter = looks[-1].bound - usual if math.isfinite(usual) else 0.0
        z = max(abs(z) - stricter, 0.0) if design.sided == 2 else z - stricter
    return repeated_pvalue(z, information, fractions, spending, design.sided)


def _conditional_power(
    design: Design, effect: PrimaryEffect, z: float, look: Look, projected: Sequence[ProjectedLook], drift: float
) -> ConditionalPower:
    now, fractions = _reached(design, look), np.array([later.information_fraction for later in projected])
    if effect.details.variance_inflation:
        grown = np.array([effect.information_growth(own / now, design.max_subjects) for own in fractions])
        # The recursion cannot take looks that are all but one.
        grown += 2 * LEAST_GROWTH * grown[-1] * np.arange(1, len(grown) + 1)
        now, fractions = 1 / grown[-1], grown / grown[-1]
    upper = np.array([_upper(later.bound) for later in projected])
    drifts = {"observed": None, "planned": drift, "null": 0.0}
    return ConditionalPower(
        **{name: float(conditional_power(z, now, fractions, upper, design.sided, d)) for name, d in drifts.items()}
    )


def adjusted_result(design: Design, effect: PrimaryEffect, looks: Sequence[Look]) -> StagewiseInference:
    measure, alpha = monitored_effect(design, effect), design.one_sided_alpha
    counted = in_sequence(design, looks)
    stop = Stop(
        information=linked_information(counted),
        earlier=np.array([look.bound for look in counted[:-1]]),
        sided=design.sided,
        z=measure.z,
    )
    toward_harm, toward_benefit = stop.tails()
    limit = partial(stop.limit, measure.null_with)
    # With no earlier bound there is no bias to remove.
    unbiased = bool(np.isinf(stop.earlier).all())
    estimate = None if not measure.has_interval else effect.estimate if unbiased else limit(0.5)
    if design.measure.is_ratio and effect.estimate in (0, math.inf):
        estimate = None
    return StagewiseInference(
        stage=len(looks),
        pvalue=toward_benefit,
        two_sided_pvalue=min(2 * toward_harm, 2 * toward_benefit, 1.0) if design.sided == 2 else None,
        estimate=estimate,
        ci=measure.interval(limit(alpha), limit(1 - alpha)) if measure.has_interval else None,
    )
