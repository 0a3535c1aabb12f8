"""What needs the board's attention besides the boundaries. docs/page-one.md states the rules."""

from tasks.report.findings.attention import covariates, excesses, follow_up, hypotheses, primary
from tasks.report.findings.attention.point import Point, Weight
from tasks.report.findings.attention.sides import Sides
from tasks.report.views.audiences import ArmsData, ClosedData

__all__ = ["Point", "Weight", "needs_attention"]


def needs_attention(closed: ArmsData) -> list[Point]:
    """The weightiest first, and among equals the gravest."""
    if closed.plan.hypotheses:
        return hypotheses.needs_attention(closed)
    sides, harms = Sides.of(closed), excesses.watched_harms(closed)
    look = closed if isinstance(closed, ClosedData) else None
    outcomes = max(1, len(closed.plan.primary.components)) if look else 0
    comparisons = sides.comparisons(len(harms), outcomes)
    found = list(excesses.points(closed, sides, harms, comparisons))
    deaths = [point for point in found if point.rule == "deaths"]
    points = [
        *deaths,
        *(primary.against_treatment(look, sides, comparisons) if look else ()),
        *(covariates.hidden_harm(look, sides, comparisons) if look else ()),
        *(point for point in found if point not in deaths),
        *(covariates.in_doubt(look) if look else ()),
        *(primary.second_test(look, sides) if look else ()),
        *follow_up.points(closed),
        *(primary.low_power(look, sides) if look else ()),
    ]
    return sorted(points, key=lambda point: -point.weight)
