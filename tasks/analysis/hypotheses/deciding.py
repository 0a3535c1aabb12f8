"""The graph, run from the first look on each hypothesis's z, information and spending time."""

from collections.abc import Mapping, Sequence

import numpy as np

from schemas.plan import Plan
from schemas.results.hypotheses import HypothesisResult
from schemas.trial_data import Cut
from stats_core.relabelling.referral import in_doubt
from stats_core.sequential.hypotheses import Decision, Evidence, LookAnalysis, decide
from tasks.analysis.hypotheses.at_level import AtLevel
from tasks.analysis.hypotheses.occasion import Occasion
from tasks.analysis.hypotheses.placing import Placed, Placer
from tasks.analysis.measures import monitored_effect
from tasks.analysis.primary.monitoring import bounds_in_doubt
from tasks.planning.graph import graph_of, possible_levels
from tasks.planning.rules import alpha_spending, finite

# On each side of a repeated p-value. Further random draws cannot move it past more of them.
_NEAREST_LEVELS = 3


def judge_hypotheses(cut: Cut, plan: Plan, occasion: Occasion) -> dict[str, HypothesisResult]:
    levels = possible_levels(plan)
    placed = [Placer(cut, plan, name, occasion).place() for name in plan.hypotheses]
    evidence = [_evidence(own, occasion.stage) for own in placed]
    results = _judge(plan, placed, evidence, levels, occasion)
    doubts = [
        _in_doubt(own, found, results[own.name], levels[own.name]) for own, found in zip(placed, evidence, strict=True)
    ]
    if not any(doubts):
        return results
    placed = [own.drawn_until_clear_of(bounds) if bounds else own for own, bounds in zip(placed, doubts, strict=True)]
    return _judge(plan, placed, [_evidence(own, occasion.stage) for own in placed], levels, occasion)


def _evidence(own: Placed, stage: int) -> Evidence:
    looks: list[LookAnalysis | None] = [None] * stage
    for past in own.earlier:
        result = past.result
        left = "alpha_left" in result.information_flags
        looks[past.stage - 1] = LookAnalysis(result.z, result.information, result.information_fraction, left)
    if own.look and own.effect:
        z = monitored_effect(own.plan.design, own.effect).z
        looks[-1] = LookAnalysis(z, own.look.information, own.look.fraction, "alpha_left" in own.look.flags)
    return Evidence(alpha_spending(own.plan.design), tuple(looks))


def _in_doubt(own: Placed, evidence: Evidence, found: HypothesisResult, levels: Sequence[float]) -> list[float]:
    """The bounds to draw on for, if a Monte Carlo error leaves a crossing unclear at any level that it may come to."""
    result = found.result
    if not (own.look and result):
        return []
    bounds = bounds_in_doubt(result)
    if result.permutation and result.permutation.z_se:
        at = int(np.searchsorted(levels, (result.repeated_pvalue or 0.0) / own.plan.design.sided))
        near = [evidence.bounds(level)[-1] for level in levels[max(at - _NEAREST_LEVELS, 0) : at + _NEAREST_LEVELS]]
        bounds += near * bool(bounds or in_doubt(result.z, result.permutation.z_se, near))
    return bounds


def _judge(
    plan: Plan,
    placed: Sequence[Placed],
    evidence: Sequence[Evidence],
    levels: Mapping[str, list[float]],
    occasion: Occasion,
) -> dict[str, HypothesisResult]:
    decisions, rejected = decide(graph_of(plan), plan.design.one_sided_alpha, evidence)
    results = {}
    for index, (own, found, decision) in enumerate(zip(placed, evidence, decisions, strict=True)):
        judged = AtLevel(plan, own, found, decision, levels[own.name][-1], occasion)
        results[own.name] = _stored(
            own, judged, decision, rejected.index(index) + 1 if index in rejected else None, occasion
        )
    return results


def _stored(
    own: Placed, judged: AtLevel, decision: Decision, order: int | None, occasion: Occasion
) -> HypothesisResult:
    sides, analyses = own.plan.design.sided, judged.analyses()
    return HypothesisResult(
        result=analyses[-1].result if analyses else None,
        analyses=analyses,
        update=None if own.look else judged.update(),
        level_before=None if decision.level_before is None else sides * decision.level_before,
        level=sides * decision.level,
        bounds=tuple(map(finite, decision.bounds)),
        sequential_pvalue=min(sides * decision.sequential_pvalue, 1.0),
        adjusted_pvalue=min(sides * decision.adjusted_pvalue, 1.0),
        rejected_at=decision.rejected_at,
        rejection_order=order,
        crossed_at=decision.crossed_at,
        latest_crosses=decision.latest_crosses,
        undone_at=_undone_at(own.name, decision, occasion),
        spending_time=own.spending_time,
        final=own.final,
        dropped=own.dropped,
    )


def _undone_at(name: str, decision: Decision, occasion: Occasion) -> int | None:
    told = [results[name].rejected_at for results in occasion.recorded]
    told += [before.undone_at] if (before := occasion.previous.get(name)) else []
    first = min(filter(None, told), default=None)
    return first if first and (decision.rejected_at is None or decision.rejected_at > first) else None
