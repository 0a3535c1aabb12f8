"""The scenarios to simulate for a trial that waits for events."""

import itertools
from collections.abc import Iterator, Sequence
from dataclasses import replace

from schemas.errors import Refusal
from schemas.plan import Plan
from schemas.plan.kinds import kind_of
from stats_core.survival.planning import LOGRANK_TESTS, EventProspect
from stats_core.survival.scenario import EventScenario
from tasks.planning.course import assumed_course, missing_course
from tasks.planning.rules import event_rules
from tasks.simulation.case import Case


def event_grid(
    plan: Plan, tests: Sequence[str], subjects: Sequence[int], events: Sequence[int], effects: Sequence[float]
) -> list[Case]:
    design, assumed = plan.design, assumed_course(plan)
    if assumed is None:
        raise Refusal(
            f"A trial that waits for events can be simulated only from its assumptions. {missing_course(plan)}"
        )
    if wrong := [effect for effect in effects if not 0.01 <= effect <= 100]:
        ratio = "rate" if plan.primary.recurrent else "hazard"
        raise Refusal(f"--effect {wrong[0]:g}: here it is a {ratio} ratio, from 0.01 to 100.")
    sizes, maxima = dict.fromkeys(subjects or [design.max_subjects]), dict.fromkeys(events or [design.max_count])
    cases = []
    for size, maximum, test in itertools.product(sizes, maxima, dict.fromkeys(tests or [design.test])):
        looks = tuple(round(count * maximum / design.max_count) for count in design.planned_looks)
        if (maximum > size and not plan.primary.recurrent) or len({0, *looks}) <= len(looks):
            raise Refusal(
                f"{maximum} events do not suit {size} subjects and these looks. Change --events or --subjects."
            )
        prospect = replace(assumed, test=_checked(plan, test), course=replace(assumed.course, subjects=size))
        rules = event_rules(design, prospect, looks)
        cases += [Case(truth, EventScenario(own, rules), size) for truth, own in _truths(prospect, effects)]
    return cases


def event_cautions(plan: Plan) -> Iterator[str]:
    kind = kind_of(plan)
    if kind.times != kind.sources or plan.primary.thresholds or plan.primary.strata:
        yield (
            "The simulated trials have only the times to events, with no strata, thresholds or other components, so "
            "these figures are only a guide to the planned analysis."
        )


def _checked(plan: Plan, test: str) -> str:
    """A composite may be tried by its first event instead, unless its margin is a win ratio."""
    design = plan.design
    alone = design.test in ("gray", "rate") or (plan.primary.components and design.margin)
    allowed = {design.test, *(() if alone else LOGRANK_TESTS)}
    if test not in allowed:
        raise Refusal(f"--test {test}: choose from {', '.join(sorted(allowed))}.")
    return test


def _truths(prospect: EventProspect, effects: Sequence[float]) -> Iterator[tuple[str, EventProspect]]:
    yield "null", prospect.with_ratio(prospect.null_hazard_ratio)
    yield "planned", prospect
    yield from (("asked", prospect.with_ratio(effect, prospect.course.delay)) for effect in dict.fromkeys(effects))
