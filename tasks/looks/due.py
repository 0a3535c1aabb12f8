"""Whether a look or a review is due. Only the compared arms' pooled count and the calendar decide."""

import calendar
import datetime as dt
from dataclasses import dataclass

from schemas.ledger import Looked
from schemas.plan import Plan
from schemas.plan.schedule import Schedule
from tasks.record.history import History


def may_tell_count(plan: Plan) -> bool:
    """Beside the open report's count over all arms, that of the compared two would give the others'."""
    return not plan.arms.other


@dataclass(frozen=True)
class Triggers:
    """What makes the next look due, whichever comes first."""

    outcomes: int | None
    date: dt.date | None
    follows_a_look: bool

    def met(self, outcomes: int, cutoff: dt.date) -> bool:
        by_count = self.outcomes is not None and outcomes >= self.outcomes
        return by_count or (self.date is not None and cutoff >= self.date)

    def describe(self, plan: Plan) -> str:
        parts = [f"at {self.outcomes:,} {plan.progress.counted}"] if self.outcomes else []
        if parts and not may_tell_count(plan):
            # Which count is next would tell how far the last look had come.
            unsaid = "when the compared arms reach the next of design.looks"
            parts = [unsaid if self.follows_a_look else f"{parts[0]} in the compared arms"]
        parts += [f"at a cut-off on or after {self.date}"] if self.date else []
        if not parts:
            return "The plan sets no further look. End the trial with `look --final`."
        return f"The next look is due {', or '.join(parts)}."


def next_triggers(plan: Plan, last: Looked | None) -> Triggers:
    """The first planned count and date beyond the last look, so that missed triggers add up to one look."""
    design = plan.design
    counts = design.planned_looks
    dates = [*(plan.schedule.dates if plan.schedule else ()), design.final_date]
    return Triggers(
        outcomes=min((count for count in counts if last is None or count > last.outcomes), default=None),
        date=min((date for date in dates if date and (last is None or date > last.cutoff)), default=None),
        follows_a_look=last is not None,
    )


def next_review(plan: Plan, history: History, first_randomised: dt.date | None = None) -> dt.date | None:
    """The cut-off from which a review is due. Before any meeting, the months count from the first randomisation."""
    schedule, last = plan.schedule or Schedule(), history.meetings[-1].cutoff if history.meetings else None
    dates = [date for date in schedule.review_dates if last is None or date > last]
    if schedule.review_months and (start := last or first_randomised):
        year, month = divmod(12 * start.year + start.month - 1 + schedule.review_months, 12)
        dates.append(dt.date(year, month + 1, min(start.day, calendar.monthrange(year, month + 1)[1])))
    return None if history.ended else min(dates, default=None)


def describe_overdue(plan: Plan, last: Looked) -> str:
    """For a trial past its `final_date` whose last look was not final."""
    return (
        f"The final date, {plan.design.final_date}, has passed{describe_shortfall(plan, last)}. A look from that "
        f"cut-off on is final, even with no new outcome since stage {last.stage}."
    )


def describe_shortfall(plan: Plan, last: Looked) -> str:
    """What follows "has ended" or "has passed"."""
    if not may_tell_count(plan):
        return ""
    maximum = plan.progress.maximum
    reached = f" with {last.outcomes:,} of {maximum:,} planned {plan.progress.plural}"
    return f"{reached}: {maximum - last.outcomes:,} short" if last.outcomes < maximum else reached
