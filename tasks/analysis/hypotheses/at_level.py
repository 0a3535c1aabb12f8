"""A hypothesis's analyses against the bounds of the level that the graph has left it with."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from schemas.plan import Plan
from schemas.plan.design import Design, Harm
from schemas.plan.hypotheses.derived import clock_maximum, clock_of
from schemas.plan.hypotheses.graph import weights_of
from schemas.results.hypotheses import HypothesisAnalysis
from schemas.results.primary import Overrun, PrimaryEffect, PrimaryResult, StagewiseInference
from stats_core.sequential.bounds import bound_on_what_is_left
from stats_core.sequential.hypotheses import Decision, Evidence
from stats_core.sequential.information import Clock
from stats_core.sequential.looks import Look, with_bounds
from stats_core.sequential.recursion import LEAST_GROWTH
from tasks.analysis.hypotheses.occasion import Occasion
from tasks.analysis.hypotheses.placing import Placed, own_data
from tasks.analysis.kinds import kind_of
from tasks.analysis.primary import monitoring
from tasks.analysis.primary.overrun import deleted
from tasks.planning.assumptions import assumed_prospect
from tasks.planning.rules import alpha_spending, finite, monitoring_rules

# A look that is not final leaves some way to go, whatever a correction makes of its clock.
_FARTHEST = 0.999
# What an analysis said of its level, and of the looks to come.
_INTERVALS = ("repeated_ci", "win_ratio_ci", "estimate_needed")
_NO_OUTLOOK: dict[str, Any] = {"projected": (), "conditional_power": None, "mirrored_power": None}


class AtLevel:
    """`highest` is the most that it can come to hold. Futility is judged by that for as long as it holds nothing."""

    def __init__(
        self, plan: Plan, own: Placed, evidence: Evidence, decision: Decision, highest: float, occasion: Occasion
    ) -> None:
        self._trial, self._own, self._decision, self._occasion = plan, own, decision, occasion
        self._design = _one_sided(own.plan.design, decision.level)
        self._plan = own.plan.model_copy(update={"design": _one_sided(own.plan.design, decision.level or highest)})
        self._standing = [look + 1 for look in evidence.standing()]
        self._goes_on = not (own.final or own.dropped or occasion.ends_trial)

    def analyses(self) -> tuple[HypothesisAnalysis, ...]:
        own, occasion = self._own, self._occasion
        earlier = [
            past.model_copy(update={"result": self._again(past, newest=past is own.earlier[-1] and not own.look)})
            for past in own.earlier
        ]
        if occasion.overrun and earlier:
            newest = earlier[-1].result.model_copy(update={"overrun": self._overrun(earlier)})
            return (*earlier[:-1], earlier[-1].model_copy(update={"result": newest}))
        if not (own.look and own.effect):
            return tuple(earlier)
        original = occasion.recorded[0][own.name].result if occasion.recorded else None
        result = self._new(own.effect, own.look, earlier, original)
        return (
            *earlier,
            HypothesisAnalysis(stage=occasion.stage, cutoff=own.cut.cutoff, result=result, original=original),
        )

    def update(self) -> PrimaryResult | None:
        if (effect := self._own.effect) is None:
            return None
        look = Look(effect.progress, float(effect.progress), self._own.spending_time)
        return monitoring.described(self._own.plan.design, effect, look)

    def _overrun(self, earlier: Sequence[HypothesisAnalysis]) -> Overrun | None:
        """At the level that it was rejected with."""
        own, decision = self._own, self._decision
        if not (decision.rejected_at and decision.latest_crosses and own.effect):
            return None
        results = [
            past.result.model_copy(update={"information_flags": _settled(past.result.information_flags)})
            for past in earlier
        ]
        found = deleted(self._design, own.effect, results)
        doubled = min(2 * found.pvalue, 1.0) if own.plan.design.sided == 2 else None
        return found.model_copy(update={"stage": earlier[found.stage - 1].stage, "two_sided_pvalue": doubled})

    def _look_of(self, past: HypothesisAnalysis) -> Look:
        return self._bounded(monitoring.recorded_look(past.result), past.stage)

    def _bounded(self, look: Look, stage: int) -> Look:
        alpha = float(alpha_spending(self._design)(look.fraction)) if self._decision.level else 0.0
        return replace(look, alpha=alpha, bound=self._decision.bounds[stage - 1])

    def _again(self, past: HypothesisAnalysis, *, newest: bool) -> PrimaryResult:
        """An earlier analysis. Only the newest is worth reading its data again for."""
        result, look = past.result, self._look_of(past)
        if not (newest and self._goes_on):
            result = result.model_copy(update=_NO_OUTLOOK)
        if (finite(look.bound), look.alpha) == (result.bound, result.cumulative_alpha):
            return result
        changes = monitoring.crossings(result, result.z, look) | _NO_OUTLOOK | dict.fromkeys(_INTERVALS)
        changes |= {"cumulative_alpha": look.alpha, "confidence": 1 - 2 * self._decision.level}
        if newest and (effect := self._effect_of(past)):
            fresh = monitoring.against_bounds(self._design, effect, look, (), result.planned_drift)
            changes |= {key: getattr(fresh, key) for key in _INTERVALS}
        return result.model_copy(update=changes)

    def _effect_of(self, past: HypothesisAnalysis) -> PrimaryEffect | None:
        """A ratio's interval inverts its test, which takes the data."""
        if not self._design.measure.is_ratio:
            return past.result
        cut, plan = own_data(*self._occasion.data_of(past.stage), self._own.name, self._occasion)
        return kind_of(plan).effect(cut)

    def _new(
        self, effect: PrimaryEffect, look: Look, earlier: Sequence[HypothesisAnalysis], original: PrimaryResult | None
    ) -> PrimaryResult:
        decision, stage, sides = self._decision, self._occasion.stage, self._own.plan.design.sided
        past = [self._look_of(own) for own in earlier if own.stage in self._standing]
        reached = 1.0 if look.final else min(max(self._own.fraction, 1 - _FARTHEST), _FARTHEST)
        drift = self._drift(effect, reached)
        look, *later = self._with_bounds(
            past, look, self._planned_after(look, reached, effect.progress), reached, drift
        )
        look = self._bounded(look, stage)
        if original:
            look = _with_lower_bounds_of(original, look)
        # As with timing by information, the count is no longer the information itself.
        design = self._design.model_copy(update={"max_information": look.information / reached})
        now = replace(look, fraction=reached, corrected_units=None)
        ahead = self._goes_on and decision.level > 0 and decision.rejected_at is None
        projected = monitoring.project(design, effect, now, later, stage + 1) if ahead else ()
        result = monitoring.against_bounds(design, effect, look, projected, drift)
        changes = {
            "plain_ci": monitoring.plain_interval(self._own.plan.design, effect),
            "repeated_pvalue": min(sides * (decision.repeated_pvalue or 0.0), 1.0),
            "adjusted": self._adjusted(effect, result, [*past, look], earlier),
            "descriptive": (decision.rejected_at or stage) < stage,
            **(monitoring.outlook(design, result, now) if ahead else {}),
        }
        return monitoring.as_far_as_known(self._plan, result.model_copy(update=changes))

    def _with_bounds(
        self, past: Sequence[Look], look: Look, later: Sequence[Look], reached: float, drift: float
    ) -> list[Look]:
        """With the lower bounds, and the later looks' upper ones."""
        design = self._plan.design
        rules = monitoring_rules(design, assumed_prospect(self._plan), drift)
        rules = replace(rules, clock=Clock(design.max_count, look.information / reached))
        if not self._decision.level and past:
            unbounded = with_bounds(replace(rules, harm=None, futility=None), [], past)
            past = [replace(own, alpha=new.alpha, bound=new.bound) for own, new in zip(past, unbounded, strict=True)]
        if "alpha_left" not in look.flags:
            return with_bounds(rules, past, [look, *later])
        (look,) = with_bounds(rules, past[:-1], [look])
        return [replace(look, harm_bound=-bound_on_what_is_left(look.harm_alpha, past[-1].harm_alpha))]

    def _planned_after(self, look: Look, reached: float, count: int) -> list[Look]:
        """Up to the one at which its clock will have run out, or else the last."""
        later: list[Look] = []
        for growth in () if look.final else self._own.growths or (1 / reached,):
            growth = max(growth, 1 + 2 * LEAST_GROWTH * (len(later) + 1))
            later.append(Look(round(count * growth), look.information * growth, reached * growth))
            if reached * growth >= _FARTHEST:
                break
        return [*later[:-1], *(replace(own, final=True) for own in later[-1:])]

    def _drift(self, effect: PrimaryEffect, reached: float) -> float:
        plan, trial, name = self._plan, self._trial, self._own.name
        drift = monitoring.planned_drift_at(plan, assumed_prospect(plan), effect)
        if trial.hypotheses[name].max_count or clock_of(trial, name) == name or not plan.design.assumptions:
            return drift
        # Its plan has its clock's maximum, for want of one of its own.
        return drift * math.sqrt(effect.progress / reached / clock_maximum(trial, name))

    def _adjusted(
        self, effect: PrimaryEffect, result: PrimaryResult, looks: Sequence[Look], earlier: Sequence[HypothesisAnalysis]
    ) -> StagewiseInference | None:
        """It supposes one level from the start, which only a hypothesis with all the alpha has."""
        if not np.isclose(weights_of(self._trial)[self._own.name], 1):
            return None
        if (rejected := self._decision.rejected_at) and rejected < self._occasion.stage:
            return next(own.result.adjusted for own in earlier if own.stage == rejected)
        if not (result.crossed_bound or looks[-1].final):
            return None
        looks = [replace(own, flags=_settled(own.flags)) for own in looks]
        found = monitoring.adjusted_result(self._design, effect, looks)
        doubled = min(2 * found.pvalue, 1.0) if self._own.plan.design.sided == 2 else None
        return found.model_copy(update={"stage": self._occasion.stage, "two_sided_pvalue": doubled})


def _settled(flags: Sequence[str]) -> tuple[str, ...]:
    """Without the flag that would have a look's information counted again."""
    return tuple(flag for flag in flags if flag != "recounted")


def _with_lower_bounds_of(original: PrimaryResult, look: Look) -> Look:
    """A correction keeps them as they were spent, unless the look has lost the last one's place."""
    spent = monitoring.recorded_look(original, look.final)
    lost_place = "alpha_left" in look.flags and "alpha_left" not in spent.flags
    harm = look.harm_bound if lost_place else spent.harm_bound
    return replace(spent, alpha=look.alpha, bound=look.bound, flags=look.flags, harm_bound=harm)


def _one_sided(design: Design, level: float) -> Design:
    """The graph is one-sided. Harm lies outside it, has the plan's whole alpha of one side, and does not bind."""
    mirrored = design.sided == 2
    harm = (
        Harm(alpha=design.one_sided_alpha, spending=design.spending, parameter=design.parameter)
        if mirrored
        else design.harm
    )
    return design.model_copy(update={"alpha": level, "sided": 1, "harm": harm})
