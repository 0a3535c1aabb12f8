"""Accepting a changed plan."""

from schemas.errors import Refusal
from schemas.ledger import Amended
from tasks.looks.amendment_effects.judging import judge_amendment
from tasks.looks.amendments import plan_changes, require_amendable, require_erratum
from tasks.looks.plan_file import PlanFile, accepted_plan
from tasks.record import paths
from tasks.record.draft import Draft
from tasks.record.store import Writer


def record_amendment(
    record: Writer | Draft, new: PlanFile, reason: str, open_wording: str | None, *, erratum: bool = False
) -> Amended | None:
    """With no change, nothing is recorded."""
    accepted = accepted_plan(record)
    if accepted is None:
        raise Refusal(f"No look or review has been held, so the plan is not fixed yet. Edit {paths.PLAN} freely.")
    if not (changes := plan_changes(accepted.plan, new.plan)):
        return None
    (require_erratum if erratum else require_amendable)(accepted, new.plan)
    event = Amended(
        after_stage=len(record.history.looks),
        plan=new.sha256,
        changes=tuple(changes),
        reason=reason,
        open_wording=open_wording,
        erratum=erratum,
        untested=() if erratum else judge_amendment(record, accepted, new.plan),
    )
    record.commit(event, paths.as_objects(new.raw))
    return event
