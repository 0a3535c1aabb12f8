"""The board's letter to the sponsor. It is given no result and no recommendation, only its own words."""

import datetime as dt
import re

from schemas.meeting import Meeting
from schemas.plan.trial import Trial
from tasks.report.typesetting import Section, draw_document, fmt


def draw_letter(
    trial: Trial, paper: str, meeting: Meeting, days: tuple[dt.date, dt.date], words: str, number: int
) -> bytes:
    """`days` are the cut-off and the day on which the board met. `number` counts this meeting's letters."""
    cutoff, met = map(fmt.date, days)
    occasion = f"safety review {meeting.number}" if meeting.kind == "review" else str(meeting)
    opening = f"The data and safety monitoring board met on {met} for {occasion}, and saw the data up to {cutoff}."
    if number > 1:
        opening += f" This is its letter number {number} on that meeting."
    paragraphs = [own for own in re.split(r"\n\s*", words) if own]
    return draw_document(
        trial.title,
        [Section("meeting", "The meeting", [opening]), Section("letter", "The board’s message", paragraphs)],
        subtitle=f"{trial.id}: letter from the monitoring board",
        facts=[("To", trial.sponsor or "The sponsor"), ("Meeting", met), ("Data cut-off", cutoff)],
        label="OPEN",
        paper=paper,
    )
