"""The `rerun` flow."""

from collections.abc import Sequence
from pathlib import Path

from flows.steps import step
from schemas.errors import Refusal
from schemas.ledger import Analysed, Reported
from schemas.meeting import Meeting
from tasks.audit.as_recorded.reproduce import Reproduction, rerun_as_recorded
from tasks.audit.certificate import certify
from tasks.audit.outputs import require_free
from tasks.audit.rerun import Finding, rerun_analysis, rerun_reports
from tasks.record.store import Record, Writer, inspecting


def rerun_stages(
    folder: Path, meeting: Meeting | None, certificate: Path | None = None
) -> tuple[list[Finding], list[Path]]:
    """The findings for one meeting or for all, and where their certificate is."""
    with inspecting(folder) as record:
        meetings = _begin(record, meeting, certificate)
        findings = _rerun_today(record, meetings)
        return findings, step(certify, record, meetings, findings, certificate)


def rerun_stages_as_recorded(
    folder: Path, meeting: Meeting | None, certificate: Path | None, supplied: Sequence[Path]
) -> tuple[Reproduction, list[Finding], list[Path]]:
    """The same, after what the software of the day gives. This runs code from the trial folder."""
    with inspecting(folder) as record:
        meetings = _begin(record, meeting, certificate)
        then = step(rerun_as_recorded, record, meetings, supplied)
        findings = _rerun_today(record, meetings)
        return then, findings, step(certify, record, meetings, findings, certificate, then)


def _begin(record: Record, meeting: Meeting | None, certificate: Path | None) -> list[Meeting]:
    """The meetings to rerun, once it is sure that their certificate has a place."""
    if certificate is not None:
        require_free(record.folder, certificate)
    elif not isinstance(record, Writer):
        raise Refusal(
            f"{record.folder} is read-only or belongs to someone else, so the certificate cannot go into its record. "
            "Add --certificate FILE, with a path in a folder of your own."
        )
    record.history.resolve(meeting)
    return [meeting] if meeting else [held.meeting for held in record.history.meetings]


def _rerun_today(record: Record, meetings: Sequence[Meeting]) -> list[Finding]:
    findings = []
    for each in meetings:
        for analysis in record.history.of(Analysed, each):
            findings.append(step(rerun_analysis, record, analysis))
        for report in record.history.of(Reported, each):
            findings += step(rerun_reports, record, report)
    return findings
