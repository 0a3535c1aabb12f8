"""Reports that were annotated or deleted in the trial folder."""

import itertools
import os
import shutil
import zipfile

import pytest

from schemas.ledger import Shown
from tasks.audit import restore as restoring
from tasks.looks.report_versions import drawing
from tasks.record.canonical import sha256
from tasks.record.store import writing
from tasks.report import PdfUnavailable
from tests.support.systems import WINDOWS, is_private
from tests.support.trials import CUTOFFS, ledger, look, make_trial, run

PAGE, PDF = "open/TINY-stage1-v1-open.html", "closed/TINY-stage1-v1-closed.pdf"
NOTES = b"whispered in the margin"


def restore(folder, status=0):
    return run("restore", folder, "--reason", "Saved by the chair.", status=status)


def annotate(path):
    path.write_bytes(content := path.read_bytes() + NOTES)
    return content


def reports(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.suffix in (".html", ".pdf", ".csv")}


def kept(content):
    return f"closed/objects/{sha256(content)}"


def test_reports_come_back_on_the_record_and_the_altered_files_are_kept(looked, tmp_path):
    look(looked, CUTOFFS[1])
    before, table = reports(looked), "closed/TINY-stage2-v1-closed-tables/one.csv"
    altered = {path: annotate(looked / path) for path in (PAGE, PDF)}
    shutil.rmtree((looked / table).parent)
    assert run("verify", looked, status=1).count("`stagewise restore`") == 3
    assert "`stagewise restore`" in run("export", looked, tmp_path / "bundle.zip", status=2)

    output = restore(looked)
    assert reports(looked) == before and f"{table}: it was missing" in output
    assert is_private(looked / PDF)
    assert ledger(looked)[-1]["details"]["found"] == {table: None} | {path: sha256(altered[path]) for path in altered}
    assert "Note" not in run("verify", looked)
    run("rerun", looked, "--direct")
    run("export", looked, tmp_path / "bundle.zip")
    blind, closed = run("log", looked), run("show", looked, "--log")
    assert "Restored" in blind and "chair" not in blind and "chair" in closed
    for path, content in altered.items():
        assert f"{path}: the altered file is kept as {kept(content)}" in output
        assert zipfile.ZipFile(tmp_path / "bundle.zip").read(kept(content)) == content

    entries = ledger(looked)
    assert "nothing was recorded" in restore(looked)
    assert ledger(looked) == entries


@pytest.mark.pdf
def test_a_real_page_and_its_pdf_are_drawn_to_the_same_bytes(tmp_path, blank_figures):
    folder = make_trial(tmp_path / "trial")
    look(folder, CUTOFFS[0])
    before = reports(folder)
    shutil.rmtree(folder / "open")
    restore(folder)
    assert reports(folder) == before


def test_a_report_that_comes_out_differently_is_left_as_it_is(looked, monkeypatch):
    altered = annotate(looked / PDF)
    (looked / PAGE).unlink()
    current = restoring.software()
    monkeypatch.setattr(restoring, "software", lambda: current | {"weasyprint": "999"})
    monkeypatch.setattr(drawing, "draw_pdf", lambda html, issued: b"another layout")
    output = restore(looked, status=2)
    assert f"{PDF} cannot be drawn again byte for byte" in output and "999 now" in output
    assert (looked / PDF).read_bytes() == altered
    assert ledger(looked)[-1]["details"]["found"] == {PAGE: None}


@pytest.mark.parametrize(("error", "words"), [(PdfUnavailable("Install Pango"), "Pango"), (KeyError(NOTES), "backup")])
def test_a_failure_to_draw_is_blind_and_records_nothing(looked, monkeypatch, error, words):
    def fail(html, issued):
        raise error

    (looked / PDF).unlink()
    monkeypatch.setattr(drawing, "draw_pdf", fail)
    output = restore(looked, status=2)
    assert words in output and "whispered" not in output
    assert len(ledger(looked)) == 3


def test_nothing_is_drawn_from_damaged_results(looked):
    annotate(looked / "closed/stages/1/results.json")
    (looked / PAGE).unlink()
    assert "results.json was changed" in restore(looked, status=2)
    assert not (looked / PAGE).exists() and len(ledger(looked)) == 3


def test_whatever_is_in_the_way_is_named_before_anything_is_recorded(looked):
    shutil.rmtree(looked / "open")
    (looked / "open").touch()
    assert "should be a folder" in restore(looked, status=2)
    (looked / "open").unlink()
    (looked / PAGE).mkdir(parents=True)
    assert f"A folder has taken the place of {PAGE}" in restore(looked, status=2)
    assert len(ledger(looked)) == 3


def test_notes_saved_during_a_restore_are_not_overwritten(looked, monkeypatch):
    first, append = annotate(looked / PDF), restoring.Writer._append
    with monkeypatch.context() as patch:
        patch.setattr(restoring.Writer, "_append", lambda *given: (append(*given), annotate(looked / PDF)))
        assert "changed again" in restore(looked, status=2)
    restore(looked)
    assert all((looked / kept(content)).read_bytes() == content for content in (first, first + NOTES))


def test_an_interruption_at_any_write_loses_nothing_and_restores_nothing_unrecorded(looked, tmp_path, monkeypatch):
    original, altered = (looked / PDF).read_bytes(), annotate(looked / PDF)
    (looked / "open/TINY-stage1-v1-open.pdf").unlink()

    def stop_at(point, real, calls):
        def call(*arguments):
            if next(calls) == point:
                raise KeyboardInterrupt
            return real(*arguments)

        return call

    # On Windows the open report is copied into place, which is one write more.
    seen, writes = set(), 7 + WINDOWS
    for point in range(writes + 1):
        folder, calls = shutil.copytree(looked, tmp_path / str(point)), itertools.count()
        with monkeypatch.context() as patch:
            for name in ("write", "replace"):
                patch.setattr(os, name, stop_at(point, getattr(os, name), calls))
            restore(folder, status=130 if point < writes else 0)
        seen.add(recorded := ledger(folder)[-1]["action"] == "restore")
        run("verify", folder, status=0 if recorded else 1)
        run("show", folder)
        assert (folder / "open/TINY-stage1-v1-open.pdf").exists() == recorded
        restore(folder)
        assert [entry["action"] for entry in ledger(folder)].count("restore") == 1
        assert ((folder / PDF).read_bytes(), (folder / kept(altered)).read_bytes()) == (original, altered)
    assert seen == {False, True}


def test_a_later_entry_cannot_vouch_for_other_bytes(looked):
    (looked / PDF).unlink()
    with writing(looked) as record:
        record.commit(Shown(stage=1), {PDF: NOTES})
    assert f"{PDF} was changed" in run("verify", looked, status=1)
