"""What every meeting is told, look or review: the descriptions, and what changed since the previous one."""

from typing import Any

from schemas.meeting import Meeting
from schemas.plan import Plan
from schemas.plan.served import SinceLook
from schemas.results import MeetingResults, PastMeeting
from schemas.trial_data import Cut
from tasks.analysis.contrasts import describe_contrasts
from tasks.analysis.descriptive import describe_pooled
from tasks.analysis.descriptive.arm_changes import count_arm_changes
from tasks.analysis.descriptive.data_changes import count_changes
from tasks.analysis.descriptive.listings import list_subjects
from tasks.analysis.descriptive.review import describe_at_review
from tasks.cut.data_cut import cut_data
from tasks.cut.outcomes import count_tested
from tasks.looks.dropping import dropped_arms
from tasks.looks.due import since_look
from tasks.looks.inputs import Inputs, restore_to_compare
from tasks.looks.mortality import settled_includes_death
from tasks.record.history import History
from tasks.record.store import Record


def analyse_review(record: Record, history: History, review: int, inputs: Inputs, cut: Cut) -> MeetingResults:
    described = describe_meeting(record, history, Meeting("review", review), inputs, cut)
    since = _since_look(history, Meeting("review", review), inputs.plan, cut)
    return MeetingResults(**described, by_arm=describe_at_review(cut, inputs.plan, since))


def _since_look(history: History, meeting: Meeting, plan: Plan, cut: Cut) -> SinceLook | None:
    """None at a look."""
    if meeting.kind == "stage":
        return None
    held = [past.meeting for past in history.meetings_before(meeting)]
    last = next((look for look in history.looks[::-1] if look.meeting in held), None)
    return since_look(plan, last, count_tested(cut, plan), cut.cutoff)


def describe_meeting(record: Record, history: History, meeting: Meeting, inputs: Inputs, cut: Cut) -> dict[str, Any]:
    """The fields of `MeetingResults`, but for `by_arm`."""
    earlier = history.meetings_before(meeting)
    changes = arms_changed = last = None
    if earlier:
        previous = history.current_analysis(earlier[-1].meeting).event
        then = restore_to_compare(record, previous, at_hand=inputs)
        before = cut_data(then.data, then.plan, previous.cutoff)
        after = before if then is inputs else cut_data(inputs.data, inputs.plan, previous.cutoff)
        changes = count_changes(before.blind, after.blind, previous.meeting, (then.plan, inputs.plan))
        arms_changed = count_arm_changes(before, after)
        last = (before, then.plan)
    mortality = settled_includes_death(record, history, inputs.plan)
    dropped = dropped_arms(history, meeting, cut.cutoff)
    last_cutoff, since = earlier[-1].cutoff if earlier else None, _since_look(history, meeting, inputs.plan, cut)
    return {
        **meeting.keys,
        "cutoff": cut.cutoff,
        "pooled": describe_pooled(cut.blind, inputs.plan, last_cutoff, mortality=mortality, since=since),
        "changes": changes,
        "arms_changed": arms_changed,
        "meetings": tuple(PastMeeting(**held.meeting.keys, cutoff=held.cutoff) for held in earlier),
        "dropped": dropped,
        "contrasts": describe_contrasts(cut, inputs.plan, dropped, outcomes=meeting.kind == "stage"),
        "listings": list_subjects(cut, inputs.plan, last),
    }
