"""What "the planned effect" of a conditional power is."""

import math

from schemas.plan import Plan
from tasks.planning.assumptions import assumed_prospect
from tasks.planning.course import assumed_course
from tasks.report.findings.shown_look import ShownLook
from tasks.report.typesetting import fmt


def states_effect(plan: Plan) -> bool:
    return bool(assumed_course(plan) or assumed_prospect(plan))


def planned_effect(now: ShownLook) -> str:
    """A sentence with its size, and where that comes from."""
    plan, result, measure = now.view.plan, now.result, now.measure
    design = plan.design
    if course := assumed_course(plan):
        return f"The planned effect is {measure.of_treatment(course.effect(design.max_count))}."
    if prospect := assumed_prospect(plan):
        return f"The planned effect is {measure.of_treatment(design.measure.of_probability(prospect.moments.effect))}."
    # At the end the standard error is this look's, times the root of the share of the information in hand.
    in_hand = now.progress
    if result.details.variance_inflation:
        in_hand = 1 / result.information_growth(1 / in_hand, design.max_subjects)
    size = measure.at_distance(result, result.planned_drift * math.sqrt(in_hand))
    about = "" if size is None else f": roughly {measure.of_treatment(size)}"
    power = fmt.level(design.power)
    return f"The plan states no effect, so the planned one is what its size detects with {power} power{about}."
