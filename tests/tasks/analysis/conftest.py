import pytest


@pytest.fixture
def without_pdf(monkeypatch):
    """The HTML holds all that the PDF does, in a fraction of the time."""
    monkeypatch.setattr("tasks.looks.report_versions.drawing.draw_pdf", lambda html, issued: b"%PDF " + html)
