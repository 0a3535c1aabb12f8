"""The operating characteristics of a plan, by formula."""

import contextlib
import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from scipy.special import ndtri

from schemas.errors import Refusal
from schemas.plan import Plan
from schemas.plan.design import Design
from schemas.plan.kinds import kind_of
from schemas.results.design import CurvePoint, DesignSummary, Outlook, Size, Stopping
from stats_core.planning.arms import control_sizes
from stats_core.planning.large_sample import Prospect, expected_size
from stats_core.planning.moments import moments, moved_to
from stats_core.planning.sizing import least_looks
from stats_core.ranks.result import FEWEST_UNCOMMON, SMALLEST_STUDIED_ARM
from stats_core.sequential.futility import mirrored
from stats_core.sequential.looks import Look
from stats_core.sequential.recursion import crossing_chances
from stats_core.sequential.spending import Floats
from tasks.planning.assumptions import assumed_arms, assumed_prospect
from tasks.planning.rules import as_projected, detectable_drift, monitoring_rules, planned_looks

_CURVE_POINTS = 25


def summarise_design(plan: Plan) -> DesignSummary:
    design, prospect = plan.design, assumed_prospect(plan)
    looks = planned_looks(monitoring_rules(design, prospect))
    drift, fractions = detectable_drift(design), np.array([look.fraction for look in looks])
    outlook = _outlook(plan, prospect) if prospect else None
    return DesignSummary(
        null_value=design.null_value,
        target_power=design.power,
        bounds=as_projected(looks, 1),
        drift=drift,
        inflation=(drift / (ndtri(design.power) - ndtri(design.one_sided_alpha))) ** 2,
        null_stopping=_stopping(looks, partial(crossing_chances, fractions, means=0 * fractions)),
        outlook=outlook,
        warnings=tuple(_warnings(plan, prospect, outlook)) if prospect and outlook else (),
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

    try:
        required = least_looks(power_at, design.power, fractions, share)
    except ValueError as error:
        raise Refusal(f"plan.toml, design.assumptions: {error}") from None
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
    return Outlook(
        effect=prospect.moments.effect,
        stopping=_stopping(looks, partial(prospect.chances, counts)),
        planned=_size(design, prospect, counts),
        required=_size(design, prospect, required),
        power_by_effect=tuple(_power_by_effect(plan, prospect, looks, reach)),
        power_by_size=tuple(by_size),
    )


def _bounds(design: Design, prospect: Prospect, counts: Sequence[int]) -> list[Look]:
    """The looks of this design, had it been planned at these sizes."""
    information = design.max_information
    if information and tuple(counts) != design.planned_looks:
        information = float(prospect.information(counts[-1]))
    changes = {"looks": tuple(counts), "max_subjects": counts[-1], "max_information": information}
    return planned_looks(monitoring_rules(design.model_copy(update=changes), prospect), prospect.fractions(counts))


def _limits(looks: Sequence[Look]) -> tuple[Floats, Floats]:
    lower = [max(look.harm_bound, look.futility_bound) for look in looks]
    return np.array(lower), np.array([look.bound for look in looks])


def _power(prospect: Prospect, counts: Sequence[int], looks: Sequence[Look]) -> float:
    return min(float(prospect.chances(counts, *_limits(looks))[1].sum()), 1.0)


def _size(design: Design, prospect: Prospect, counts: Sequence[int]) -> Size:
    looks = _bounds(design, prospect, counts)
    upper, controls = _limits(looks)[1], int(control_sizes(counts[-1], prospect.control_share))
    return Size(
        n=counts[-1],
        n_control=controls,
        n_treatment=counts[-1] - controls,
        looks=tuple(counts),
        power=_power(prospect, counts, looks),
        power_if_overruled=min(float(prospect.chances(counts, mirrored(upper, design.sided), upper)[1].sum()), 1.0),
        max_information=float(prospect.information(counts[-1])),
    )


def _stopping(looks: Sequence[Look], chances: Callable[[Floats, Floats], tuple[Floats, Floats]]) -> Stopping:
    lower, upper = _limits(looks)
    below, above = chances(lower, upper)
    harm = below.copy()
    for k, look in enumerate(looks):
        # Below both lower bounds, a stop counts as one for harm.
        if look.harm_bound < lower[k]:
            only_harm = np.where(np.arange(len(looks)) == k, look.harm_bound, lower)
            harm[k] = 0.0 if look.harm_bound == -np.inf else min(chances(only_harm, upper)[0][k], below[k])
    return Stopping(
        efficacy=above.tolist(),
        harm=harm.tolist(),
        futility=(below - harm).tolist(),
        expected_n=expected_size([look.units for look in looks], below + above),
    )


def _power_by_effect(plan: Plan, prospect: Prospect, looks: Sequence[Look], reach: float) -> Iterator[CurvePoint]:
    """Up to `reach` times the assumed effect. The assumed treatment arm is moved, so its point is on the curve."""
    control, treatment = assumed_arms(plan)
    null, counts = prospect.null_value, plan.design.planned_looks
    multiples = np.union1d(np.linspace(0, reach, _CURVE_POINTS), [1.0])
    for effect in (null + (prospect.moments.effect - null) * multiples).tolist():
        # Few categories put a ceiling on the effect.
        with contextlib.suppress(ValueError):
            moved = replace(prospect, moments=moments(control, moved_to(control, treatment, effect)))
            yield CurvePoint(effect=effect, n=counts[-1], power=_power(moved, counts, looks))


def _warnings(plan: Plan, prospect: Prospect, outlook: Outlook) -> Iterator[Any]:
    design = plan.design
    arms = design.looks[0] * prospect.control_share, design.looks[0] * (1 - prospect.control_share)
    categories = prospect.moments.categories
    if (
        categories
        and min(n * (1 - arm.max()) for n, arm in zip(arms, categories, strict=True)) < FEWEST_UNCOMMON - 1e-9
    ):
        yield "rare_outcome"
    if min(arms) < SMALLEST_STUDIED_ARM:
        yield "small_sample"
    if outlook.planned.power < design.power - 0.005:
        yield "underpowered"
    if design.max_information and abs(design.max_information / outlook.planned.max_information - 1) > 0.05:
        yield "information_mismatch"
    if not kind_of(plan).plain_comparison:
        yield "units"
