"""Whether a look or a review is due. Only pooled counts and the calendar decide."""

import calendar
import datetime as dt
from collections.abc import Mapping
from dataclasses import dataclass

from schemas.ledger import Analysed, Looked
from schemas.plan import Plan
from schemas.plan.hypotheses.derived import counting_plan
from schemas.plan.schedule import Schedule
from schemas.plan.served import SinceLook, looks_ahead
from tasks.record.history import History

# By endpoint: the subjects or clusters with an outcome, or the events.
Counts = Mapping[str, int]


def may_tell_count(plan: Plan) -> bool:
    return plan.counts_all_arms


def counts_at(plan: Plan, held: Analysed) -> Counts:
    return {plan.design.primary: held.outcomes, **held.further_outcomes}


def completed_endpoints(plan: Plan, counts: Counts) -> set[str]:
    """Those whose last planned look has come."""
    return {name for name, last in plan.design.last_counts.items() if counts[name] >= last}


def is_complete(plan: Plan, counts: Counts) -> bool:
    return len(completed_endpoints(plan, counts)) == len(plan.design.last_counts)


def in_words(plan: Plan, counts: Counts, joined: str = " and ") -> str:
    """Those that the looks count, as in "30 subjects with an outcome". Any other is not for the open."""
    counted = plan.design.last_counts
    return joined.join(
        f"{counts[name]:,} {counting_plan(plan, name).progress.counted}" + f" for {name}" * (len(counted) > 1)
        for name in counted
        if name in counts
    )


@dataclass(frozen=True)
class Triggers:
    """What makes the next look due, whichever comes first."""

    counts: Counts
    date: dt.date | None
    follows_a_look: bool
    # The last look served for the end of the plan, but fell short of it and so was not final.
    nearly_ended: bool = False

    def met(self, counts: Counts, cutoff: dt.date) -> bool:
        by_count = any(counts[name] >= wanted for name, wanted in self.counts.items())
        return by_count or (self.date is not None and cutoff >= self.date)

    def describe(self, plan: Plan) -> str:
        parts = [f"at {in_words(plan, self.counts, ', or at ')}"] if self.counts else []
        if parts and not may_tell_count(plan):
            # Which count is next would tell how far the last look had come.
            unsaid = "when the compared arms reach the next of design.looks"
            parts = [unsaid if self.follows_a_look else f"{parts[0]} in the compared arms"]
        parts += [f"at a cut-off on or after {self.date}"] if self.date else []
        if not parts and self.nearly_ended:
            return (
                "The last look was just short of the maximum, so no other falls due by its count. End the trial with "
                "`look --final`, which needs a --reason if no outcome is new, or with a look once the maximum is "
                "reached."
            )
        if not parts:
            return "The plan sets no further look. End the trial with `look --final`."
        return f"The next look is due {', or '.join(parts)}."


def next_triggers(plan: Plan, last: Looked | None) -> Triggers:
    """The first planned counts and date that the last look has not served for. Missed ones add up to one look."""
    design, reached = plan.design, counts_at(plan, last) if last else {}
    dates = [*(plan.schedule.dates if plan.schedule else ()), design.final_date]
    return Triggers(
        counts={own.endpoint: own.count for own in looks_ahead(design, reached)[::-1]},
        date=min((date for date in dates if date and (last is None or date > last.cutoff)), default=None),
        follows_a_look=last is not None,
        nearly_ended=last is not None and falls_just_short(plan, reached),
    )


def falls_just_short(plan: Plan, counts: Counts) -> bool:
    """Whether a look at these counts serves for every planned one, and yet is not final."""
    return not (looks_ahead(plan.design, counts) or is_complete(plan, counts))


def since_look(plan: Plan, last: Looked | None, counts: Counts, cutoff: dt.date) -> SinceLook:
    due = not (last and last.final) and next_triggers(plan, last).met(counts, cutoff)
    return SinceLook(counts_at(plan, last) if last else {}, due)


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
    if len(plan.design.last_counts) > 1:
        return f" with {in_words(plan, counts_at(plan, last))}"
    maximum = plan.progress.maximum
    reached = f" with {last.outcomes:,} of {maximum:,} planned {plan.progress.plural}"
    return f"{reached}: {maximum - last.outcomes:,} short" if last.outcomes < maximum else reached
