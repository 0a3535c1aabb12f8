"""Each hypothesis's bounds at each level that it can hold, and its power."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
from scipy.special import ndtr

from schemas.plan import Plan
from schemas.plan.hypotheses.derived import clock_of, hypothesis_plan
from schemas.plan.hypotheses.graph import edges_of, weights_of
from schemas.results.design import FamilyDesign, HypothesisDesign, HypothesisLook, LevelDesign
from stats_core.arrays import Floats
from stats_core.sequential.batch import solve_many
from stats_core.sequential.information import Clock
from stats_core.sequential.looks import Look, with_bounds
from stats_core.sequential.spending import Spending
from stats_core.survival.planning import EventProspect
from tasks.planning.advice import level_warnings
from tasks.planning.assumptions import assumed_clusters, assumed_prospect
from tasks.planning.course import assumed_course
from tasks.planning.family.timing import Foresight
from tasks.planning.graph import possible_levels
from tasks.planning.rules import alpha_spending, finite, monitoring_rules, vet_assumptions
from tasks.planning.simulated import sparseness

# A graph of 16 hypotheses can give each 32,768 levels.
_MOST_LEVELS, _MOST_PRINTED = 1_024, 6


def summarise_family(plan: Plan) -> FamilyDesign:
    vet_assumptions(plan)
    foresight, levels = Foresight(plan), possible_levels(plan)
    planned = {name: _Planned(plan, name, foresight) for name in plan.hypotheses}
    cautions = [*foresight.cautions(), *(said for own in planned.values() for said in own.cautions())]
    return FamilyDesign(
        alpha=plan.design.alpha,
        sided=plan.design.sided,
        hypotheses={name: own.design(levels[name]) for name, own in planned.items()},
        cautions=tuple(cautions),
    )


class _Planned:
    """Levels are one-sided here."""

    def __init__(self, trial: Plan, name: str, foresight: Foresight) -> None:
        self._trial, self._name, self._plan = trial, name, hypothesis_plan(trial, name)
        self._timing = timing = foresight.timing(name)
        self._times = np.array(timing.known)
        # Its own plan has its clock's maximum if it has none, so no size is read from that.
        self._counts = [count for count in timing.counts if count] if all((*timing.counts, *timing.times)) else []
        self._information = np.array(self._counts or self._times)
        # A final analysis with nothing new takes the place of the one before.
        self._standing = np.flatnonzero(np.diff(self._information, append=math.inf) > 0)
        self._prospect, self._course = assumed_prospect(self._plan), assumed_course(self._plan)
        if foresight.trial and self._course:
            sides = foresight.trial.models[name].sides
            sizes = {"subjects": int(sides.both.sum()), "treated_share": sides.treated.sum() / sides.both.sum()}
            self._course = replace(self._course, course=replace(self._course.course, **sizes))
        elif foresight.trial and self._prospect:
            sides = foresight.trial.models[name].sides
            self._prospect = replace(self._prospect, control_share=float(sides.control.sum() / sides.both.sum()))

    def design(self, possible: Sequence[float]) -> HypothesisDesign:
        trial, name, timing = self._trial, self._name, self._timing
        start = weights_of(trial)[name] * trial.design.one_sided_alpha
        levels = _spread(possible, _MOST_LEVELS)
        printed, spending = _spread(levels, _MOST_PRINTED), alpha_spending(self._plan.design)
        bounds = self._bounds([replace(spending, total=level) for level in levels])
        harm = self._harm_spending()
        lower = self._padded(-self._bounds([harm])[0] if harm else [])
        return HypothesisDesign(
            level=trial.design.sided * start,
            passes=edges_of(trial)[name],
            clock=clock_of(trial, name),
            timed_by=timing.source,
            effect=self._effect(),
            looks=tuple(
                HypothesisLook(
                    stage=stage, units=None if count is None else round(count), spending_time=time, harm_bound=bound
                )
                for stage, count, time, bound in zip(timing.stages, timing.counts, timing.times, lower, strict=True)
            ),
            possible_levels=len(possible),
            levels=tuple(
                self._at(replace(spending, total=level), own, printed=level in printed)
                for level, own in zip(levels, bounds, strict=True)
            ),
        )

    def cautions(self) -> Iterator[str]:
        label, clusters = self._trial.hypothesis_label(self._name), assumed_clusters(self._plan.design)
        # With its own size if that is known, since some warnings turn on it.
        counts = sorted({max(round(count), 1) for count in self._counts or self._plan.design.planned_looks})
        key = "max_events" if self._plan.design.max_events else "max_subjects"
        sized = self._plan.design.model_copy(update={"looks": tuple(counts), key: counts[-1]})
        yield from (f"{label}: {own}" for own in level_warnings(self._plan.model_copy(update={"design": sized})))
        if self._counts and self._prospect and sparseness(self._prospect, counts, clusters.size if clusters else 1):
            yield (
                f"{label}: its first look has few subjects or a rare outcome, so the formula for its power is in "
                "doubt. Check that, and the familywise error, with `stagewise simulate`."
            )

    def _bounds(self, spendings: Sequence[Spending]) -> Floats:
        spent = np.array([np.maximum.accumulate(own(self._times)) for own in spendings])
        information, bounds = np.broadcast_to(self._information, spent.shape), np.zeros(spent.shape)
        for looks in (np.arange(len(self._times) - 1), self._standing):
            if len(looks):
                bounds[:, looks] = solve_many(information[:, looks], spent[:, looks])
        return bounds

    def _padded(self, values: Sequence[float] | Floats) -> tuple[float | None, ...]:
        return (*(finite(float(value)) for value in values), *[None] * (len(self._timing.stages) - len(values)))

    def _harm_spending(self) -> Spending | None:
        """It lies outside the graph, and in a two-sided design has the whole alpha of one side."""
        design = self._plan.design
        if design.harm:
            return Spending(design.harm.alpha, design.harm.spending, design.harm.parameter)
        return alpha_spending(design) if design.sided == 2 else None

    def _at(self, spending: Spending, bounds: Floats, *, printed: bool) -> LevelDesign:
        return LevelDesign(
            level=self._trial.design.sided * spending.total,
            bounds=self._padded(bounds),
            stage_levels=self._padded(ndtr(-bounds)),
            cumulative_alpha=tuple(time and float(spending(time)) for time in self._timing.times),
            printed=printed,
            futility_bounds=self._futility(spending.total) if printed else (),
            power=self._power(bounds) if printed else None,
        )

    def _futility(self, level: float) -> tuple[float | None, ...]:
        design = self._plan.design.model_copy(update={"alpha": level, "sided": 1, "harm": None})
        if not design.futility:
            return ()
        # It looks ahead, so it needs every later look, and under the planned effect a size too.
        unsized = design.futility.under == "planned" and design.assumptions and not self._counts
        if self._timing.source == "nothing" or unsized:
            return self._padded([])
        rules = monitoring_rules(design, None, self._drift())
        rules = replace(rules, clock=Clock(design.max_count, self._information[-1]))
        looks = [Look(0, self._information[k], self._times[k], self._times[k] == 1) for k in self._standing]
        bounds = np.full(len(self._times), -np.inf)
        bounds[self._standing] = [look.futility_bound for look in with_bounds(rules, [], looks)]
        return self._padded(bounds)

    def _drift(self) -> float | None:
        if self._counts and self._course:
            return self._course.drift(self._counts[-1])
        if self._counts and self._prospect:
            return self._prospect.distance * math.sqrt(self._prospect.information(self._counts[-1]))
        return None

    def _power(self, bounds: Floats) -> float | None:
        prospect = self._course or self._prospect
        if not (prospect and self._counts):
            return None
        if isinstance(prospect, EventProspect) and prospect.course.events_by(math.inf) < self._counts[-1] - 0.5:
            return None
        counts, upper = self._information[self._standing], bounds[self._standing]
        return min(float(prospect.chances(counts, np.full(len(upper), -np.inf), upper)[1].sum()), 1.0)

    def _effect(self) -> float | None:
        if self._prospect:
            return self._plan.design.measure.of_probability(self._prospect.moments.effect)
        return self._course.effect(self._counts[-1]) if self._course and self._counts else None


def _spread(levels: Sequence[float], most: int) -> list[float]:
    """The least, which is the one at the start if that is above 0, the greatest, and some evenly between."""
    return [levels[place] for place in np.unique(np.linspace(0, len(levels) - 1, most).round().astype(int))]
