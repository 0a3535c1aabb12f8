"""Stand-ins for drawing, for tests of the rules and the record that take many looks and read no page."""

from tasks.looks.report_versions import drawing, issue
from tasks.report.documents.design import document
from tasks.report.files.naming import report_stem


def quick_report(audience, plan, results, edition, assets):
    stem = report_stem(plan.trial.id, results.meeting, edition.version, audience)
    stem += "-made-up-arms" * edition.made_up
    return {f"{stem}.html": f"<p>{stem} {edition.head}".encode(), f"{stem}-tables/one.csv": b"a,b\n"}


def draw_quickly(monkeypatch):
    monkeypatch.setattr(drawing, "draw_report", quick_report)
    for module in (drawing, document):
        monkeypatch.setattr(module, "draw_pdf", lambda html, issued: b"%PDF " + html)
    monkeypatch.setattr(issue, "gather_assets", lambda folder, plan, meeting: {"page.html": b"a template"})


def leave_figures_blank(monkeypatch):
    monkeypatch.setattr(
        "matplotlib.backends.backend_svg.FigureCanvasSVG.print_svg",
        lambda canvas, file, **_: file.write("<svg><defs></defs></svg>"),
    )
