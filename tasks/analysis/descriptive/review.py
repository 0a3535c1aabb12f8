"""The arms at a review, which tests nothing."""

from schemas.plan import Plan
from schemas.plan.served import SinceLook
from schemas.results.by_arm import ByArm
from schemas.trial_data import Cut
from tasks.analysis.descriptive.by_arm import describe_by_arm
from tasks.analysis.descriptive.follow_up import waiting_among
from tasks.cut.outcomes import compared_ids


def describe_at_review(cut: Cut, plan: Plan, since: SinceLook | None = None) -> ByArm:
    """With each arm's outcomes if the plan asks, but never with an estimate, which a worst case would be."""
    found = describe_by_arm(cut, plan, outcomes=plan.report.outcomes_at_reviews)
    waiting = found.waiting and waiting_among(cut.blind, plan, compared_ids(cut, plan), since)
    return found.model_copy(update={"missing_bounds": (), "waiting": waiting})
