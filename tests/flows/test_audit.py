"""Corrections, versions, reruns and the bundle."""

import json
import shutil
import subprocess
import zipfile

import pytest

from schemas.errors import Refusal
from tasks.audit import rerun
from tasks.looks import stage
from tasks.looks.report_versions import drawing
from tasks.record.environment import software
from tasks.report import PdfUnavailable
from tests.support.systems import is_private
from tests.support.trials import CUTOFFS, edit_plan, ledger, look, run, shown, simulated_subjects, write_rows


def raising(error):
    def fail(*arguments):
        raise error

    return fail


def last_certificate(folder):
    (path,) = ledger(folder)[-1]["files"]
    return (folder / path).read_text("utf-8")


def edition(folder, stage, version):
    return json.loads((folder / f"closed/stages/{stage}/edition-v{version}.json").read_text("utf-8"))


def test_a_correction_stands_beside_the_original_against_the_same_bound(trial):
    look(trial, CUTOFFS[1])
    original = shown(trial)["primary"]
    assert "nothing to correct" in run("correct", trial, "--stage", 1, "--reason", "x", "--direct", status=2)
    write_rows(trial / "subjects.csv", simulated_subjects(benefit=2)[2:])
    run("correct", trial, "--stage", 1, "--reason", "Scores miscoded", "--direct")

    corrected = shown(trial)
    assert corrected["original"] == original
    assert corrected["primary"]["crossed"] and not original["crossed"]
    assert corrected["primary"]["n_control"] == 29
    for key in ("bound", "stage_level", "cumulative_alpha", "information_fraction"):
        assert corrected["primary"][key] == original[key]
    assert json.loads((trial / "closed/stages/1/results.json").read_text("utf-8"))["primary"] == original
    assert edition(trial, 1, 2)["versions"][1]["correction"]
    assert "already corrected" in run("correct", trial, "--stage", 1, "--reason", "x", "--direct")

    look(trial, CUTOFFS[2], "--final")
    assert shown(trial)["history"][0]["primary"] == original
    assert "Stage 1, correction 1: identical" in run("rerun", trial, "--direct")


def test_a_correction_does_not_move_later_bounds(trial, tmp_path):
    look(trial, CUTOFFS[1])
    untouched = shutil.copytree(trial, tmp_path / "untouched")
    write_rows(trial / "subjects.csv", simulated_subjects()[6:])
    run("correct", trial, "--stage", 1, "--reason", "Six were missing", "--direct")
    write_rows(trial / "subjects.csv", simulated_subjects())
    for folder in (trial, untouched):
        look(folder, CUTOFFS[2])
    assert shown(trial)["primary"]["bound"] == shown(untouched)["primary"]["bound"]


def test_a_new_version_replaces_nothing(looked):
    first = (looked / "closed/TINY-stage1-v1-closed.pdf").read_bytes()
    run("recommend", looked, "--stage", 1, "--text", "Continue unchanged", "--date", "2024-03-01")
    run("report", looked, "--stage", 1, "--reason", "Typo", "--open-wording", "Wording mended", "--direct")
    assert (looked / "closed/TINY-stage1-v1-closed.pdf").read_bytes() == first
    assert (looked / "open/TINY-stage1-v2-open.pdf").exists()
    second = edition(looked, 1, 2)
    assert [version["reason"] for version in second["versions"]] == [None, "Typo"]
    assert second["recommendations"] == [{"stage": 1, "date": "2024-03-01", "text": "Continue unchanged"}]
    log = run("log", looked)
    assert "Wording mended" in log and "Typo" not in log and "Continue" not in log
    assert "no stage 2" in run("report", looked, "--stage", 2, "--reason", "x", "--direct", status=2)


def test_the_mask_is_drawn_once(trial):
    edit_plan(trial, "[design]", "[report]\nmask = true\n[design]")
    for cutoff in CUTOFFS[:2]:
        look(trial, cutoff)
    letters = json.loads((trial / "closed/masking-key.json").read_text("utf-8"))["letters"]
    assert sorted(letters.values()) == ["A", "B"]
    assert edition(trial, 1, 1)["mask"] == edition(trial, 2, 1)["mask"] == letters


def test_repeating_a_look_finishes_its_reports(trial, monkeypatch):
    with monkeypatch.context() as broken:
        broken.setattr(drawing, "draw_report", raising(Refusal("Bad template.")))
        assert "numbers are recorded" in look(trial, CUTOFFS[0], status=2)
    with monkeypatch.context() as no_pango:
        no_pango.setattr(drawing, "draw_pdf", raising(PdfUnavailable("Install Pango.")))
        assert "Install Pango" in look(trial, CUTOFFS[0])
    assert "missing" in run("status", trial)
    assert "TINY-stage1-v1-closed.pdf" in look(trial, CUTOFFS[0])
    assert [entry["action"] for entry in ledger(trial)] == ["look", "report", "pdf"]


def test_a_fault_keeps_its_message_off_the_console(trial, monkeypatch):
    monkeypatch.setattr(stage, "run_analyses", raising(KeyError("P7001 verum")))
    assert "verum" not in look(trial, CUTOFFS[0], status=3)
    assert "P7001 verum" in (trial / "closed/diagnostics/fault.txt").read_text("utf-8")


def test_every_view_is_logged(looked):
    assert "UNBLINDED" in run("show", looked)
    assert (ledger(looked)[-1]["action"], ledger(looked)[-1]["details"]) == ("show", {"stage": 1})


def test_rerun_needs_only_closed(looked, tmp_path):
    write_rows(looked / "subjects.csv", simulated_subjects(seed=2))
    look(looked, CUTOFFS[1])
    elsewhere = tmp_path / "elsewhere"
    shutil.copytree(looked / "closed", elsewhere / "closed")
    assert run("rerun", elsewhere, "--direct").count("identical") == 6
    assert "Reproduced byte for byte" in last_certificate(elsewhere)


@pytest.mark.parametrize(("other_software", "shift", "status"), [(False, 1e-13, 1), (True, 1e-13, 0), (True, 1e-6, 1)])
def test_rerun_tolerates_rounding_only_under_other_software(looked, monkeypatch, other_software, shift, status):
    real = stage.estimate_primary

    def drifted(*given):
        effect = real(*given)
        return effect.model_copy(update={"net_benefit": effect.net_benefit + shift})

    monkeypatch.setattr(stage, "estimate_primary", drifted)
    if other_software:
        monkeypatch.setattr(rerun, "software", lambda: software() | {"numpy": "99"})
    output = run("rerun", looked, "--direct", status=status)
    assert ("99 now" in output) == other_software
    assert "net_benefit" not in output
    assert ("primary.net_benefit: stored" in last_certificate(looked)) == bool(status)


def test_rerun_notices_a_report_that_comes_out_differently(looked, monkeypatch):
    monkeypatch.setattr(drawing, "draw_pdf", lambda html, issued: b"other")
    assert "PDF: DIFFERENT" in run("rerun", looked, "--direct", status=1)


def test_rerun_names_a_damaged_snapshot(looked):
    path = f"closed/objects/{ledger(looked)[0]['details']['tables']['subjects']['sha256']}"
    (looked / path).write_bytes(b"id\n")
    assert path in run("rerun", looked, "--direct", status=1)


def test_the_bundle_verifies_and_reruns_elsewhere(looked, tmp_path):
    bundle, unzipped = tmp_path / "bundle.zip", tmp_path / "unzipped"
    run("export", looked, bundle)
    assert is_private(bundle)
    zipfile.ZipFile(bundle).extractall(unzipped)

    listed = {line[66:] for line in (unzipped / "SHA256SUMS").read_text("utf-8").splitlines()}
    assert listed == {name for name in zipfile.ZipFile(bundle).namelist() if not name.endswith(("/", "SHA256SUMS"))}
    if shutil.which("sha256sum"):
        subprocess.run(["sha256sum", "--quiet", "--strict", "-c", "SHA256SUMS"], cwd=unzipped, check=True)
    assert f"numpy=={software()['numpy']}" in (unzipped / "requirements.txt").read_text("utf-8")
    assert ledger(looked)[-1]["hash"] in (unzipped / "README.html").read_text("utf-8")
    run("verify", unzipped, "--head", ledger(looked)[-1]["hash"])
    run("rerun", unzipped, "--direct")

    assert "overwrites nothing" in run("export", looked, bundle, status=2)
    assert "inside the record" in run("export", looked, looked / "open/x.zip", status=2)


def test_a_rerun_does_not_vouch_for_a_damaged_report(looked):
    (looked / "closed/TINY-stage1-v1-closed.pdf").write_bytes(b"other")
    assert "closed/TINY-stage1-v1-closed.pdf was changed" in run("rerun", looked, "--direct", status=1)


def test_a_recommendation_cannot_be_dated_ahead(looked):
    assert "future" in run("recommend", looked, "--stage", 1, "--text", "Go on", "--date", "2999-01-01", status=2)
