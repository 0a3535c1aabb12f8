"""How many subjects the recurrent events come from. A few subjects' many events can look like a large trial."""

from tasks.report.views.audiences import ClosedData


def subjects_with_events(closed: ClosedData) -> dict[str, int]:
    """By compared arm, in the order shown. Empty unless the primary endpoint is recurrent."""
    primary = closed.plan.design.primary
    return {
        arm: sum(own.recurrences.subjects_by_count[1:])
        for arm in closed.view.compared
        for own in closed.arms[arm].outcomes
        if own.endpoint == primary and own.recurrences
    }
