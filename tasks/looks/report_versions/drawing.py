"""Drawing and printing the open and the closed report, on two cores. Nothing here writes to the record."""

import datetime as dt
from collections.abc import Mapping
from functools import partial
from pathlib import PurePosixPath
from typing import Literal

from schemas.ledger import Reported
from schemas.plan import Plan
from schemas.report_version import ReportVersion
from schemas.results import MeetingResults
from tasks import second_core
from tasks.looks.report_versions.compose import drawing_plan, drawing_results, stored_version
from tasks.record.store import Record
from tasks.report import draw_pdf, draw_report

AUDIENCES: tuple[Literal["open", "closed"], ...] = ("open", "closed")


def redraw_reports(record: Record, report: Reported) -> dict[str, bytes]:
    analysed = record.history.analysis_of(report).event
    assets = {name: record.fetch_object(fingerprint) for name, fingerprint in report.assets.items()}
    plan = drawing_plan(record, analysed, report.plan)
    version = stored_version(record, report)
    return draw_both(plan, drawing_results(record, analysed, plan, version), version, assets)


def draw_pdfs(files: Mapping[str, bytes], issued: dt.datetime) -> dict[str, bytes]:
    pages = sorted(filter(is_page, files), key=lambda path: len(files[path]))
    pdfs = second_core.share([partial(draw_pdf, files[path], issued) for path in pages])
    return {f"{path.removesuffix('.html')}.pdf": pdf for path, pdf in sorted(zip(pages, pdfs, strict=True))}


def draw_both(
    plan: Plan, results: MeetingResults, report_version: ReportVersion, assets: Mapping[str, bytes]
) -> dict[str, bytes]:
    ordered = dict(sorted(assets.items()))
    jobs = [partial(draw_report, audience, plan, results, report_version, ordered) for audience in AUDIENCES]
    return {
        f"{audience}/{name}": content
        for audience, files in zip(AUDIENCES, second_core.share(jobs), strict=True)
        for name, content in files.items()
    }


def is_page(path: str) -> bool:
    return PurePosixPath(path).suffix == ".html"
