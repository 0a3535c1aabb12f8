"""An erratum: the plan misdescribed the data, so every past meeting is analysed again on its own stored export."""

from schemas.errors import Refusal
from schemas.ledger import Analysed
from schemas.meeting import Meeting
from schemas.report_version import PlanChange
from tasks.cut.data_cut import cut_data
from tasks.looks.amending import record_amendment
from tasks.looks.corrections import analyse_again
from tasks.looks.direction import vet_direction
from tasks.looks.filters import vet_filters
from tasks.looks.inputs import Inputs, stored_snapshots, validate_exports
from tasks.looks.mended_plan import mend_plan
from tasks.looks.plan_file import PlanFile, stored_plan
from tasks.looks.queries import vet_queries
from tasks.looks.recording import record_correction
from tasks.record.draft import Draft
from tasks.record.store import Record, Writer

_REASON = "Follows the erratum to the plan. The export is the same."


def record_erratum(record: Writer, new: PlanFile, reason: str, open_wording: str | None) -> list[PlanChange]:
    """Returns what changed. Unless every meeting can be corrected, nothing is recorded."""
    draft = Draft(record)
    event = record_amendment(draft, new, reason, open_wording, erratum=True)
    _correct_awaiting(
        draft, None, "Nothing was recorded. Mend the plan. Or, if that export is at fault, undo the edit,"
    )
    draft.keep()
    return list(event.changes) if event else []


def carry_erratum(record: Writer, before: Meeting | None = None) -> None:
    """Correct the meetings that a crash left uncorrected, or only those before one."""
    draft = Draft(record)
    _correct_awaiting(draft, before, "To finish the erratum,")
    draft.keep()


def _correct_awaiting(draft: Draft, before: Meeting | None, advice: str) -> None:
    history = draft.history
    wanted = [held.meeting for held in (history.meetings_before(before) if before else history.meetings)]
    for past in (past for past in history.awaiting_erratum() if past.meeting in wanted):
        try:
            inputs = _mended_inputs(draft, past)
            vet_direction(draft.folder, inputs.data, inputs.plan)
            vet_filters(draft.folder, inputs, cut_data(inputs.data, inputs.plan, past.cutoff))
            safety_only = bool(past.review) and not inputs.plan.report.outcomes_at_reviews
            vet_queries(draft.folder, inputs.data.queries, past.cutoff, review=safety_only)
            results = analyse_again(draft, draft.history, past, inputs)
        except Refusal as refusal:
            raise Refusal(
                f"{past.meeting.title} cannot be analysed again from its stored export under the mended plan. "
                f"{refusal}\n{advice} put a sound export in place, run `stagewise correct DIR {past.meeting.option} "
                '--reason "…"`, and then try the erratum again.'
            ) from None
        wording = history.errata[-1].event.open_wording
        record_correction(draft, inputs, results, reason=_REASON, open_wording=wording, erratum=True)


def _mended_inputs(record: Record, past: Analysed) -> Inputs:
    erratum = record.history.errata[-1]
    accepted = record.history.before(erratum).accepted_plan or past.plan
    own, old, new = (stored_plan(record, fingerprint) for fingerprint in (past.plan, accepted, erratum.event.plan))
    plan_file, snapshots = mend_plan(own.plan, old.plan, new), stored_snapshots(record, past)
    if lacking := [name for name in plan_file.plan.tables if name not in snapshots]:
        raise Refusal(
            f"It stored no file for tables.{lacking[0]}, and an erratum adds none: that takes a plain `amend`."
        )
    # The export is read afresh, since what was inferred then may follow from the slip.
    return validate_exports(record.folder, plan_file, {name: snapshots[name] for name in plan_file.plan.tables})
