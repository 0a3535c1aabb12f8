"""The `report` flow, and finishing whatever reports an earlier command left undone."""

from dataclasses import dataclass
from pathlib import Path

from flows.steps import step
from schemas.errors import Refusal
from schemas.meeting import Meeting
from tasks.audit.rerun import find_faulty
from tasks.ingest import files_passed_over
from tasks.looks.amendments import require_accepted
from tasks.looks.errata import carry_erratum
from tasks.looks.filters import vet_stored_filters
from tasks.looks.plan_file import accepted_plan, read_plan
from tasks.looks.report_versions.compose import outdated_reports
from tasks.looks.report_versions.issue import issue_reports, print_reports
from tasks.record.store import Writer, exposure_warnings, writing
from tasks.report import PdfUnavailable

_RENEWED = "A correction has changed which meetings rest on superseded data. The results are the same."


@dataclass(frozen=True)
class CommandResult:
    """What a command did. All of it is blind."""

    message: str
    # The meeting recorded by this very call, if any.
    meeting: Meeting | None = None
    # Reports written by this call, relative to the trial folder.
    reports: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()


def reissue(folder: Path, meeting: Meeting, reason: str, open_wording: str | None) -> CommandResult:
    with writing(folder) as record:
        record.history.resolve(meeting)
        if (folder / "plan.toml").exists():
            step(require_accepted, record, step(read_plan, folder).plan)
        finish_erratum(record)
        step(vet_stored_filters, record, meeting)
        start = len(record.history.entries)
        report = step(issue_reports, record, meeting, step(find_faulty, record), reason, open_wording).event
        return finish_reports(record, f"Issued version {report.version} of {meeting}'s reports.", since=start)


def finish_erratum(record: Writer, before: Meeting | None = None) -> None:
    """Nothing may build on a meeting that an interrupted erratum has not reached."""
    if record.history.awaiting_erratum():
        step(carry_erratum, record, before)


def finish_reports(
    record: Writer, message: str, *, meeting: Meeting | None = None, since: int | None = None, renew: bool = False
) -> CommandResult:
    """Draw every missing report and PDF. The outcome lists those written after the first `since` entries.

    With `renew`, reports that are out of date about superseded data get a new version too.
    """
    finish_erratum(record)
    since = len(record.history.entries) if since is None else since
    # Only a meeting recorded by this call has read the exports.
    accepted = accepted_plan(record) if meeting else None
    warnings = list(files_passed_over(record.folder, accepted.plan)) if accepted else []
    warnings += exposure_warnings(record.folder)
    try:
        reasons: dict[Meeting, str | None] = dict.fromkeys(outdated_reports(record) if renew else (), _RENEWED)
        reasons |= {analysis.event.meeting: None for analysis in record.history.unreported()}
        faulty = step(find_faulty, record) if reasons else []
        for held in record.history.meetings:
            if held.meeting in reasons:
                step(issue_reports, record, held.meeting, faulty, reasons[held.meeting])
        for report in record.history.unprinted():
            step(print_reports, record, report)
    except PdfUnavailable as missing:
        warnings.append(str(missing))
    except Refusal as refusal:
        raise Refusal(
            f"The numbers are recorded, but the reports are not finished. {refusal}\n"
            "Once that is mended, repeat the command: it finishes the reports and spends nothing more."
        ) from None
    written = [path for entry in record.history.entries[since:] for path in entry.files]
    reports = sorted(path for path in written if path.endswith((".html", ".pdf")))
    return CommandResult(message, meeting, tuple(reports), tuple(warnings))
