"""Closing an arm to new subjects. Its hypotheses are analysed no further, and their alpha goes to no other."""

import datetime as dt
from collections.abc import Iterator

from schemas.base import Model
from schemas.errors import Refusal
from schemas.ledger import Analysed, Dropped
from schemas.meeting import Meeting
from schemas.plan import Plan
from schemas.plan.endpoints import code_key
from schemas.results.hypotheses import DroppedArm
from tasks.looks.plan_file import accepted_plan
from tasks.record.history import History
from tasks.record.ledger import now
from tasks.record.store import Writer


def dropped_arms(history: History, meeting: Meeting, cutoff: dt.date) -> tuple[DroppedArm, ...]:
    """By a meeting's cut-off. A correction knows of no drop that was recorded after the meeting itself."""
    if held := history.of(Analysed, meeting):
        history = history.before(held[0])
    return tuple(DroppedArm(**dict(entry.event)) for entry in history.of(Dropped) if entry.event.date <= cutoff)


def record_drop(record: Writer, arm: str, date: dt.date, reason: str) -> bool:
    """False if this very drop is on the record already. `arm` is its code or its label."""
    history, accepted = record.history, accepted_plan(record)
    if accepted is None:
        raise Refusal("No look or review has been held, so the plan is not fixed yet. Change its arms freely.")
    plan, earlier = accepted.plan, [entry.event for entry in history.of(Dropped)]
    event = Dropped(arm=_code_of(plan, arm), date=date, reason=reason)
    if any((own.arm, own.date) == (event.arm, date) for own in earlier):
        return False
    if problem := next(_problems(plan, history, event, earlier), None):
        raise Refusal(problem)
    record.commit(event)
    return True


def _code_of(plan: Plan, arm: str) -> str:
    arms = plan.arms
    for name_of in (str, arms.label):
        if found := [code for code in arms.declared if code_key(name_of(code)) == code_key(arm.strip())]:
            return found[0]
    raise Refusal(f"--arm {arm!r} is no arm of the trial. Choose from: {', '.join(arms.declared[1:])}.")


def _problems(plan: Plan, history: History, event: Dropped, earlier: list[Dropped]) -> Iterator[str]:
    ending = 'End the trial with `stagewise look DIR --final --reason "…"`.'
    if not plan.hypotheses:
        yield f"Only a plan with [hypotheses] can go on without an arm. {ending}"
    if history.ended:
        yield "The trial has ended, so there is no arm left to close."
    if event.arm == plan.arms.control:
        yield "Every hypothesis needs the control, so it cannot be dropped. Name a treated arm."
    if again := next((own for own in earlier if own.arm == event.arm), None):
        yield f"That arm was closed on {again.date} already, and that cannot be undone or moved."
    if set(plan.treated_arms) <= {event.arm, *(own.arm for own in earlier)}:
        yield f"No other arm with a hypothesis is open, so nothing would be left to test. {ending}"
    if plan.tables["subjects"].date is None:
        yield "A dropped arm is compared with the controls of its own time, but tables.subjects has no `date`."
    # It is already tomorrow east of Greenwich.
    if event.date > now().date() + dt.timedelta(days=1):
        yield f"--date {event.date} is in the future. Record the drop once the arm has closed."
    if history.looks and event.date < (last := history.looks[-1]).cutoff:
        yield (
            f"--date {event.date} is before stage {last.stage}'s cut-off, {last.cutoff}, and that look took the arm to "
            "be open. Give that day or a later one."
        )


def require_drops_kept(history: History, old: Plan, new: Plan) -> None:
    """An arm is dropped for its results, so to hand its places to the others would let those results size the trial."""
    if not (dropped := {entry.event.arm for entry in history.of(Dropped)}):
        return
    if new.arms.control in dropped:
        raise Refusal("The arm that the plan now calls the control has been dropped, so it cannot be one. Undo that.")
    sections: list[tuple[str, Model, Model]] = [("design", old.design, new.design)]
    sections += [(f"hypotheses.{name}", own, new.hypotheses[name]) for name, own in old.hypotheses.items()]
    for place, before, after in sections:
        for key in ("max_subjects", "max_events"):
            if (getattr(after, key) or 0) > (getattr(before, key) or 0):
                raise Refusal(
                    f"An arm has been dropped, so {place}.{key} cannot be raised: its places do not go to the other "
                    "arms. Undo that."
                )
