"""A user's text stays text."""

import pytest

from schemas.meeting import Meeting
from tasks.report.files.naming import report_stem
from tests.support.reports import AWKWARD, text_of

SVG = "{http://www.w3.org/2000/svg}"


def test_markup_in_labels_makes_no_element(awkward):
    for report in (awkward.open, awkward.closed):
        assert not {"script", "i", "u", f"{SVG}script"} & {element.tag for element in report.tree.iter()}
        assert text_of(report.tree.find(".//h1")) == AWKWARD * 2
        assert AWKWARD in report.table("sites")
        assert [image.get("src")[:22] for image in report.tree.iter("img")] == ["data:image/png;base64,"]


@pytest.mark.pdf
def test_figures_show_markup_and_dollars_as_written(awkward):
    lettering = {element.text for element in awkward.closed.tree.iter(f"{SVG}text")}
    assert {r"$\frac$ <i>", "$a_b$", "<u>", "Плохо"} <= lettering
    assert "$a_b$" in " ".join(awkward.closed.pages)


def test_joined_letters_are_lifted_out_of_the_drawing(awkward):
    assert "جيد" not in {element.text for element in awkward.closed.tree.iter(f"{SVG}text")}
    assert "جيد" in {span.text for span in awkward.closed.tree.findall(".//figure//span")}


def test_arms_whose_long_labels_begin_alike_can_be_told_apart(awkward):
    assert "has not shown that …81 mg is better than …54 mg" in awkward.closed.text("summary")
    assert {"…81 mg", "…54 mg"} <= {element.text for element in awkward.closed.tree.iter(f"{SVG}text")}


def test_a_style_sheet_cannot_close_its_element(awkward):
    (style,) = awkward.open.tree.iter("style")
    assert r'content: "<\/style><script>" }' in style.text


def test_no_cell_of_a_csv_file_is_a_formula(awkward):
    assert {"'=SUM(A1:A9)", AWKWARD} <= {row[0] for row in awkward.closed.csv("sites")}
    assert "'@Кожа" in {row[0] for row in awkward.closed.csv("events-by-term")}


def test_a_trials_id_makes_a_harmless_file_name():
    assert report_stem("../A B:<c>", Meeting("stage", 2), 1, "open") == "A-B-c-stage2-v1-open"
    assert report_stem("???", Meeting("stage", 1), 1, "open") == "trial-stage1-v1-open"
    assert len(report_stem("試" * 60, Meeting("stage", 1), 1, "closed").encode()) < 200
