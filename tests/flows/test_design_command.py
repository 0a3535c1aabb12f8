import json
import re

import pypdf
import pytest

from tasks.report.files.pdf import PdfUnavailable
from tests.support.judging import plan_text
from tests.support.trials import CUTOFFS, look, make_trial, run, run_process, shown

ASSUMED = "[design.assumptions]\ncontrol = [0.3, 0.25, 0.2, 0.15, 0.1]\neffect = 0.6\n"


@pytest.fixture
def without_pango(monkeypatch):
    def unavailable(*_):
        raise PdfUnavailable

    monkeypatch.setattr("tasks.report.documents.design.document.draw_pdf", unavailable)


def write_plan(folder, text):
    (folder / "plan.toml").write_text(text, encoding="utf-8")


@pytest.mark.pdf
def test_a_plan_alone_gives_figures_and_a_report_without_prefect(tmp_path):
    write_plan(tmp_path, plan_text(ASSUMED).replace("A small simulated trial", "<b>Bold</b> & co"))
    output = run_process("design", tmp_path, env={"PYTHONPROFILEIMPORTTIME": "1"})
    assert "tasks.report.documents.design.document" in output
    assert not re.search(r"\| +prefect\b", output)
    # The first O'Brien-Fleming bound at a third of the information.
    assert "3.710" in output
    assert sorted(path.name for path in tmp_path.rglob("*")) == [
        "TINY-design.html",
        "TINY-design.pdf",
        "design",
        "plan.toml",
    ]
    assert "&lt;b&gt;Bold" in (tmp_path / "design/TINY-design.html").read_text(encoding="utf-8")
    text = " ".join(page.extract_text() for page in pypdf.PdfReader(tmp_path / "design/TINY-design.pdf").pages)
    assert "Power by true effect" in text
    assert "3.710" in text


@pytest.mark.usefixtures("without_pango")
def test_the_printed_lines_make_a_plan_that_has_the_power(tmp_path):
    write_plan(tmp_path, plan_text(ASSUMED, looks=(50, 100)))
    output = run("design", tmp_path)
    assert "short of the 80% wanted" in output
    lines = "\n".join(re.findall(r"^    (\w+ = .*)$", output, re.MULTILINE))
    assert "max_information" in lines
    write_plan(tmp_path, plan_text(ASSUMED, looks=(50, 100)).replace("max_subjects = 100\nlooks = [50, 100]", lines))
    summary, _ = json.JSONDecoder().raw_decode(run("design", tmp_path, "--json"))
    assert summary["warnings"] == []
    assert summary["outlook"]["planned"] == summary["outlook"]["required"]


@pytest.mark.usefixtures("without_pango")
def test_without_assumptions_it_prints_the_bounds_and_what_to_add(tmp_path):
    write_plan(tmp_path, plan_text())
    (tmp_path / "design").mkdir()
    (tmp_path / "design/TINY-design.pdf").write_bytes(b"of an earlier plan")
    output = run("design", tmp_path)
    assert all(words in output for words in ("3.710", "[design.assumptions]", "Pango"))
    assert [path.name for path in (tmp_path / "design").iterdir()] == ["TINY-design.html"]


@pytest.mark.usefixtures("quick_reports")
def test_a_look_gets_the_designed_bounds_and_the_record_still_verifies(tmp_path):
    make_trial(tmp_path, extra='[design.harm]\n[design.futility]\nmethod = "beta_spending"\n' + ASSUMED)
    look(tmp_path, CUTOFFS[0])
    designed = json.JSONDecoder().raw_decode(run("design", tmp_path, "--json"))[0]["bounds"]
    primary = shown(tmp_path)["primary"]
    for key in ("bound", "harm_bound", "futility_bound"):
        assert [entry[key] for entry in (primary, *primary["projected"])] == pytest.approx([d[key] for d in designed])
    run("verify", tmp_path)
