"""Outcomes that arrive after a stop, by Whitehead's (1992) deletion method. They spend nothing and decide nothing."""

import math
from collections.abc import Sequence
from dataclasses import replace

from schemas.plan.design import Design
from schemas.results.primary import Overrun, PrimaryEffect, PrimaryResult
from stats_core.sequential.looks import Look
from stats_core.sequential.recursion import LEAST_GROWTH
from tasks.analysis.measures import monitored_effect
from tasks.analysis.primary.monitoring import adjusted_result, described, in_sequence, recorded_look


def judge_overrun(design: Design, effect: PrimaryEffect, earlier: Sequence[PrimaryResult]) -> PrimaryResult:
    """The result of the look itself, which has no bound."""
    last = earlier[-1]
    information = last.information * max(effect.progress, 1) / max(last.information_units, 1)
    look = Look(effect.progress, information, information / last.information * last.information_fraction, final=True)
    look = replace(look, alpha=last.cumulative_alpha, harm_alpha=last.cumulative_harm_alpha or 0.0)
    changes = {"adjusted": last.adjusted, "overrun": deleted(design, effect, earlier) if last.crossed else None}
    return described(design, effect, look).model_copy(update=changes)


def deleted(design: Design, effect: PrimaryEffect, earlier: Sequence[PrimaryResult]) -> Overrun:
    """All the data, in the place of the first of the `earlier` looks that crossed."""
    crossing = next(place for place, result in enumerate(earlier) if result.crossed)
    *before, stop = in_sequence(design, [recorded_look(result) for result in earlier[: crossing + 1]])
    # A final look with no new outcome had taken the place of the one before it.
    before = [replace(look, flags=()) for look in before if look.information < stop.information]
    information = stop.information * effect.progress / max(earlier[crossing].information_units, 1)
    estimated = monitored_effect(design, effect).information
    if design.max_information and not effect.degenerate and 0 < estimated < math.inf:
        information = estimated
    information = max([information, 1e-9, *(look.information * (1 + 2 * LEAST_GROWTH) for look in before)])
    found = adjusted_result(design, effect, [*before, Look(effect.progress, information, 1.0)])
    return Overrun(
        **found.model_dump(exclude={"stage", "ci"}),
        ci=found.ci,
        stage=crossing + 1,
        holds=found.pvalue <= design.one_sided_alpha,
    )
