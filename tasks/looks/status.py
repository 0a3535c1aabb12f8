"""Where a trial stands, from its ledger and plan alone. Everything here is blind."""

from dataclasses import dataclass
from pathlib import Path

from schemas.errors import Refusal
from schemas.ledger import Analysed, Corrected, Reported
from schemas.meeting import Meeting
from schemas.plan import Plan
from tasks.looks.amendments import require_accepted
from tasks.looks.due import describe_overdue, describe_shortfall, may_tell_count, next_review, next_triggers
from tasks.looks.plan_file import accepted_plan, load_plan
from tasks.record.history import History
from tasks.record.ledger import now
from tasks.record.store import Record
from tasks.record.superseded import describe_superseded
from tasks.record.verify import require_whole_ledger


@dataclass(frozen=True)
class Status:
    title: str
    # Stage or review, cut-off, outcomes, when taken, report version, remarks.
    looks: list[tuple[str, ...]]
    outlook: str
    warnings: list[str]
    head: str | None


def read_status(folder: Path) -> Status:
    record = Record(folder)
    require_whole_ledger(record)
    history, accepted, warnings = record.history, accepted_plan(record), []
    plan = accepted.plan if accepted else load_plan(folder)
    if accepted:
        try:
            require_accepted(record, load_plan(folder))
        except Refusal as refusal:
            warnings.append(str(refusal))
    if awaiting := history.awaiting_erratum():
        warnings.append(describe_awaiting(awaiting[0].meeting))
    elif outdated := history.outdated():
        stage = min(outdated)
        warnings.append(
            f"Stage {stage}'s results and reports do not yet allow for the correction of stage {outdated[stage].stage}."
            f' Run `stagewise correct DIR --stage {stage} --reason "…"`; the next look would also mend them.'
        )
    warnings += describe_superseded(history)
    if history.unreported() or history.unprinted():
        warnings.append("Some reports or their PDFs are missing. Repeat the last `look` or `review` to finish them.")

    looks: list[tuple[str, ...]] = []
    told = may_tell_count(plan)
    for held in history.meetings:
        entry, meeting = history.of(Analysed, held.meeting)[0], held.meeting
        remarks = ["final"] if held.final else []
        if corrections := history.of(Corrected, meeting):
            remarks.append("corrected" + f" ({corrections[-1].event.outcomes:,} outcomes)" * told)
        versions = len(history.of(Reported, meeting))
        taken = f"{entry.time:%Y-%m-%d %H:%M}"
        version = f"v{versions}" if versions else "none"
        count = f"{held.outcomes:,}" if told else "closed"
        looks.append((str(held.stage or meeting), str(held.cutoff), count, taken, version, ", ".join(remarks)))
    title = f"{plan.trial.id}: {plan.trial.title}"
    review = f" The next review is due at {due}." if (due := next_review(plan, history)) else ""
    return Status(title, looks, _outlook(plan, history) + review, warnings, history.head if history.entries else None)


def describe_awaiting(meeting: Meeting) -> str:
    return (
        f"The erratum was interrupted, and the results and reports from {meeting} on do not yet allow for it. "
        'Repeat `stagewise amend DIR --erratum --reason "…"`; the next meeting would also finish it.'
    )


def _outlook(plan: Plan, history: History) -> str:
    last = history.looks[-1] if history.looks else None
    if last is None:
        return f"No look has been taken. {next_triggers(plan, None).describe(plan)}"
    if last.final:
        return f"The trial has ended{describe_shortfall(plan, last)}."
    if plan.design.final_date and now().date() > plan.design.final_date:
        return f"{next_triggers(plan, last).describe(plan)} {describe_overdue(plan, last)}"
    return next_triggers(plan, last).describe(plan)
