"""The operating characteristics of a plan by formula, and by simulation where that is in doubt."""

import contextlib
import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cache, partial

import numpy as np
from scipy.special import ndtri

from schemas.errors import Refusal
from schemas.plan import Plan
from schemas.plan.design import Design
from schemas.plan.kinds import kind_of
from schemas.results.design import CovariateSaving, CurvePoint, DesignSummary, DesignWarning, Outlook, Size
from schemas.results.primary import EstimatesNeeded, ProjectedLook
from stats_core.planning.arms import control_sizes
from stats_core.planning.large_sample import Prospect
from stats_core.planning.moments import moments, moved_to
from stats_core.planning.sizing import least_looks
from stats_core.sequential.futility import mirrored
from stats_core.sequential.looks import Look
from stats_core.sequential.recursion import crossing_chances
from stats_core.simulation import Simulation
from stats_core.survival.planning import EventProspect
from tasks.planning.advice import level_warnings
from tasks.planning.assumptions import assumed_arms, assumed_clusters, assumed_prospect
from tasks.planning.course import assumed_course
from tasks.planning.covariates import assumed_gain, column_warnings, without_covariates
from tasks.planning.events import event_outlook, event_warnings
from tasks.planning.rules import as_projected, assumed_drift, detectable_drift, monitoring_rules, planned_looks
from tasks.planning.simulated import (
    OFF,
    RUNS,
    as_stopping,
    in_doubt,
    simulate_design,
    simulated_level,
    simulated_powers,
    sparseness,
)
from tasks.planning.stopping import limits, stopping_chances

_CURVE_POINTS = 25


def summarise_design(plan: Plan) -> DesignSummary:
    design, prospect = plan.design, assumed_prospect(plan)
    looks, course = planned_looks(monitoring_rules(design, prospect, assumed_drift(plan))), assumed_course(plan)
    drift, fractions = detectable_drift(design), np.array([look.fraction for look in looks])
    outlook = _outlook(plan, prospect) if prospect else event_outlook(plan, course) if course else None
    return DesignSummary(
        null_value=design.null_value,
        target_power=design.power,
        bounds=_with_estimates(design, prospect or course, looks),
        drift=drift,
        inflation=(drift / (ndtri(design.power) - ndtri(design.one_sided_alpha))) ** 2,
        null_stopping=stopping_chances(looks, partial(crossing_chances, fractions, means=0 * fractions)),
        outlook=outlook,
        warnings=tuple(_warnings(plan, prospect, outlook)),
        covariates=_saving(plan) if outlook and plan.primary.covariates else None,
    )


def _saving(plan: Plan) -> CovariateSaving:
    gain, unadjusted = assumed_gain(plan), summarise_design(without_covariates(plan)).outlook
    assert unadjusted is not None
    return CovariateSaving(
        correlation=gain.correlation,
        columns=gain.columns,
        variance_ratio=float(gain.variance_ratio(plan.design.max_count)),
        unadjusted_planned=unadjusted.planned,
        unadjusted_required=unadjusted.required,
    )


def _outlook(plan: Plan, prospect: Prospect) -> Outlook:
    design, share = plan.design, prospect.control_share
    counts = design.planned_looks
    fractions = np.array(counts) / design.max_subjects
    # Bounds change with the size only through the planned drift, or through the information of `wmw`.
    vary = design.primary_test.null_variance or (design.futility is not None and design.futility.under == "planned")
    looks = _bounds(design, prospect, counts)

    def power_at(counts: Sequence[int], exact: bool = True) -> float:
        return _power(prospect, counts, _bounds(design, prospect, counts) if exact else looks)

    @cache
    def simulated(counts: tuple[int, ...]) -> Simulation | None:
        doubt = in_doubt(design, prospect, counts)
        return simulate_design(plan, _resized(design, prospect, counts), prospect) if doubt else None

    def size(counts: tuple[int, ...]) -> Size:
        return _size(design, prospect, counts, simulated(counts))

    try:
        required = least_looks(power_at, design.power, fractions, share)
        if off := abs(size(required).power - power_at(required)) > OFF:
            required = least_looks(lambda counts: size(counts).power, design.power, fractions, share)
    except ValueError as error:
        raise Refusal(f"plan.toml, design.assumptions: {error}") from None
    off = off or abs(size(counts).power - power_at(counts)) > OFF
    smaller, larger = sorted((design.max_subjects, required[-1]))
    grid = np.linspace(min(larger / 5, smaller), 1.5 * larger, _CURVE_POINTS)
    sizes = np.union1d(np.ceil(grid), [smaller, larger]).astype(int).tolist()
    # The effect needed goes roughly as one over the root of the size, and the curve should reach the wanted power.
    reach = 1.5 * math.sqrt(larger / design.max_subjects)
    by_size = [
        CurvePoint(effect=prospect.moments.effect, n=n, power=power_at((fractions * n).tolist(), vary))
        for n in sizes
        if n * fractions[0] * min(share, 1 - share) >= 2
    ]
    runs = simulated(counts)
    return Outlook(
        effect=prospect.moments.effect,
        stopping=as_stopping(design, runs) if runs else stopping_chances(looks, partial(prospect.chances, counts)),
        planned=size(counts),
        required=size(required),
        power_by_effect=() if off else tuple(_power_by_effect(plan, prospect, looks, reach)),
        power_by_size=() if off else tuple(by_size),
        simulated_level=simulated_level(plan, prospect) if runs else None,
    )


def _with_estimates(
    design: Design, prospect: Prospect | EventProspect | None, looks: Sequence[Look]
) -> tuple[ProjectedLook, ...]:
    if prospect is None:
        return as_projected(looks, 1)

    def needed(look: Look) -> EstimatesNeeded:
        bounds = {"efficacy": look.bound, "harm": look.harm_bound, "futility": look.futility_bound}
        if isinstance(prospect, EventProspect):
            reached = {name: prospect.ratio_at(z, look.units) for name, z in bounds.items() if math.isfinite(z)}
            return EstimatesNeeded(**reached)
        found = {name: prospect.effect_needed([look.units], np.array([z]))[0] for name, z in bounds.items()}
        return EstimatesNeeded(**{name: design.measure.of_probability(p) for name, p in found.items() if 0 < p < 1})

    pairs = zip(as_projected(looks, 1), looks, strict=True)
    return tuple(own.model_copy(update={"estimate_needed": needed(look)}) for own, look in pairs)


def _resized(design: Design, prospect: Prospect, counts: Sequence[int]) -> Design:
    """The design, had it been planned at these sizes."""
    information = design.max_information
    if information and tuple(counts) != design.planned_looks:
        information = float(prospect.information(counts[-1]))
    changes = {"looks": tuple(counts), "max_subjects": counts[-1], "max_information": information}
    return design.model_copy(update=changes)


def _bounds(design: Design, prospect: Prospect, counts: Sequence[int]) -> list[Look]:
    return planned_looks(monitoring_rules(_resized(design, prospect, counts), prospect), prospect.fractions(counts))


def _power(prospect: Prospect, counts: Sequence[int], looks: Sequence[Look]) -> float:
    return min(float(prospect.chances(counts, *limits(looks))[1].sum()), 1.0)


def _size(design: Design, prospect: Prospect, counts: Sequence[int], runs: Simulation | None) -> Size:
    looks = _bounds(design, prospect, counts)
    upper, controls = limits(looks)[1], int(control_sizes(counts[-1], prospect.control_share))
    power = _power(prospect, counts, looks)
    overruled = min(float(prospect.chances(counts, mirrored(upper, design.sided), upper)[1].sum()), 1.0)
    if runs:
        power, overruled = simulated_powers(design, runs)
    return Size(
        n=counts[-1],
        n_control=controls,
        n_treatment=counts[-1] - controls,
        looks=tuple(counts),
        power=power,
        power_if_overruled=overruled,
        max_information=float(prospect.information(counts[-1])),
        simulated=runs is not None,
    )


def _power_by_effect(plan: Plan, prospect: Prospect, looks: Sequence[Look], reach: float) -> Iterator[CurvePoint]:
    """Up to `reach` times the assumed effect. The assumed treatment arm is moved, so its point is on the curve."""
    control, treatment = assumed_arms(plan)
    null, counts = prospect.null_value, plan.design.planned_looks
    multiples = np.union1d(np.linspace(0, reach, _CURVE_POINTS), [1.0])
    for effect in (null + (prospect.moments.effect - null) * multiples).tolist():
        # Few categories put a ceiling on the effect.
        with contextlib.suppress(ValueError):
            found = moments(control, moved_to(control, treatment, effect)).of_clusters(assumed_clusters(plan.design))
            moved = replace(prospect, moments=found)
            yield CurvePoint(effect=effect, n=counts[-1], power=_power(moved, counts, looks))


def _warnings(plan: Plan, prospect: Prospect | None, outlook: Outlook | None) -> Iterator[DesignWarning]:
    design, kind = plan.design, kind_of(plan)
    if any(level_warnings(plan)):
        yield "test_level"
    if any(column_warnings(plan)):
        yield "covariate_columns"
    if prospect is None or outlook is None:
        yield from event_warnings(plan, outlook) if outlook else ()
        return
    # Beyond a fifth too high, and beyond the Monte Carlo error.
    if (outlook.simulated_level or 0) > max(1.2 * design.alpha, design.alpha + 3 * math.sqrt(design.alpha / RUNS)):
        yield "simulated_level"
    clusters = assumed_clusters(design)
    if design.primary_test.fails_when_rare:
        yield from sparseness(prospect, design.planned_looks[: len(design.looks)], clusters.size if clusters else 1)
    if not outlook.power_by_effect:
        yield "formula_off"
    if outlook.planned.power < design.power - 0.005:
        yield "underpowered"
    if design.max_information and abs(design.max_information / outlook.planned.max_information - 1) > 0.05:
        yield "information_mismatch"
    if not (kind.plain_comparison or clusters):
        yield "units"
