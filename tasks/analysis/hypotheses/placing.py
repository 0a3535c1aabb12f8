"""Whether a look analyses a hypothesis, and with which information and spending time. No level has a say in this."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from schemas.plan import Plan
from schemas.plan.hypotheses.derived import clock_maximum, clock_of, hypothesis_plan
from schemas.results.hypotheses import HypothesisAnalysis, HypothesisResult
from schemas.results.primary import PrimaryEffect
from schemas.trial_data import Cut
from stats_core.sequential.looks import Look, overstates
from stats_core.sequential.recursion import LEAST_GROWTH
from tasks.analysis.hypotheses.occasion import Occasion
from tasks.analysis.kinds import kind_of
from tasks.analysis.primary.correlation import estimates_correlation, look_correlation
from tasks.analysis.primary.dry_ending import same_primary_data
from tasks.analysis.primary.monitoring import recorded_look
from tasks.cut.hypotheses import hypothesis_cut
from tasks.cut.kinds import kind_of as outcomes_of
from tasks.cut.outcomes import count_progress


@dataclass(frozen=True, repr=False)
class Placed:
    """One hypothesis at this look."""

    name: str
    # Its own plan and subjects.
    plan: Plan
    cut: Cut
    # None if the data are too thin.
    effect: PrimaryEffect | None
    earlier: tuple[HypothesisAnalysis, ...]
    # Its analysis, as yet without bounds. None if it has none.
    look: Look | None
    # How far its clock is now. The spending time never falls, but this may.
    fraction: float
    # How many times its present count it can expect at each planned look to come.
    growths: tuple[float, ...]
    spending_time: float
    final: bool
    dropped: bool

    def drawn_until_clear_of(self, bounds: Sequence[float]) -> "Placed":
        return replace(self, effect=kind_of(self.plan).effect(self.cut, bounds))


class Placer:
    def __init__(self, cut: Cut, plan: Plan, name: str, occasion: Occasion) -> None:
        self._trial, self._name, self._occasion = (cut, plan), name, occasion
        self._own = own_data(cut, plan, name, occasion)
        self._before = occasion.previous.get(name)
        self._earlier = self._before.analyses if self._before else ()

    def place(self) -> Placed:
        (_, plan), name, occasion, before = self._trial, self._name, self._occasion, self._before
        clock = clock_of(plan, name)
        fraction = self._fraction(clock)
        if occasion.recorded:
            first = occasion.recorded[0][name]
            time, final, dropped, look = first.spending_time, first.final, first.dropped, self._as_recorded(first)
        else:
            dropped = any(own.arm == plan.treatment_of(name) for own in occasion.dropped)
            time, final, look = before.spending_time if before else 0.0, bool(before and before.final), None
            if not (dropped or final or occasion.overrun):
                final = fraction >= 1 or plan.endpoint_of(clock) in occasion.completed or occasion.ends_unprompted
                time = 1.0 if final else max(time, fraction)
                look = self._new(time, final=final)
        return Placed(
            name,
            self._own[1],
            self._own[0],
            self._effect,
            self._earlier,
            look,
            fraction,
            self._growths(clock),
            time,
            final,
            dropped,
        )

    def _fraction(self, clock: str) -> float:
        (cut, plan), occasion = self._trial, self._occasion
        closed = [own.arm for own in occasion.dropped]
        if plan.treatment_of(clock) not in closed or plan.treatment_of(self._name) in closed:
            maximum = occasion.maxima.get(self._name) or clock_maximum(plan, self._name)
            return count_progress(*own_data(cut, plan, clock, occasion)) / maximum
        # Its clock has stopped with that arm, so it goes by the count that times the looks.
        counted = self._counted(clock)
        last = occasion.last_counts.get(counted) or plan.design.last_counts[counted]
        return outcomes_of(plan, counted).progress(cut, cut.subjects.index) / last

    def _counted(self, clock: str) -> str:
        """The endpoint whose count over all arms times a clock's looks."""
        plan = self._trial[1]
        endpoint = plan.endpoint_of(clock)
        return endpoint if endpoint in plan.design.last_counts else plan.design.triggers[-1].endpoint

    def _growths(self, clock: str) -> tuple[float, ...]:
        """What is still to come of the count over all arms goes to those that are open."""
        (cut, plan), counted = self._trial, self._counted(clock)
        triggers = plan.design.triggers
        kind, arms = outcomes_of(plan, counted), cut.subjects["arm"]
        reached = kind.progress(cut, arms.index)
        closed = [own.arm for own in self._occasion.dropped]
        base = max(kind.progress(cut, arms.index[~arms.isin(closed)]) if closed else reached, 1)
        return tuple(
            1 + (own.count - reached) / base for own in triggers if own.endpoint == counted and own.count > reached
        )

    @cached_property
    def _effect(self) -> PrimaryEffect | None:
        return kind_of(self._own[1]).effect(self._own[0])

    def _new(self, time: float, *, final: bool) -> Look | None:
        if self._effect is None or not (count := self._effect.progress) or not time:
            return None
        if not self._earlier:
            return Look(count, float(count), time, final)
        last = recorded_look(self._earlier[-1].result)
        present = self._earlier[-1].result.progress
        if count <= present:
            return self._without_growth(Look(count, last.information, time, final)) if final else None
        if estimates_correlation(self._own[1]) and (rho := look_correlation(self._last_data(), self._own)):
            return Look(count, last.information / rho**2, time, final, correlation=rho)
        # Only ratios of information matter, so a count that a correction has cut down can set this one's afresh.
        recounted = overstates(replace(last, flags=()), count)
        information = last.information * count / (max(present, 1) if recounted else last.units)
        information = max(information, last.information * (1 + 2 * LEAST_GROWTH))
        return Look(count, information, time, final, ("recounted",) * recounted)

    def _as_recorded(self, first: HypothesisResult) -> Look | None:
        """A correction changes z alone."""
        if self._effect is None or not first.analyses or first.analyses[-1].stage != self._occasion.stage:
            return None
        look = recorded_look(first.analyses[-1].result, first.final)
        if self._earlier and look.information <= self._earlier[-1].result.information:
            return look if "alpha_left" in look.flags else self._without_growth(look)
        return replace(look, flags=tuple(flag for flag in look.flags if flag != "alpha_left"))

    def _last_data(self) -> tuple[Cut, Plan]:
        return own_data(*self._occasion.data_of(self._earlier[-1].stage), self._name, self._occasion)

    def _without_growth(self, look: Look) -> Look:
        """It takes the last analysis's place if it has that one's very data. Otherwise their correlation is unknown."""
        last, then = self._earlier[-1], self._last_data()
        assert self._effect is not None
        same = math.isclose(self._effect.statistic, last.result.statistic, rel_tol=1e-6, abs_tol=1e-9)
        return look if same and same_primary_data(then, self._own) else replace(look, flags=(*look.flags, "alpha_left"))


def own_data(cut: Cut, plan: Plan, name: str, occasion: Occasion) -> tuple[Cut, Plan]:
    return hypothesis_cut(cut, plan, name, occasion.dropped), hypothesis_plan(plan, name)
