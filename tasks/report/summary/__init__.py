"""Page one of the closed report."""

from tasks.report.summary.hypotheses import summarise_hypotheses
from tasks.report.summary.look import summarise_look
from tasks.report.summary.page import Summary
from tasks.report.summary.review import summarise_review
from tasks.report.typesetting.document import Report
from tasks.report.views.audiences import ArmsData, ClosedData

__all__ = ["Summary", "summarise"]


def summarise(closed: ArmsData, report: Report) -> Summary:
    if not isinstance(closed, ClosedData):
        return summarise_review(closed, report)
    return (summarise_hypotheses if closed.plan.hypotheses else summarise_look)(closed, report)
