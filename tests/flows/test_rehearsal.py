"""A look on made-up arms."""

import os
import shutil

import pytest
from pypdf import PdfReader

from tests.support.trials import CUTOFFS, edit_plan, look, make_listed_trial, make_trial, run, simulated_subjects


def rehearse(folder, cutoff=CUTOFFS[1], status=0):
    printed = run("rehearse", folder, "--cutoff", cutoff, "--direct", status=status)
    return printed.replace(str(folder), "DIR").replace(os.sep, "/")


def files(folder, top=""):
    return {path.relative_to(folder): path.read_bytes() for path in (folder / top).rglob("*") if path.is_file()}


@pytest.mark.pdf
def test_the_output_is_the_same_whatever_the_real_arms_and_says_so_everywhere(tmp_path):
    rows = simulated_subjects(benefit=2)
    true, swapped = make_trial(tmp_path / "a", rows), make_trial(tmp_path / "b", [row | {"arm": "?"} for row in rows])
    assert rehearse(true) == rehearse(swapped)
    written = files(true, "rehearsal")
    assert written == files(swapped, "rehearsal") and all("made-up-arms" in path.name for path in written)
    assert sorted(path.name for path in true.iterdir()) == ["plan.toml", "rehearsal", "subjects.csv"]
    pages = [page.extract_text() for pdf in true.glob("rehearsal/*.pdf") for page in PdfReader(pdf).pages]
    assert len(pages) > 6 and all("THE ARMS ARE MADE UP" in page for page in pages)


@pytest.mark.usefixtures("quick_reports")
def test_it_needs_no_list_and_touches_no_record(tmp_path):
    folder = make_listed_trial(tmp_path / "listed", extra='[report]\nclosed_commentary = "closed/notes.md"\n')
    blind = shutil.copytree(folder, tmp_path / "blind", ignore=shutil.ignore_patterns("closed"))
    assert "Rehearsed a look" in rehearse(blind) and not (blind / "closed").exists()
    assert "Rehearsed a safety review" in rehearse(blind, "2024-01-08")
    (folder / "closed" / "notes.md").write_text("For the board alone.")
    look(folder, CUTOFFS[0])
    before = files(folder, "open"), files(folder, "closed")
    rehearse(folder)
    assert (files(folder, "open"), files(folder, "closed")) == before


def test_problems_are_listed_outside_closed_and_the_list_goes_once_they_are_mended(tmp_path, quick_reports):
    folder = make_trial(tmp_path)
    edit_plan(folder, "[1, 2, 3, 4, 5]", "[1, 2, 3, 4]")
    assert "DIR/rehearsal/made-up-arms-problems.csv" in rehearse(folder, status=2) and not (folder / "closed").exists()
    edit_plan(folder, "[1, 2, 3, 4]", "[1, 2, 3, 4, 5]")
    (folder / "rehearsal/notes.txt").write_text("Mine")
    rehearse(folder)
    assert not list(folder.glob("rehearsal/*problems*")) and (folder / "rehearsal/notes.txt").exists()
