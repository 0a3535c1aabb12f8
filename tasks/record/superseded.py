"""The meetings that still rest on data which a correction has replaced. The ledger alone tells."""

from collections.abc import Iterator

from schemas.ledger import Analysed, Corrected
from schemas.meeting import Meeting, OfMeeting
from schemas.report_version import Superseded
from tasks.record.history import History
from tasks.record.ledger import Entry


def superseded_meetings(history: History) -> list[Superseded]:
    """In the order in which they were held, each with the latest correction that it lacks."""
    found = [own for entry in history.of(Corrected) for own in _left_behind(history, entry)]
    # What may be told outside closed/ goes first.
    latest = {own.meeting: own for own in sorted(found, key=lambda own: not own.arms_only)}
    return [latest[held.meeting] for held in history.meetings if held.meeting in latest]


def replaced_files(was: Analysed, fingerprints: dict[str, str]) -> set[str]:
    """Those of `was` in whose place other files stand."""
    return {own for table, own in was.fingerprints.items() if table in fingerprints} - {*fingerprints.values()}


def describe_superseded(history: History) -> Iterator[str]:
    """Blind."""
    for own in superseded_meetings(history):
        if not own.arms_only:
            cutoff = history.current_analysis(own.meeting).event.cutoff
            yield (
                f"{own.meeting.title} still rests on superseded data, which the correction of {own.corrected.meeting} "
                f"replaced. Put corrected files in place that are complete to {cutoff}, and run "
                f'`stagewise correct DIR {own.meeting.option} --reason "…"`.'
            )


def _left_behind(history: History, correction: Entry[Corrected]) -> Iterator[Superseded]:
    then, corrected = history.before(correction), correction.event.meeting

    def files(history: History, meeting: Meeting) -> dict[str, str]:
        return history.current_analysis(meeting).event.fingerprints

    was = then.current_analysis(corrected).event
    # A later correction may have brought a file back.
    replaced = replaced_files(was, correction.event.fingerprints) & replaced_files(was, files(history, corrected))
    if not replaced:
        return
    for own in correction.event.lacking:
        if files(history, own.meeting) == files(then, own.meeting):
            yield own
    for later in history.meetings_after(corrected):
        if not replaced.isdisjoint(files(history, later.meeting).values()):
            yield Superseded(**later.meeting.keys, corrected=OfMeeting(**corrected.keys), arms_only=False)
