"""The flow of `amend --erratum`."""

from pathlib import Path

from flows.reports import CommandResult, finish_erratum, finish_reports
from flows.steps import step
from tasks.looks.errata import record_erratum
from tasks.looks.plan_file import read_plan
from tasks.planning.rules import vet_assumptions
from tasks.record.store import writing
from tasks.record.verify import require_whole_ledger
from tasks.report import gather_assets
from tasks.report.typesetting import fmt


def amend_by_erratum(folder: Path, reason: str, open_wording: str | None) -> CommandResult:
    """Accept a plan that mends how the data are described, and correct every past meeting under it."""
    with writing(folder) as record:
        require_whole_ledger(record)
        plan_file = step(read_plan, folder)
        vet_assumptions(plan_file.plan)
        meetings = [held.meeting for held in record.history.meetings]
        # A broken template or commentary should stop it before anything is recorded.
        for meeting in meetings:
            step(gather_assets, folder, plan_file.plan, meeting)
        finish_erratum(record)
        if changes := step(record_erratum, record, plan_file, reason, open_wording):
            message = (
                f"Recorded an erratum of {', '.join(change.key for change in changes)}, and corrected "
                f"{fmt.listed([str(meeting) for meeting in meetings])} under the mended plan. No alpha was spent."
            )
        else:
            message = "The plan means what it did when it was last accepted, so there is nothing new to record. "
            message += "Every meeting allows for the erratum made before. " * bool(record.history.errata)
            message += "To analyse a past meeting under a plain amendment, use `stagewise correct`."
        return finish_reports(record, message)
