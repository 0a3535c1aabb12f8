"""The `rerun` flow."""

from pathlib import Path

from flows.steps import step
from schemas.errors import Refusal
from schemas.ledger import Analysed, Reported
from tasks.audit.certificate import certify
from tasks.audit.outputs import require_free
from tasks.audit.rerun import Finding, rerun_analysis, rerun_reports
from tasks.record.store import Writer, inspecting


def rerun_stages(folder: Path, stage: int | None, certificate: Path | None = None) -> tuple[list[Finding], list[Path]]:
    """The findings for one stage or for all, and where their certificate is."""
    with inspecting(folder) as record:
        if certificate is not None:
            require_free(folder, certificate)
        elif not isinstance(record, Writer):
            raise Refusal(
                f"{folder} is read-only or belongs to someone else, so the certificate cannot go into its record. "
                "Add --certificate FILE, with a path in a folder of your own."
            )
        history = record.history
        latest = history.resolve_stage(stage)
        stages = [latest] if stage else list(range(1, latest + 1))
        findings = []
        for number in stages:
            for analysis in history.of(Analysed, number):
                findings.append(step(rerun_analysis, record, analysis))
            for report in history.of(Reported, number):
                findings += step(rerun_reports, record, report)
        return findings, step(certify, record, stages, findings, certificate)
