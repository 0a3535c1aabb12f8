"""The primary effect, judged against the boundaries."""

import math
from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np

from schemas.plan import Plan
from schemas.plan.design import Design
from schemas.results.primary import Adjusted, ConditionalPower, PrimaryEffect, PrimaryResult, ProjectedLook
from stats_core.sequential.futility import conditional_power
from stats_core.sequential.inference import Stop, normal_score, repeated_pvalue
from stats_core.sequential.looks import Look, next_look
from tasks.analysis.measures import measure_of
from tasks.planning.assumptions import assumed_prospect
from tasks.planning.rules import alpha_spending, as_projected, finite, monitoring_rules, planned_drift


def judge(
    plan: Plan, effect: PrimaryEffect, earlier: Sequence[PrimaryResult], *, final: bool
) -> tuple[PrimaryResult, bool]:
    """The result of a new look, and whether it is final: as asked, or because its fraction reached 1."""
    design, prospect = plan.design, assumed_prospect(plan)
    look, later = next_look(
        monitoring_rules(design, prospect),
        [_recorded(result) for result in earlier],
        effect.progress,
        measure_of(design, effect).information,
        degenerate=effect.degenerate,
        final=final,
    )
    projected = as_projected(later, len(earlier) + 2)
    return _assess(design, effect, earlier, look, projected, planned_drift(design, prospect)), look.final


def rejudge(
    plan: Plan, effect: PrimaryEffect, earlier: Sequence[PrimaryResult], original: PrimaryResult, *, final: bool
) -> PrimaryResult:
    """A corrected effect, against the information, alpha and bounds that `original` fixed."""
    look = _recorded(original, final)
    result = _assess(plan.design, effect, earlier, look, original.projected, original.planned_drift)
    # Whether these exist follows the plan of the time, which may have been amended since.
    return result.model_copy(update=original.model_dump(include={"cumulative_harm_alpha", "cumulative_beta"}))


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
    z = normal_score(effect.statistic, effect.df)
    crossed = look.crossed(effect.pvalue, z)
    looks = [*map(_recorded, earlier), look]
    # Crossing a non-binding bound and going on changes nothing, so only these end the trial's inference.
    binding = ("efficacy", "harm") if design.sided == 2 else ("efficacy",)
    first = next((k for k, result in enumerate(earlier) if result.crossed_bound in binding), None)
    adjusted = None
    if first is not None:
        adjusted = _adjusted(design, earlier[first], looks[: first + 1])
    elif crossed or look.final:
        adjusted = _adjusted(design, effect, looks)
    going_on = first is None and crossed not in binding and not look.final
    mirror = going_on and design.margin is None
    measure = measure_of(design, effect)
    spends_beta = design.futility is not None and design.futility.method == "beta_spending"
    fields: dict[str, Any] = {
        **{name: getattr(effect, name) for name in PrimaryEffect.model_fields},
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
        "repeated_ci": measure.interval(measure.null_with(look.bound), measure.null_with(-look.bound))
        if measure.has_interval and look.bound < math.inf
        else None,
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
    counted = [look for look in looks if look.counted]
    stop = Stop(
        information=np.array([look.information for look in counted]),
        earlier=np.array([look.bound for look in counted[:-1]]),
        sided=design.sided,
        z=normal_score(effect.statistic, effect.df),
    )
    toward_harm, toward_benefit = stop.tails()
    measure, alpha = measure_of(design, effect), design.one_sided_alpha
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
