"""The `report` flow, and finishing whatever reports an earlier command left undone."""

from dataclasses import dataclass
from pathlib import Path

from flows.steps import step
from schemas.errors import Refusal
from schemas.meeting import Meeting
from tasks.looks.amendments import require_accepted
from tasks.looks.plan_file import read_plan
from tasks.looks.report_versions.issue import issue_reports, print_reports
from tasks.record.store import Writer, writing
from tasks.report import PdfUnavailable


@dataclass(frozen=True)
class Outcome:
    """What a command did. All of it is blind."""

    message: str
    # The meeting recorded by this very call, if any.
    meeting: Meeting | None = None
    # Reports written by this call, relative to the trial folder.
    reports: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()


def reissue(folder: Path, meeting: Meeting, reason: str, open_wording: str | None) -> Outcome:
    with writing(folder) as record:
        record.history.resolve(meeting)
        if (folder / "plan.toml").exists():
            step(require_accepted, record, step(read_plan, folder).plan)
        start = len(record.history.entries)
        report = step(issue_reports, record, meeting, reason, open_wording).event
        return finish_reports(record, f"Issued version {report.version} of {meeting}'s reports.", since=start)


def finish_reports(
    record: Writer, message: str, *, meeting: Meeting | None = None, since: int | None = None
) -> Outcome:
    """Draw every missing report and PDF. The outcome lists those written after the first `since` entries."""
    since = len(record.history.entries) if since is None else since
    warnings = []
    try:
        for analysis in record.history.unreported():
            step(issue_reports, record, analysis.event.meeting)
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
    return Outcome(message, meeting, tuple(reports), tuple(warnings))
