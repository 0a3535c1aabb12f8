"""The plan is fixed at the first meeting: finding what changed, and what may not."""

from collections.abc import Iterator
from typing import Any

from schemas.errors import Refusal
from schemas.ledger import Amended
from schemas.plan import Plan
from schemas.plan.design import FIXED_KEYS
from schemas.plan.kinds import kind_of
from schemas.report_version import PlanChange
from tasks.looks.plan_file import PlanFile, accepted_plan
from tasks.record import paths
from tasks.record.store import Record, Writer


def plan_changes(old: Plan, new: Plan) -> list[PlanChange]:
    """Changes of meaning: comments, layout, key order and spelt-out defaults make none."""
    found = _differences("", old.model_dump(mode="json"), new.model_dump(mode="json"))
    return [PlanChange(key=key, old=before, new=after) for key, before, after in found]


def require_accepted(record: Record, plan: Plan) -> None:
    accepted = accepted_plan(record)
    if accepted is None or not (changes := plan_changes(accepted.plan, plan)):
        return
    _require_amendable(accepted, plan)
    raise Refusal(
        f"{paths.PLAN} has changed since it was accepted: {', '.join(change.key for change in changes)}. "
        'Record the change with `stagewise amend DIR --reason "…"`, or undo it.'
    )


def record_amendment(record: Writer, new: PlanFile, reason: str, open_wording: str | None) -> list[PlanChange]:
    """Returns what changed. With no change, nothing is recorded."""
    accepted = accepted_plan(record)
    if accepted is None:
        raise Refusal(f"No look or review has been held, so the plan is not fixed yet. Edit {paths.PLAN} freely.")
    changes = plan_changes(accepted.plan, new.plan)
    if changes:
        _require_amendable(accepted, new.plan)
        event = Amended(
            after_stage=len(record.history.looks),
            plan=new.sha256,
            changes=tuple(changes),
            reason=reason,
            open_wording=open_wording,
        )
        record.commit(event, paths.as_objects(new.raw))
    return changes


def _require_amendable(accepted: PlanFile, new: Plan) -> None:
    if fixed := [key for key, *_ in _differences("", _fixed_part(accepted.plan), _fixed_part(new))]:
        raise Refusal(
            f"{paths.PLAN} changes what cannot be amended after the first meeting: {', '.join(fixed)}. "
            f"Undo that; the accepted plan is kept as {paths.stored_object(accepted.sha256)}."
        )


def _fixed_part(plan: Plan) -> dict[str, Any]:
    design, arms = plan.design.model_dump(mode="json"), plan.arms
    return {
        "design": {key: design[key] for key in ("primary", *FIXED_KEYS)},
        "arms": {"treatment": arms.treatment, "control": arms.control, "other": sorted(arms.other)},
        "subjects": {"cluster": plan.subjects.cluster is not None},
        "tables": {"subjects": _fixed_rows(plan, "subjects")},
        "endpoints": {name: _fixed_endpoint(plan, name) for name in (plan.design.primary, *kind_of(plan).sources)},
    }


def _fixed_endpoint(plan: Plan, name: str) -> dict[str, Any]:
    endpoint = plan.endpoints[name]
    rows = _fixed_rows(plan, endpoint.table) if endpoint.table not in (None, "subjects") else None
    return {**endpoint.definition(), "its table": rows, "date": plan.has_own_date(name)}


def _fixed_rows(plan: Plan, table: Any) -> dict[str, Any]:
    """A `where` picks the population: its column names may change, but not its values."""
    section = plan.tables[table]
    return {
        "where": sorted(sorted(values) for values in section.where.values()),
        "date": section.date is not None,
    }


def _differences(key: str, old: Any, new: Any) -> Iterator[tuple[str, Any, Any]]:
    if isinstance(old, dict) and isinstance(new, dict):
        for name in dict.fromkeys([*old, *new]):
            yield from _differences(f"{key}.{name}" if key else name, old.get(name), new.get(name))
    elif old != new:
        yield key, old, new
