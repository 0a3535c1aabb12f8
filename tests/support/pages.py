"""Reading the latest report of a meeting that was held with stand-ins for drawing."""

from schemas.ledger import Reported
from schemas.meeting import Meeting
from tasks.looks.report_versions.compose import drawing_plan, drawing_results, stored_version
from tasks.record.store import Record
from tasks.report import draw_report, gather_assets
from tests.support.reports import Drawn


def latest_version(folder, number, kind="stage"):
    record = Record(folder)
    return stored_version(record, record.history.of(Reported, Meeting(kind, number))[-1].event)


def latest_report(folder, number, kind="stage", audience="closed"):
    record, meeting = Record(folder), Meeting(kind, number)
    report = record.history.of(Reported, meeting)[-1].event
    analysed = record.history.analysis_of(report).event
    plan = drawing_plan(record, analysed, report.plan)
    version = stored_version(record, report)
    results = drawing_results(record, analysed, plan, version)
    return Drawn(draw_report(audience, plan, results, version, gather_assets(folder, plan, meeting)))


def page_one(folder, number, kind="stage"):
    return latest_report(folder, number, kind).text("summary")
