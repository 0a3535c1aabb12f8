"""Computing and drawing a past stage again from the record alone, and comparing."""

import json
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Any, Literal

from schemas.errors import Refusal
from schemas.ledger import Analysed, Corrected, Printed, Reported
from schemas.report_version import Faulty
from tasks.looks.corrections import analyse_again
from tasks.looks.inputs import restore_inputs, restore_to_compare
from tasks.looks.mended_faults import Rerun, faults_behind, may_have_faults
from tasks.looks.plan_file import stored_plan
from tasks.looks.report_versions.compose import stored_version
from tasks.looks.report_versions.drawing import draw_pdfs, redraw_reports
from tasks.record import paths
from tasks.record.canonical import canonical_json, sha256
from tasks.record.compare import field_differences
from tasks.record.environment import differences, software
from tasks.record.history import History
from tasks.record.ledger import DamagedRecord, Entry
from tasks.record.results import stored_results
from tasks.record.store import Record
from tasks.report.files.pdf import PdfUnavailable, pdf_software

Agreement = Literal["identical", "equivalent", "different"]


@dataclass(frozen=True)
class Finding:
    """`subject`, `verdict`, `remark` and `software` are blind; `details` and `faults` are not."""

    subject: str
    verdict: Agreement
    remark: str
    software: tuple[str, ...] = ()
    details: tuple[str, ...] = ()
    faults: tuple[str, ...] = ()


def overall(findings: Iterable[Finding]) -> Agreement:
    verdicts = {finding.verdict for finding in findings}
    return "different" if "different" in verdicts else "equivalent" if "equivalent" in verdicts else "identical"


def analysis_subject(before: History, past: Analysed) -> str:
    which = f"correction {len(before.of(Corrected, past.meeting)) + 1}" if isinstance(past, Corrected) else "results"
    return f"{past.meeting.title}, {which}"


def report_subject(report: Reported | Printed) -> str:
    return f"{report.meeting.title}, reports version {report.version}"


def rerun_analysis(record: Record, entry: Entry[Analysed]) -> Finding:
    past = entry.event
    subject = analysis_subject(record.history.before(entry), past)
    changed = tuple(differences(past.software, software()))
    try:
        stored, fresh = record.fetch(past.results), _recompute(record, entry)
    except DamagedRecord as damage:
        return Finding(subject, "different", damage.problem, changed)
    except Refusal as refusal:
        finding = Finding(subject, "different", "could not be computed again", changed, (str(refusal),))
        return _with_faults(finding, record, entry, None)
    if fresh == stored:
        return Finding(subject, "identical", "byte for byte", changed)
    found = tuple(field_differences(json.loads(stored), json.loads(fresh), exact=not changed))
    if changed and not found:
        return Finding(subject, "equivalent", "equal within tolerance, under other software", changed)
    finding = Finding(subject, "different", "the certificate lists the fields", changed, found)
    return _with_faults(finding, record, entry, fresh)


def find_faulty(record: Record) -> list[Faulty]:
    """The meetings whose present results a mended fault has touched. Only those of earlier releases are rerun."""
    current = (record.history.current_analysis(held.meeting) for held in record.history.meetings)
    return [
        Faulty(**entry.event.meeting.keys, faults=faults)
        for entry in current
        if may_have_faults(entry.event) and (faults := rerun_analysis(record, entry).faults)
    ]


def _with_faults(finding: Finding, record: Record, entry: Entry[Analysed], recomputed: bytes | None) -> Finding:
    past = entry.event
    if not may_have_faults(past):
        return finding
    try:
        plan, stored = stored_plan(record, past.plan).plan, stored_results(record, past)
        fresh = stored.model_validate_json(recomputed) if recomputed else None
        readings = _readings(record, past)
        if readings and fresh and (stored.changes, stored.arms_changed) != (fresh.changes, fresh.arms_changed):
            # These counts rest on the previous meeting's export too.
            previous = record.history.before(entry).current_analysis(stored.earlier[-1].meeting).event
            readings += restore_to_compare(record, previous).readings.values()
        faults = faults_behind(Rerun(past, plan, stored, fresh, readings))
    except Refusal:
        return finding
    if not faults:
        return finding
    return replace(
        finding,
        remark=f"{finding.remark}. The certificate names a fault mended since; `correct` issues the mended results",
        details=(*(f"Fault mended since: {fault.name} ({fault.summary})" for fault in faults), *finding.details),
        faults=tuple(fault.name for fault in faults),
    )


def _readings(record: Record, past: Analysed) -> list[Mapping[str, Any]] | None:
    try:
        return list(restore_inputs(record, past).readings.values())
    except DamagedRecord:
        raise
    except Refusal:
        return None


def rerun_reports(record: Record, entry: Entry[Reported]) -> list[Finding]:
    report = entry.event
    subject = report_subject(report)
    pages: dict[str, bytes] = {}

    def redraw() -> dict[str, bytes]:
        pages.update(redraw_reports(record, report))
        return pages

    expected = record.history.drawn_by(entry)
    findings = [_compare_files(record, f"{subject}, HTML and CSV", expected, redraw, report.software, software)]
    if pages and (printed := record.history.pdfs_of(report)):
        issued = stored_version(record, report).issued
        findings.append(
            _compare_files(
                record,
                f"{subject}, PDF",
                record.history.drawn_by(printed),
                lambda: draw_pdfs(pages, issued),
                printed.event.software,
                pdf_software,
            )
        )
    return findings


def _recompute(record: Record, entry: Entry[Analysed]) -> bytes:
    inputs = restore_inputs(record, entry.event)
    return canonical_json(analyse_again(record, record.history.before(entry), entry.event, inputs))


def _compare_files(
    record: Record,
    subject: str,
    expected: Mapping[str, str],
    draw: Callable[[], Mapping[str, bytes]],
    software_then: dict[str, str],
    software_now: Callable[[], dict[str, str]],
) -> Finding:
    try:
        # A certificate must not vouch for a damaged file. Those in open/ may have been handed out.
        for path in filter(paths.is_closed, expected):
            record.fetch(path)
        drawn = {path: sha256(content) for path, content in draw().items()}
        found = [f"{path} differs" for path in sorted({*expected, *drawn}) if expected.get(path) != drawn.get(path)]
    except DamagedRecord as damage:
        return Finding(subject, "different", damage.problem)
    except PdfUnavailable:
        return Finding(subject, "equivalent", "not compared: this machine lacks the libraries for PDF")
    except Exception as error:
        # Stored templates need not suit a later Stagewise. Under the same software this is a difference.
        found = [f"could not be drawn again: {error}"]
    changed = tuple(differences(software_then, software_now()))
    if not found:
        return Finding(subject, "identical", "byte for byte", changed)
    if changed:
        return Finding(subject, "equivalent", "not comparable under other software", changed, tuple(found))
    return Finding(subject, "different", "the certificate lists the files", changed, tuple(found))
