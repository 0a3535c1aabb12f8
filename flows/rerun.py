"""The `rerun` flow."""

from pathlib import Path

from flows.steps import step
from schemas.errors import Refusal
from schemas.ledger import Analysed, Reported
from schemas.meeting import Meeting
from tasks.audit.certificate import certify
from tasks.audit.outputs import require_free
from tasks.audit.rerun import Finding, rerun_analysis, rerun_reports
from tasks.record.store import Writer, inspecting


def rerun_stages(
    folder: Path, meeting: Meeting | None, certificate: Path | None = None
) -> tuple[list[Finding], list[Path]]:
    """The findings for one meeting or for all, and where their certificate is."""
    with inspecting(folder) as record:
        if certificate is not None:
            require_free(folder, certificate)
        elif not isinstance(record, Writer):
            raise Refusal(
                f"{folder} is read-only or belongs to someone else, so the certificate cannot go into its record. "
                "Add --certificate FILE, with a path in a folder of your own."
            )
        history = record.history
        history.resolve(meeting)
        meetings = [meeting] if meeting else [held.meeting for held in history.meetings]
        findings = []
        for each in meetings:
            for analysis in history.of(Analysed, each):
                findings.append(step(rerun_analysis, record, analysis))
            for report in history.of(Reported, each):
                findings += step(rerun_reports, record, report)
        return findings, step(certify, record, meetings, findings, certificate)
