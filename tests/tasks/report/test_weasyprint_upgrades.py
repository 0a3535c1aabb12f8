"""A release of WeasyPrint that has changed, played by taking parts of this one away."""

import re
from pathlib import Path

import pytest

from tasks.report.files import pdf
from tests.support.reports import ISSUED

ROOT = Path(__file__).parents[3]


def test_only_one_module_imports_weasyprint():
    sources = [path for top in ("flows", "schemas", "stats_core", "tasks") for path in (ROOT / top).rglob("*.py")]
    uses = re.compile(r"^\s*(import|from) weasyprint|= import_weasyprint\(|import_weasyprint\(\)\.", re.MULTILINE)
    assert [path for path in sources if uses.search(path.read_text(encoding="utf-8"))] == [Path(pdf.__file__)]


@pytest.mark.pdf
@pytest.mark.parametrize("part", ["text.ffi.harfbuzz", "text.fonts.FontConfiguration._folder", "urls.URLFetcher"])
def test_a_part_that_is_gone_is_named_before_anything_is_printed(part, monkeypatch):
    monkeypatch.delattr(f"weasyprint.{part}")
    words = rf"cannot use WeasyPrint \d.*weasyprint\.{part}\S* is gone.*constraints\.txt"
    for use in (lambda: pdf.draw_pdf(b"<p>", ISSUED), pdf.pdf_software):
        with pytest.raises(pdf.PdfUnavailable, match=words):
            use()
    assert re.search(words, pdf.why_no_pdf())
