"""Recording what the board advised, what it asked to be done, and what it wants the sponsor to be told."""

import datetime as dt
from collections.abc import Sequence
from dataclasses import dataclass

from schemas.errors import Refusal
from schemas.ledger import Recommended
from schemas.meeting import Meeting
from schemas.report_version import ActionItem
from tasks.looks.plan_file import stored_plan
from tasks.record import paths
from tasks.record.history import History
from tasks.record.store import Writer


@dataclass(frozen=True)
class Advice:
    date: dt.date
    text: str
    actions: Sequence[str] = ()
    done: Sequence[int] = ()
    letter: str | None = None


@dataclass(frozen=True)
class Recorded:
    """All of it is blind."""

    numbers: list[int]
    letters: list[str]
    warnings: list[str]


def record_advice(record: Writer, meeting: Meeting, advice: Advice) -> Recorded:
    history = record.history
    held = history.current_analysis(history.resolve(meeting)).event
    if advice.date > dt.date.today():
        raise Refusal(f"--date {advice.date} is in the future. Give the day of the meeting.")
    if advice.date < min(held.cutoff, dt.date.today()):
        raise Refusal(
            f"--date {advice.date} is before {meeting}'s cut-off, {held.cutoff}. Give the day of the meeting."
        )
    _require_open(history, meeting, advice.done)
    first = 1 + sum(len(entry.event.actions) for entry in history.of(Recommended))
    event = Recommended(
        **meeting.keys,
        date=advice.date,
        text=advice.text,
        actions=tuple(ActionItem(number=number, text=text) for number, text in enumerate(advice.actions, first)),
        done=tuple(sorted(set(advice.done))),
        letter=advice.letter,
    )
    letters, warnings = _letters(record, event, held.cutoff) if advice.letter else ({}, [])
    # A letter is drawn once, so `restore` needs a copy of it.
    record.commit(event, letters | paths.as_objects(*letters.values()))
    return Recorded([item.number for item in event.actions], list(letters), warnings)


def _require_open(history: History, meeting: Meeting, done: Sequence[int]) -> None:
    """An item cannot be done by a meeting that came before the one which asked for it."""
    later = [held.meeting for held in history.meetings_after(meeting)]
    advice = [entry.event for entry in history.of(Recommended)]
    closed = {number for own in advice for number in own.done}
    asked = [item.number for own in advice if own.meeting not in later for item in own.actions]
    still = [number for number in asked if number not in closed]
    if wrong := [number for number in done if number not in still]:
        cause = "is done already" if wrong[0] in closed else f"had not been asked for by {meeting}"
        mend = f"Choose from {', '.join(map(str, still))}." if still else "None is open, so leave --done out."
        raise Refusal(f"Action item {wrong[0]} {cause}. {mend}")


def _letters(record: Writer, event: Recommended, cutoff: dt.date) -> tuple[dict[str, bytes], list[str]]:
    # Drawing is slow to import, and most recommendations have no letter.
    from tasks.report.documents.letter import draw_letter
    from tasks.report.files.naming import safe_name
    from tasks.report.files.pdf import PdfUnavailable, draw_pdf

    history, meeting = record.history, event.meeting
    plan = stored_plan(record, history.accepted_plan or history.meetings[-1].plan).plan
    number = 1 + sum(bool(entry.event.letter) for entry in history.of(Recommended, meeting))
    stem = f"{paths.OPEN}/{safe_name(plan.trial.id)}-{meeting.kind}{meeting.number}-letter{number}"
    page = draw_letter(plan.trial, plan.report.paper, meeting, (cutoff, event.date), event.letter or "", number)
    try:
        pdf = draw_pdf(page, dt.datetime.combine(event.date, dt.time(), dt.UTC))
    except PdfUnavailable:
        return {f"{stem}.html": page}, [
            "The letter has no PDF, since the Pango library is missing or WeasyPrint has changed. Its HTML is complete."
        ]
    return {f"{stem}.html": page, f"{stem}.pdf": pdf}, []
