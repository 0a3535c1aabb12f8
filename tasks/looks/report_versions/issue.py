"""Adding a version of a meeting's reports to the record: first the pages, then their PDFs."""

from collections.abc import Sequence

from schemas.ledger import Printed, Reported
from schemas.meeting import Meeting
from schemas.plan.filters import selections_by_arm
from schemas.report_version import Faulty, ReportVersion
from tasks.looks.filters import refuse_to_report
from tasks.looks.report_versions.compose import compose_version, drawing_plan, drawing_results, stored_version
from tasks.looks.report_versions.drawing import draw_both, draw_pdfs, is_page
from tasks.record import paths
from tasks.record.canonical import canonical_json, sha256
from tasks.record.environment import software
from tasks.record.ledger import Entry
from tasks.record.store import Writer
from tasks.report import gather_assets
from tasks.report.files.pdf import pdf_software


def issue_reports(
    record: Writer,
    meeting: Meeting,
    faulty: Sequence[Faulty],
    reason: str | None = None,
    open_wording: str | None = None,
) -> Entry[Reported]:
    """The next version of a meeting's HTML reports and their tables. `faulty` is as `find_faulty` gives it."""
    analysis = record.history.current_analysis(meeting)
    accepted = record.history.accepted_plan or analysis.event.plan
    plan = drawing_plan(record, analysis.event, accepted)
    refuse_to_report(meeting, selections_by_arm(plan))
    assets = gather_assets(record.folder, plan, meeting)
    report_version = canonical_json(compose_version(record, plan, meeting, reason, open_wording, faulty))
    # Drawn from the stored form, which is all that a rerun will have.
    stored = ReportVersion.model_validate_json(report_version)
    pages = draw_both(plan, drawing_results(record, analysis.event, plan, stored), stored, assets)
    event = Reported(
        **meeting.keys,
        version=stored.version,
        analysis=analysis.seq,
        plan=accepted,
        edition=paths.report_version(meeting, stored.version),
        assets={name: sha256(content) for name, content in assets.items()},
        software=software(),
        reason=reason,
        open_wording=open_wording,
    )
    return record.commit(event, pages | {event.edition: report_version} | paths.as_objects(*assets.values()))


def print_reports(record: Writer, report: Entry[Reported]) -> Entry[Printed]:
    """The PDFs of a version, from its stored HTML."""
    pages = {path: record.fetch(path) for path in report.files if is_page(path)}
    pdfs = draw_pdfs(pages, stored_version(record, report.event).issued)
    event = Printed(**report.event.meeting.keys, version=report.event.version, software=pdf_software())
    return record.commit(event, pdfs)
