"""Accepting a changed plan."""

from schemas.errors import Refusal
from schemas.ledger import Amended
from schemas.plan import Plan
from tasks.looks.amendment_effects.judging import judge_amendment
from tasks.looks.amendment_effects.labels import moved_labels
from tasks.looks.amendments import ERRATUM_HINT, how_to_undo, plan_changes, require_amendable, require_erratum
from tasks.looks.dropping import require_drops_kept
from tasks.looks.plan_file import PlanFile, accepted_plan, stored_plan
from tasks.record import paths
from tasks.record.draft import Draft
from tasks.record.store import Record, Writer


def record_amendment(
    record: Writer | Draft, new: PlanFile, reason: str, open_wording: str | None, *, erratum: bool = False
) -> Amended | None:
    """With no change, nothing is recorded."""
    accepted = accepted_plan(record)
    if accepted is None:
        raise Refusal(f"No look or review has been held, so the plan is not fixed yet. Edit {paths.PLAN} freely.")
    if not (changes := plan_changes(accepted.plan, new.plan)):
        return None
    moved = moved_labels(_plans_since_erratum(record), new.plan)
    if erratum:
        require_erratum(accepted, new.plan, relabels=bool(moved))
    else:
        require_amendable(accepted, new.plan)
    require_drops_kept(record.history, accepted.plan, new.plan)
    if moved and not erratum:
        raise Refusal(
            f"{paths.PLAN} gives one arm, level, endpoint or hypothesis the name that another has had, in "
            f"{', '.join(moved)}. That would reverse what the reports say. {how_to_undo(accepted)}{ERRATUM_HINT}"
        )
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


def _plans_since_erratum(record: Record) -> list[Plan]:
    """The accepted plans, in order. Two amendments in a row must not do what one may not."""
    history = record.history
    fingerprints = [history.meetings[0].plan]
    for entry in history.of(Amended):
        fingerprints = [*([] if entry.event.erratum else fingerprints), entry.event.plan]
    return [stored_plan(record, fingerprint).plan for fingerprint in fingerprints]
