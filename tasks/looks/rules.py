"""When a look is a repeat, when it is refused, and what makes it final."""

import datetime as dt
from collections.abc import Mapping

from schemas.errors import Refusal
from schemas.ledger import Analysed, Looked
from schemas.plan import Plan
from schemas.plan.hypotheses.derived import counting_plan
from schemas.trial_data import TrialData
from tasks.cut.data_cut import cut_data
from tasks.cut.outcomes import count_tested
from tasks.looks.amendments import plan_changes
from tasks.looks.due import Counts, counts_at, in_words, is_complete, may_tell_count, next_triggers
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
    record: Record, plan: Plan, fingerprints: Mapping[str, str], cutoff: dt.date, kind: str = "stage"
) -> Analysed | None:
    """The latest meeting of this kind that was already held at this cut-off with these data and this plan."""
    for entry in sorted(record.history.of(Analysed), key=lambda entry: -entry.event.meeting.number):
        past = entry.event
        if (past.meeting.kind, past.cutoff) == (kind, cutoff) and is_same_analysis(record, past, plan, fingerprints):
            return past
    return None


def require_open_cutoff(history: History, cutoff: dt.date, kind: str = "stage") -> None:
    if not history.meetings:
        return
    last, noun = history.meetings[-1], "look" if kind == "stage" else "review"
    if same := next((held for held in history.meetings if (held.meeting.kind, held.cutoff) == (kind, cutoff)), None):
        raise NoLook(
            f"{same.meeting.title} was taken at the cut-off {cutoff} with other data or another plan.",
            f'A {noun} happens once. To mend its data, use `stagewise correct DIR {same.meeting.option} --reason "…"`.',
        )
    if kind == "stage" and history.ended:
        final = history.looks[-1]
        raise NoLook(f"The trial has ended: stage {final.stage}, at {final.cutoff}, was final.", "No look follows it.")
    if cutoff < last.cutoff:
        raise NoLook(f"The cut-off {cutoff} is before {last.meeting}'s, {last.cutoff}.", "Give a later one.")


def require_a_stop(plan: Plan, history: History, counts: Counts, cutoff: dt.date) -> None:
    """What `--overrun` needs. Whether the last look crossed is closed, and so is no part of it."""
    if not history.looks:
        raise Refusal("--overrun reports the outcomes that came after a look, but none has been taken. Leave it out.")
    last = history.looks[-1]
    if last.overrun:
        raise Refusal(
            f"Stage {last.stage} has reported the overrun, and that is done once. To mend its data, use `stagewise "
            f'correct DIR --stage {last.stage} --reason "…"`.'
        )
    if cutoff <= last.cutoff or cutoff < history.meetings[-1].cutoff:
        raise Refusal(f"The cut-off {cutoff} is not after {history.meetings[-1].meeting}'s. Give a later one.")
    if has_run_dry(plan, history, counts):
        raise Refusal(
            f"There is no new outcome{_whose(plan)} since stage {last.stage}, so there is no overrun to report."
        )


def require_no_future(cutoff: dt.date) -> None:
    if cutoff > _latest_day():
        raise Refusal(f"The cut-off {cutoff} is in the future. Give the date up to which the export is complete.")


def _latest_day() -> dt.date:
    # It is already tomorrow east of Greenwich.
    return now().date() + dt.timedelta(days=1)


def require_past_cutoff(plan: Plan, data: TrialData, counts: Counts, cutoff: dt.date, *, final: bool) -> None:
    """A mistyped year would block every look before it. A last look may name a far day, if that changes nothing."""
    latest = _latest_day()
    if cutoff <= latest:
        return
    last_look = final or is_complete(plan, counts)
    hides_early_ending = ends_early(plan, counts, latest) != ends_early(plan, counts, cutoff)
    waiting = [name for name in counts if plan.endpoints[name].follow_up is not None]
    today = count_tested(cut_data(data, plan, latest), plan) if waiting else {}
    if not last_look or hides_early_ending or any(today[name] != counts[name] for name in waiting):
        require_no_future(cutoff)


def require_due(plan: Plan, last: Looked | None, counts: Counts, cutoff: dt.date) -> None:
    triggers = next_triggers(plan, last)
    if not triggers.met(counts, cutoff):
        reached = f"{counts[plan.design.primary]:,} {plan.progress.have()}"
        if len(plan.design.last_counts) > 1:
            reached = f"there are {in_words(plan, counts)}"
        raise NoLook(f"By {cutoff}, {reached}. " * may_tell_count(plan) + triggers.describe(plan), "")


def has_run_dry(plan: Plan, history: History, counts: Counts) -> bool:
    """Whether no tested endpoint has more outcomes than at the last look."""
    return bool(history.looks) and all(counts[name] <= had for name, had in counts_at(plan, history.looks[-1]).items())


def require_new_outcomes(plan: Plan, history: History, counts: Counts, cutoff: dt.date, *, final: bool) -> None:
    """Only a final look can do without them."""
    have, mend = plan.progress.have, "Give a later cut-off, or wait for a newer export."
    outcomes = counts[plan.design.primary]
    if not history.looks and not outcomes:
        review = "For a meeting on safety alone, use `stagewise review`."
        raise NoLook(f"No {have('a primary outcome', _whose(plan))} by {cutoff}.", f"{mend} {review}")
    if has_run_dry(plan, history, counts) and not (final or reaches_final_date(plan, cutoff)):
        last = history.looks[-1]
        both = f": {outcomes:,} {have('one')} by {cutoff}, and that look had {last.outcomes:,}"
        raise NoLook(
            f"There is no new outcome{_whose(plan)} since stage {last.stage}{both * may_tell_count(plan)}.",
            f'{mend} To end the trial all the same, add --final --reason "…".',
        )


def _whose(plan: Plan) -> str:
    return "" if plan.counts_all_arms else " of the compared arms"


def reaches_final_date(plan: Plan, cutoff: dt.date) -> bool:
    return plan.design.final_date is not None and cutoff >= plan.design.final_date


def ends_early(plan: Plan, counts: Counts, cutoff: dt.date) -> bool:
    """Whether `--final` here would be an ending that the plan did not foresee."""
    return bool(_far_short(plan, counts)) and not reaches_final_date(plan, cutoff)


def _far_short(plan: Plan, counts: Counts) -> list[str]:
    return [name for name, last in plan.design.last_counts.items() if 100 * counts[name] < EARLY_ENDING_PERCENT * last]


def require_reason_to_end(plan: Plan, history: History, counts: Counts, cutoff: dt.date, reason: str | None) -> None:
    if reason is not None or reaches_final_date(plan, cutoff):
        return
    why = 'Alpha holds only if the ending does not depend on the results: say why it ends with --reason "…".'
    if plan.hypotheses:
        why = 'Say why it ends with --reason "…".'
    dry, short = has_run_dry(plan, history, counts), _far_short(plan, counts)
    if (dry or short) and not may_tell_count(plan):
        raise Refusal(
            f"--final would end the trial below {EARLY_ENDING_PERCENT}% of its maximum, or with no new outcome. {why}"
        )
    if dry:
        stage = history.looks[-1].stage
        raise Refusal(f"There is no new outcome since stage {stage}, so --final would end the trial without one. {why}")
    if short:
        name, last = short[0], plan.design.last_counts
        unit = counting_plan(plan, name).progress.plural + f" for {name}" * (len(last) > 1)
        raise Refusal(
            f"--final would end the trial with {counts[name]:,} of {last[name]:,} {unit}, below "
            f"{EARLY_ENDING_PERCENT}%. {why}"
        )
