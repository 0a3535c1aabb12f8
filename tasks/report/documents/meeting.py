"""One report, from its sections to its files."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Literal

from schemas.plan import Plan
from schemas.report_version import ReportVersion
from schemas.results import MeetingResults
from tasks.report.files import assets as stored
from tasks.report.files.naming import MADE_UP, report_stem, safe_name
from tasks.report.sections import closed_sections, occasional_tables, open_sections
from tasks.report.sections.commentary import commentary
from tasks.report.summary import summarise
from tasks.report.summary.open_report import open_summary
from tasks.report.typesetting import Fragment, Section, Table, fmt
from tasks.report.typesetting.document import Report, Typesetter
from tasks.report.typesetting.tables import csv_rows
from tasks.report.views.audiences import BlindData, blind_data, closed_data
from tasks.report.views.withholding import for_open_report
from tasks.spreadsheet import csv_bytes

_READERS = {
    "open": "All arms pooled. For the sponsor and the investigators.",
    "closed": "Confidential: results by arm. For the monitoring board only.",
}


def draw_report(
    audience: Literal["open", "closed"],
    plan: Plan,
    results: MeetingResults,
    report_version: ReportVersion,
    assets: Mapping[str, bytes],
) -> dict[str, bytes]:
    """The HTML and the CSV tables, by their paths within the audience's folder. They depend on nothing else."""
    blind = blind_data(plan, results, report_version)
    remarks = commentary(plan, assets.get(stored.commentary_key(audience)))
    sandbox = stored.sandbox_of(plan, assets)
    report = _report(audience, blind, stored.logo_url(assets))
    # `verify` prints file names, so which files there are must not depend on the results.
    occasional: list[str] = []
    if audience == "open":
        shown = for_open_report(blind)
        summary: object = open_summary(shown)
        sections = open_sections(shown, remarks)
    else:
        closed = closed_data(plan, results, report_version)
        occasional = occasional_tables(closed)
        sections, summary = closed_sections(blind, closed, remarks), summarise(closed, report)
    files = {name: csv_bytes([["There is no such table at this look."]]) for name in occasional}

    tables: dict[str, list[Table]] = {}
    for name, table in _tables(sections):
        tables.setdefault(name, []).append(table)
    files |= {name: csv_bytes(csv_rows(group)) for name, group in tables.items()}
    stem, prefix = report_stem(plan.trial.id, blind.meeting, blind.version, audience), ""
    if blind.made_up:
        stem, prefix = f"{safe_name(plan.trial.id)}-rehearsal-{MADE_UP}-{audience}", f"{MADE_UP}-"
    page = Typesetter(sandbox, report).page(sections, plan.report.paper, summary=summary, css=stored.own_css(assets))
    return {f"{stem}.html": page} | {f"{stem}-tables/{prefix}{name}.csv": files[name] for name in sorted(files)}


def _tables(sections: Sequence[Section]) -> Iterator[tuple[str, Table]]:
    for section in sections:
        for block in section.blocks:
            if isinstance(block, Table):
                yield block.name, block
            elif isinstance(block, Fragment):
                yield from ((block.file or table.name, table) for table in block.tables())


def _report(audience: str, blind: BlindData, logo: str) -> Report:
    trial, cutoff = blind.plan.trial, fmt.date(blind.cutoff)
    meeting = blind.meeting
    kind = "safety review" if meeting.kind == "review" else "final analysis" if blind.final else "interim analysis"
    ending = " (final)" * blind.final
    if blind.overrun:
        kind, ending = "outcomes after the stop", " (after the stop)"
    report = Report(
        title=trial.title,
        subtitle=f"{trial.id}: {audience} report on the {kind}",
        label=audience.upper(),
        readers=_READERS[audience],
        facts=[
            (meeting.kind.capitalize(), f"{meeting.number}{ending}"),
            ("Version", str(blind.version)),
            ("Data cut-off", cutoff),
            ("Issued", fmt.date(fmt.utc(blind.issued))),
            ("Author", blind.author),
            *([("Sponsor", trial.sponsor)] if trial.sponsor else []),
        ],
        header=f"{trial.id} · {meeting} · version {blind.version}",
        footer=f"Data cut-off {cutoff}",
        author=blind.author,
        issued=f"{fmt.utc(blind.issued):%Y-%m-%dT%H:%M:%SZ}",
        logo=logo,
    )
    if not blind.made_up:
        return report
    return replace(
        report,
        subtitle=f"{trial.id}: rehearsal of the {audience} report. The arms are made up",
        readers="A rehearsal on made-up arms. The differences between them mean nothing.",
        header=f"REHEARSAL: THE ARMS ARE MADE UP · {trial.id}",
        footer=f"{report.footer} · the arms are made up",
    )
