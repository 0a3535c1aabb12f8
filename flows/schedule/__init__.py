"""Running unattended: one tick, and the schedules that fire it."""

import datetime as dt
from pathlib import Path
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from flows.reports import CommandResult


def tick(folder: Path, cutoff: dt.date | None = None) -> "CommandResult":
    """Take a look if one is due. Without `cutoff`, the plan's [schedule] chooses one."""
    # Imported late, so that the process of `serve`, which lives for months, never loads the analysis.
    from flows.schedule.ticking import run_tick

    return run_tick(folder, cutoff)
