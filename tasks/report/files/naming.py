"""What report files are called."""

import re

from schemas.meeting import Meeting

# In the name of every file of a rehearsal.
MADE_UP = "made-up-arms"
# Leaves room for the rest of the name within the 255 bytes that file systems allow.
_MOST_BYTES = 120


def safe_name(trial_id: str) -> str:
    """The trial's id as one harmless part of a file name, on any system."""
    name = re.sub(r"[^\w-]+", "-", trial_id).encode()[:_MOST_BYTES].decode(errors="ignore")
    return name.strip("-") or "trial"


def report_stem(trial_id: str, meeting: Meeting, version: int, audience: str) -> str:
    """A report's file name without its suffix.

    >>> report_stem("IST", Meeting("stage", 2), 1, "closed")
    'IST-stage2-v1-closed'
    """
    return f"{safe_name(trial_id)}-{meeting.kind}{meeting.number}-v{version}-{audience}"
