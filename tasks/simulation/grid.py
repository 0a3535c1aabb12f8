"""The scenarios to simulate: a plan's design under each test, size and effect that is asked for."""

import itertools
import math
from collections.abc import Iterator, Sequence

import numpy as np

from schemas.errors import Refusal
from schemas.plan import Plan
from schemas.plan.assumptions import Arm as AssumedArm
from schemas.plan.assumptions import Assumptions
from schemas.plan.design import Design
from schemas.plan.kinds import kind_of
from schemas.plan.primary_tests import PRIMARY_TESTS
from stats_core.planning.arms import Arm
from stats_core.planning.large_sample import Prospect
from stats_core.planning.moments import moments, moved_to
from stats_core.planning.power import checked_looks
from stats_core.simulation.scenario import Scenario
from tasks.planning.assumptions import MISSING_ASSUMPTIONS, assumed_arms, assumed_clusters, assumed_prospect
from tasks.planning.rules import monitoring_rules
from tasks.simulation.case import Case
from tasks.simulation.covariates import with_covariates
from tasks.simulation.event_grid import event_cautions, event_grid


def scenario_grid(
    plan: Plan,
    *,
    tests: Sequence[str] = (),
    subjects: Sequence[int] = (),
    events: Sequence[int] = (),
    effects: Sequence[float] = (),
) -> list[Case]:
    """Every combination. Where no value is given the plan's stands, and the null hypothesis is always there."""
    if plan.design.max_events:
        return list(with_covariates(plan, event_grid(plan, tests, subjects, events, effects)))
    if plan.design.measure.is_ratio:
        raise Refusal(
            "A win ratio without times is simulated only as a hypothesis. In a copy of the plan, add a section "
            "[hypotheses.primary] with assumptions = { effect = 0.6 }, the chance that a treated subject does better."
        )
    if events:
        raise Refusal("--events is for a plan with `max_events`. Use --subjects.")
    assumed = plan.design.assumptions
    share = assumed.control_share if assumed else 0.5
    truths = list(_truths(plan, effects))
    sizes, names = dict.fromkeys(subjects or [plan.design.max_subjects]), dict.fromkeys(tests or [plan.design.test])
    cases = []
    for size, test in itertools.product(sizes, names):
        design = _varied(plan, test, size, share)
        rules = monitoring_rules(design, assumed_prospect(plan.model_copy(update={"design": design})))
        for truth, arms in truths:
            effect, clusters = moments(*arms).effect, assumed_clusters(design)
            cases.append(
                Case(truth, Scenario(*arms, effect, share, test, design.null_probability, rules, clusters), size)
            )
    return list(with_covariates(plan, cases))


def cautions(plan: Plan) -> Iterator[str]:
    """Where the simulated trials are not like the planned one."""
    design, kind = plan.design, kind_of(plan)
    if design.max_events:
        yield from event_cautions(plan)
        return
    if design.assumptions is None:
        outcomes = "half of the outcomes are bad" if design.primary_test.needs_two_levels else "outcomes are normal"
        yield f"The plan has no planning assumptions, so {outcomes} and arms equal. {MISSING_ASSUMPTIONS}"
    if assumed_clusters(design):
        yield "The simulated units are all of one size, so these figures are only a guide to the planned analysis."
    elif not (kind.plain_comparison and kind.has_scale):
        yield (
            "The simulated trials have one value a unit, with no strata, replicates, clusters or components, "
            "so these figures are only a guide to the planned analysis."
        )


def _arms(plan: Plan, effect: float | None = None) -> tuple[Arm, Arm]:
    if plan.design.assumptions is None:
        control = AssumedArm(probabilities=(0.5, 0.5)) if plan.design.primary_test.needs_two_levels else None
        design = plan.design.model_copy(update={"assumptions": Assumptions(control=control, effect=0.5)})
        plan = plan.model_copy(update={"design": design})
    return assumed_arms(plan, effect)


def _truths(plan: Plan, effects: Sequence[float]) -> Iterator[tuple[str, tuple[Arm, Arm]]]:
    assumed, null = plan.design.assumptions, plan.design.null_probability
    planned, alike = _arms(plan), _arms(plan, null)
    yield "null", alike
    if assumed and assumed.treatment and (unlike := _unequal_null(planned, alike, null)):
        yield "null_unequal", unlike
    if assumed:
        yield "planned", planned
    for effect in dict.fromkeys(effects):
        try:
            yield "asked", _arms(plan, effect)
        except Refusal as refusal:
            raise Refusal(f"--effect {effect:g}: {str(refusal).partition(': ')[2]}") from None


def _unequal_null(planned: tuple[Arm, Arm], alike: tuple[Arm, Arm], null: float) -> tuple[Arm, Arm] | None:
    """The assumed treated arm moved back to the null value, if that leaves it with a shape of its own."""
    try:
        unlike = planned[0], moved_to(*planned, null)
    except ValueError:
        return None
    same = math.isclose(moments(*unlike).treatment_variance, moments(*alike).treatment_variance, rel_tol=1e-3)
    return None if same else unlike


def _varied(plan: Plan, test: str, size: int, share: float) -> Design:
    """The plan's design with another test or size. Looks keep their fractions."""
    design = plan.design
    known = [name for name, own in PRIMARY_TESTS.items() if not own.measure.is_ratio]
    if test not in known:
        raise Refusal(f"--test {test}: choose from {', '.join(known)}.")
    if PRIMARY_TESTS[test].null_variance and design.margin:
        raise Refusal(
            f"--test {test}: it holds only for equal distributions, and the plan has a margin; choose another."
        )
    chosen, clusters = PRIMARY_TESTS[test], assumed_clusters(design)
    if chosen.needs_two_levels and np.size(_arms(plan)[0]) != 2:
        raise Refusal(f"--test {test}: it needs two levels; give design.assumptions.control as two probabilities.")
    if clusters and not chosen.takes_replicates:
        raise Refusal(f"--test {test}: it has no form for replicates or clusters; choose another.")
    # The same margin, on this test's scale.
    margin = design.margin and design.margin * chosen.measure.per_probability / design.measure.per_probability
    try:
        looks = checked_looks([round(n * size / design.max_subjects) for n in design.planned_looks], share)
    except ValueError as error:
        place = "plan.toml, design.looks" if size == design.max_subjects else f"--subjects {size}"
        raise Refusal(f"{place}: too few subjects for these looks. {error}") from None
    information = design.max_information
    if information and (test, size) != (design.test, design.max_subjects):
        # Each test has a scale of its own, so the maximum moves with what the arms are expected to give.
        planned, varied = (
            Prospect.of(*_arms(plan), share, *how, clusters) for how in ((design.test, design.margin), (test, margin))
        )
        information *= float(varied.information(size) / planned.information(design.max_subjects))
    return design.model_copy(
        update={"test": test, "margin": margin, "max_subjects": size, "looks": looks, "max_information": information}
    )
