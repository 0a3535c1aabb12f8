"""One tick: take a look or hold a review if one is due, and tell the webhook."""

import datetime as dt
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path

from flows.look import take_look
from flows.reports import CommandResult, finish_reports
from flows.review import hold_review
from flows.steps import step
from schemas.plan.schedule import Schedule
from tasks.ingest import StillChanging
from tasks.looks.plan_file import accepted_plan, load_plan
from tasks.looks.rules import reaches_final_date
from tasks.record.ledger import now
from tasks.record.store import Record, writing
from tasks.schedule.choice import require_newest
from tasks.schedule.cutoff import Cutoff, choose_cutoff
from tasks.schedule.delays import describe_lateness, note_arrival, refuse_if_never_settled
from tasks.schedule.faults import identify, with_retries
from tasks.schedule.memory import Memory, recall, remembering, save
from tasks.schedule.settling import await_exports
from tasks.schedule.webhook import announce_failure, announce_lateness, announce_meetings

ENDED = "The trial has ended, so no look is due."


def run_tick(folder: Path, cutoff: dt.date | None = None) -> CommandResult:
    # For telling of a failure to reach the folder, or to get its lock.
    memory = recall(folder)
    with ExitStack() as stack:
        try:
            memory = with_retries(lambda: stack.enter_context(remembering(folder)))
            try:
                outcome = with_retries(lambda: _attempt(folder, cutoff, memory))
            except StillChanging as unfinished:
                refuse_if_never_settled(memory, unfinished, now())
                return CommandResult(f"{unfinished} Nothing was spent.")
            meetings = with_retries(lambda: Record(folder).history.meetings)
        except Exception as error:
            for warning in step(announce_failure, memory, identify(error), now()):
                error.add_note(warning)
            raise
        memory.failures_announced.clear()
        cutoffs = {held.meeting: held.cutoff for held in meetings}
        return replace(outcome, warnings=(*outcome.warnings, *step(announce_meetings, memory, cutoffs)))


def _attempt(folder: Path, cutoff: dt.date | None, memory: Memory) -> CommandResult:
    history = Record(folder).history
    meetings = history.meetings
    if memory.announced is None or memory.announced > len(meetings):
        # Saved now, so that a look whose tick is killed is still announced by the next.
        memory.announced = len(meetings)
        save(folder, memory)
    if history.ended:
        # The exports may be gone by now, and that is no failure.
        with writing(folder) as record:
            if accepted := accepted_plan(record):
                memory.learn(accepted.plan)
            return finish_reports(record, ENDED)

    plan = step(load_plan, folder)
    memory.learn(plan)
    # For a tick that has to wait for this one, or to tell of its death.
    save(folder, memory)
    schedule = plan.schedule or Schedule()
    exports = step(await_exports, folder, plan, schedule.settle_seconds)
    note_arrival(memory, exports, now())
    step(require_newest, folder, plan)

    settled = {table: export.sha256 for table, export in exports.items()}
    remarks = [f"Read {', '.join(sorted({export.name for export in exports.values()}))}."]
    # The randomisation list is written once, and says nothing of how fresh the data are.
    exports = {table: export for table, export in exports.items() if table != plan.subjects.arm_table}
    if cutoff is None:
        chosen = step(choose_cutoff, schedule, exports.values(), now())
        # A later day or name does not make it a new export, but a trial that has run dry must still reach its end.
        if meetings and settled == meetings[-1].fingerprints and not reaches_final_date(plan, chosen.date):
            chosen = Cutoff(meetings[-1].cutoff, "The exports have not changed since.")
        cutoff, remarks = chosen.date, [chosen.basis, *remarks]
    outcome = take_look(folder, cutoff, if_due=True, settled=settled)
    if outcome.meeting is None and (schedule.review_months or schedule.review_dates):
        review = hold_review(folder, cutoff, if_due=True, settled=settled)
        outcome = CommandResult(
            f"{outcome.message.rstrip()} {review.message}",
            review.meeting,
            outcome.reports + review.reports,
            tuple(dict.fromkeys(outcome.warnings + review.warnings)),
        )
    late = step(announce_lateness, memory, describe_lateness(schedule, memory, exports, now()), now())
    return replace(outcome, message=" ".join([outcome.message.rstrip(), *remarks]), warnings=(*outcome.warnings, *late))
