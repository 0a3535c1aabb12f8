"""When a look is a repeat, when it is refused, and what makes it final."""

import datetime as dt
from collections.abc import Mapping

from schemas.errors import Refusal
from schemas.ledger import Analysed, Looked
from schemas.plan import Plan
from schemas.trial_data import TrialData
from tasks.cut.data_cut import cut_data
from tasks.cut.outcomes import count_progress
from tasks.looks.amendments import plan_changes
from tasks.looks.due import describe_overdue, next_triggers
from tasks.looks.plan_file import stored_plan
from tasks.record.history import History
from tasks.record.ledger import now
from tasks.record.store import Record

EARLY_ENDING_PERCENT = 80


class NoLook(Refusal):
    """The trial's state allows no look here. To a schedule that is no fault, only nothing to do."""

    def __init__(self, cause: str, mend: str) -> None:
        super().__init__(f"{cause} {mend}")
        self.cause = cause


def is_same_analysis(record: Record, past: Analysed, plan: Plan, fingerprints: Mapping[str, str]) -> bool:
    return past.fingerprints == fingerprints and not plan_changes(stored_plan(record, past.plan).plan, plan)


def find_repeat(
    record: Record, plan: Plan, fingerprints: Mapping[str, str], cutoff: dt.date, *, final: bool
) -> int | None:
    """The stage that was already taken at this cut-off with these data and this plan."""
    for entry in record.history.of(Analysed):
        past = entry.event
        if past.cutoff == cutoff and is_same_analysis(record, past, plan, fingerprints):
            if final and not past.final:
                raise Refusal(
                    f"Stage {past.stage} was taken at {cutoff} as an interim look, and cannot be made final "
                    "afterwards. Use --final with a later cut-off, once there are new outcomes."
                )
            return past.stage
    return None


def require_open_cutoff(history: History, cutoff: dt.date) -> None:
    if not history.looks:
        return
    last = history.looks[-1]
    if same := next((look for look in history.looks if look.cutoff == cutoff), None):
        raise NoLook(
            f"Stage {same.stage} was taken at the cut-off {cutoff} with other data or another plan.",
            f'A look happens once. To mend its data, use `stagewise correct DIR --stage {same.stage} --reason "…"`.',
        )
    if last.final:
        raise NoLook(f"The trial has ended: stage {last.stage}, at {last.cutoff}, was final.", "No look follows it.")
    if cutoff < last.cutoff:
        raise NoLook(f"The cut-off {cutoff} is before stage {last.stage}'s, {last.cutoff}.", "Give a later one.")


def require_past_cutoff(plan: Plan, data: TrialData, outcomes: int, cutoff: dt.date, *, final: bool) -> None:
    """A mistyped year would block every look before it. A last look may name a far day, if that changes nothing."""
    # It is already tomorrow east of Greenwich.
    latest = now().date() + dt.timedelta(days=1)
    if cutoff <= latest:
        return
    last_look = final or outcomes >= plan.progress.maximum
    hides_early_ending = ends_early(plan, outcomes, latest) != ends_early(plan, outcomes, cutoff)
    skips_follow_up = (
        plan.primary.follow_up is not None and count_progress(cut_data(data, plan, latest), plan) != outcomes
    )
    if not last_look or hides_early_ending or skips_follow_up:
        raise Refusal(f"The cut-off {cutoff} is in the future. Give the date up to which the export is complete.")


def require_due(plan: Plan, last: Looked | None, outcomes: int, cutoff: dt.date) -> None:
    triggers = next_triggers(plan, last)
    if not triggers.met(outcomes, cutoff):
        raise NoLook(f"By {cutoff}, {outcomes:,} {plan.progress.have()}. {triggers.describe(plan)}", "")


def require_new_outcomes(plan: Plan, last: Looked | None, outcomes: int, cutoff: dt.date) -> None:
    have, mend = plan.progress.have, "Give a later cut-off, or wait for a newer export."
    if last is None and not outcomes:
        raise NoLook(f"No {have('a primary outcome')} by {cutoff}.", mend)
    if last is not None and outcomes <= last.outcomes:
        cause = (
            f"There is no new outcome since stage {last.stage}: {outcomes:,} {have('one')} by {cutoff}, "
            f"and that look had {last.outcomes:,}."
        )
        raise NoLook(f"{cause} {describe_overdue(plan, last)}" if reaches_final_date(plan, cutoff) else cause, mend)


def reaches_final_date(plan: Plan, cutoff: dt.date) -> bool:
    return plan.design.final_date is not None and cutoff >= plan.design.final_date


def ends_early(plan: Plan, outcomes: int, cutoff: dt.date) -> bool:
    """Whether `--final` here would be an ending that the plan did not foresee."""
    short = 100 * outcomes < EARLY_ENDING_PERCENT * plan.progress.maximum
    return short and not reaches_final_date(plan, cutoff)


def require_reason_to_end(plan: Plan, outcomes: int, cutoff: dt.date, reason: str | None) -> None:
    if reason is None and ends_early(plan, outcomes, cutoff):
        raise Refusal(
            f"--final would end the trial with {outcomes:,} of {plan.progress.maximum:,} {plan.progress.plural}, "
            f"below {EARLY_ENDING_PERCENT}%. Alpha holds only if the ending does not depend on the results: "
            'say why it ends with --reason "…".'
        )
