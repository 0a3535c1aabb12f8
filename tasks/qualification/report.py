"""The qualification report."""

import datetime as dt
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path

from tasks.qualification.checking import CheckResult
from tasks.record.environment import software
from tasks.record.ledger import current_user, now
from tasks.report.files.pdf import PdfUnavailable, draw_pdf, pdf_software
from tasks.report.typesetting import Bullets, Notice, Row, Section, Table, draw_document, fmt

ResultsByArea = Mapping[str, Sequence[CheckResult]]

_SCOPE = (
    "Each figure was computed by this installation just now, and compared with a value that came from elsewhere: a "
    "published table, an R package, or the formula written out in R. The samples for R are simulated. They ship "
    "with Stagewise, with the script that made them and their expected values. The report shows that these "
    "computations give the right answers on this machine; it does not validate a trial's plan or data."
)
_COLUMNS = ("Requirement, source and figure", "Expected", "Obtained", "Tolerance", "Verdict")


def missed(results: ResultsByArea) -> list[CheckResult]:
    return [result for area in results.values() for result in area if not result.passed]


def conclusion(results: ResultsByArea) -> str:
    checks = [result for area in results.values() for result in area]
    if misses := missed(results):
        return f"NOT qualified: {len(misses)} of {len(checks)} checks failed."
    return f"Qualified: all {len(checks)} checks passed, on {sum(len(check.comparisons) for check in checks)} figures."


def write_report(folder: Path, results: ResultsByArea) -> list[Path]:
    """Write the report as HTML and, where the libraries are there, as PDF. An earlier one is never replaced."""
    issued = now()
    folder.mkdir(parents=True, exist_ok=True)
    page = folder / f"qualification-{issued:%Y%m%dT%H%M%SZ}.html"
    html = _draw(results, issued)
    with page.open("xb") as file:
        file.write(html)
    try:
        page.with_suffix(".pdf").write_bytes(draw_pdf(html, issued))
    except PdfUnavailable:
        return [page]
    return [page, page.with_suffix(".pdf")]


def _draw(results: ResultsByArea, issued: dt.datetime) -> bytes:
    misses, environment = missed(results), _environment()
    totals = [(area, str(len(own)), str(sum(result.passed for result in own))) for area, own in results.items()]
    verdict = [
        Notice(conclusion(results)),
        Bullets([f"Failed: {result.requirement}." for result in misses]) if misses else None,
        _SCOPE,
        Table("totals", "Checks by area", ["Area", "Checks", "Passed"], totals),
    ]
    versions = Table("environment", "Software", ["Component", "Version"], sorted(environment.items()), text_columns=2)
    sections = [
        Section("verdict", "Verdict", verdict),
        *(
            Section(f"area-{number}", area, [Table(f"area-{number}", "Checks", _COLUMNS, list(_rows(own)))])
            for number, (area, own) in enumerate(results.items())
        ),
        Section("environment", "Environment", [versions]),
    ]
    facts = [
        ("Verdict", "failed" if misses else "passed"),
        ("Stagewise", f"{environment['stagewise']} (source {environment['stagewise source']})"),
        ("Run", f"{fmt.time(issued)}, by {current_user()}"),
        ("System", f"{environment['system']}, Python {environment['python']}"),
    ]
    return draw_document("Stagewise", sections, "Qualification of this installation", facts)


def _environment() -> dict[str, str]:
    try:
        return pdf_software()
    except PdfUnavailable:
        return software() | {"pango": "absent"}


def _rows(results: Sequence[CheckResult]) -> Iterator[Row]:
    for result in results:
        yield Row([result.requirement, "", "", "", _verdict(result.passed)], "group")
        yield Row([f"Source: {result.source}"], "indent")
        if result.error:
            yield Row([f"Could not be computed: {result.error}"], "indent")
        for found in result.comparisons:
            figures = [
                value if isinstance(value, str) else f"{value:.10g}" for value in (found.expected, found.obtained)
            ]
            yield Row([found.name, *figures, str(result.tolerance), _verdict(found.passed)], "indent")


def _verdict(passed: bool) -> str:
    return "pass" if passed else "FAIL"
