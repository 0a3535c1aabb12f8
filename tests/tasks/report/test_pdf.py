"""The printed reports."""

import gc
import os
import re
import shutil
import subprocess
import sys

import pytest

from tasks.report import draw_pdf
from tests.support.reports import ISSUED, draw, text_of
from tests.support.trials import CUTOFFS, ledger, look, run

POINTS_A_MILLIMETRE = 72 / 25.4

pytestmark = pytest.mark.pdf


def test_it_is_marked_as_pdfa(small):
    reader = small.open.reader
    metadata = reader.root_object["/Metadata"].get_data().decode()
    assert re.search(r'pdfaid:part(="|>)3', metadata)
    assert re.search(r'pdfaid:conformance(="|>)B', metadata)
    assert reader.root_object["/OutputIntents"][0]["/S"] == "/GTS_PDFA1"
    assert "/ID" in reader.trailer
    assert reader.metadata.creation_date == ISSUED


def test_bookmarks_and_contents_lead_to_the_sections(pilot):
    report = pilot.closed
    marks = [mark for mark in report.reader.outline if not isinstance(mark, list)]
    assert [" ".join(mark.title.split()) for mark in marks] == [text_of(h) for h in report.tree.iter("h2")]
    for mark in marks[2:]:
        title, page = " ".join(mark.title.split()), report.reader.get_destination_page_number(mark)
        assert title in report.pages[page]
    links = [link.get_object()["/Dest"] for link in report.reader.pages[1]["/Annots"]]
    assert set(links) == {section.get("id") for section in report.tree.iter("section")} - {"summary"}


def test_fonts_are_embedded_and_figures_are_vectors(pilot):
    resources = pilot.closed.reader.pages[0]["/Resources"]
    for font in resources["/Font"].values():
        descriptor = font.get_object()["/DescendantFonts"][0].get_object()["/FontDescriptor"]
        assert "/FontFile2" in descriptor
        assert "Report-" in descriptor["/FontName"]
    assert not any(page.images for page in pilot.closed.reader.pages)


def test_every_page_has_its_label_cutoff_and_number(small, pilot):
    for report, label, cutoff in ((small.open, "OPEN", "10 March 2024"), (pilot.closed, "CLOSED", "31 March 2015")):
        for number, page in enumerate(report.pages, 1):
            assert label in page
            assert f"Data cut-off {cutoff}" in page
            assert f"Page {number} of {len(report.pages)}" in page


def test_a_long_table_repeats_its_title_and_header(pilot):
    first, last = (
        next(index for index, page in enumerate(pilot.closed.pages) if term in page)
        for term in ("Table D.1", "SOCIAL CIRCUMSTANCES")
    )
    assert last > first
    for page in pilot.closed.pages[first : last + 1]:
        assert page.count("Table D.1") == 1
        assert "Body system and term Placebo N = 86 High dose N = 84" in page


@pytest.mark.parametrize(("name", "size"), [("pilot", (595, 842)), ("awkward", (612, 792))])
def test_the_summary_is_one_page_of_the_chosen_paper(request, name, size):
    report = request.getfixturevalue(name).closed
    box = report.reader.pages[0].mediabox
    assert (round(box.width), round(box.height)) == size
    assert "for the board to decide" in report.pages[0]
    assert "Contents" in report.pages[1]


@pytest.mark.skipif(not shutil.which("pdftotext"), reason="pdftotext (poppler-utils) is not installed")
@pytest.mark.parametrize("name", ["pilot", "awkward"])
def test_no_word_runs_into_the_margins(request, name):
    report = request.getfixturevalue(name).closed
    boxes = subprocess.run(["pdftotext", "-bbox", "-", "-"], input=report.pdf, capture_output=True, check=True).stdout
    words = re.findall(r'xMin="(\S+)" \S+ xMax="(\S+)" \S+>(.*?)</word>', boxes.decode())
    left = 18 * POINTS_A_MILLIMETRE - 1
    right = report.reader.pages[0].mediabox.width - left
    assert len(words) > 2000
    assert [word for start, end, word in words if float(start) < left or float(end) > right] == []


def test_a_redraw_gives_the_same_bytes(small):
    again = draw(small.folder, small.results, "open")
    assert again.files == small.open.files
    assert again.pdf == small.open.pdf
    assert draw(small.folder, small.results).files == small.closed.files


def test_printing_reads_no_file_and_leaves_the_process_as_it_was(awkward):
    logo, before = awkward.folder / "logo.png", dict(os.environ)
    assert b"/Image" in awkward.closed.pdf
    assert b"/Image" not in draw_pdf(f'<img src="{logo.as_uri()}">'.encode(), ISSUED)
    assert (gc.isenabled(), dict(os.environ)) == (True, before)


class WithoutPango:
    """Fails the import as WeasyPrint does when it cannot load the library."""

    def find_spec(self, name, path=None, target=None):
        if name == "weasyprint":
            print("WeasyPrint could not import some external libraries.")
            raise OSError("cannot load library 'libpango-1.0-0'")


def test_without_pango_the_look_and_its_html_are_complete(copied):
    with pytest.MonkeyPatch.context() as patch:
        patch.delitem(sys.modules, "weasyprint", raising=False)
        patch.setattr(sys, "meta_path", [WithoutPango(), *sys.meta_path])
        said = " ".join(look(copied, CUTOFFS[0]).split())
    assert "Install Pango" in said
    assert "WeasyPrint could not" not in said
    assert [entry["action"] for entry in ledger(copied)] == ["look", "report"]
    assert b"</html>" in (copied / "closed/TINY-stage1-v1-closed.html").read_bytes()

    look(copied, CUTOFFS[0])
    assert (copied / "closed/TINY-stage1-v1-closed.pdf").read_bytes().startswith(b"%PDF")
    run("verify", copied)
