"""What the record keeps of its software, and the guards on running it. test_upgrades.py really upgrades."""

import json
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest

from tasks.audit.as_recorded.workshop import Workshop
from tasks.record import environment
from tasks.record.environment import SOURCE, requirements_path, software, source_path
from tasks.record.source import SourceCode
from tests.support.trials import CUTOFFS, ledger, look, review, run
from tests.support.upgrades import contents, recording_as, switch_index_off

WHEEL, REQUIREMENTS = source_path(software()), requirements_path(software())
PAGE, PDF = "open/TINY-stage1-v1-open.html", "closed/TINY-stage1-v1-closed.pdf"

# A release in a few lines. It copies the stored results, and draws as tests/support/quick.py does.
RECORD = """
import json
from types import SimpleNamespace as Own

class Record:
    def __init__(self, folder):
        self.folder = folder
        lines = map(json.loads, (folder / "closed/ledger.jsonl").read_bytes().splitlines())
        self.history = Own(entries=[Own(event=Own(**line["details"])) for line in lines])
"""
RERUN = """
import json, os

class PdfUnavailable(Exception):
    pass

def software():
    return json.loads(os.environ["ITS_SOFTWARE"])

def pdf_software():
    return software()

def _recompute(record, entry):
    return (record.folder / entry.event.results).read_bytes()

def redraw_reports(record, report):
    head, files = json.loads((record.folder / report.edition).read_bytes())["head"], {}
    for audience in ("open", "closed"):
        stem = f"TINY-stage{report.stage}-v{report.version}-{audience}"
        files[f"{audience}/{stem}.html"] = f"<p>{stem} {head}".encode()
        files[f"{audience}/{stem}-tables/one.csv"] = b"a,b\\n"
    return files

def draw_pdfs(pages, issued):
    return {path.replace(".html", ".pdf"): b"%PDF " + page for path, page in pages.items()}
"""


@pytest.fixture
def hold(trial, monkeypatch):
    """Takes a look as that small release, with `extra` at the end of its source. Its environment is this one."""
    monkeypatch.setattr(Workshop, "_with_packages", lambda self, recipe: (Path(sys.executable), recipe.pins))

    def hold(extra="", **now):
        files = {"tasks/__init__.py": "", "tasks/record/store.py": RECORD, "tasks/audit/rerun.py": RERUN + extra}
        source = SourceCode({name: text.encode() for name, text in files.items()}, ())
        with monkeypatch.context() as patch, recording_as({SOURCE: source.fingerprint}):
            patch.setattr(environment, "_own_wheel", lambda: source.wheel("0.3.0"))
            patch.setattr("tasks.looks.report_versions.issue.pdf_software", software)
            look(trial, CUTOFFS[0])
            its_own = json.dumps(software() | now)
        monkeypatch.setenv("ITS_SOFTWARE", its_own)
        return trial

    return hold


def rerun(folder, *options, status=0):
    return run("rerun", folder, "--as-recorded", "--direct", *options, status=status)


def refused(folder, *options):
    before = contents(folder)
    printed = rerun(folder, *options, status=2)
    assert contents(folder) == before
    return printed


def certificate(folder):
    (path,) = ledger(folder)[-1]["files"]
    return (folder / path).read_text(encoding="utf-8")


def test_the_software_is_stored_once_with_the_first_entry_that_it_makes(looked):
    review(looked, "2024-02-20")
    look(looked, CUTOFFS[1])
    listed = [(line["seq"], path) for line in ledger(looked) for path in line["files"] if "/software/" in path]
    assert sorted(listed) == sorted([(1, WHEEL), (1, REQUIREMENTS)])


def test_a_report_version_brings_its_own_software_which_is_no_report(trial):
    with recording_as({SOURCE: "0" * 16}, stored=False):
        look(trial, CUTOFFS[0])
    run("report", trial, "--stage", 1, "--reason", "After an upgrade", "--direct")
    assert WHEEL in ledger(trial)[3]["files"]
    assert "version 2, HTML and CSV: identical" in run("rerun", trial, "--direct")
    (trial / WHEEL).unlink()
    assert f"{WHEEL} is missing.\n" in run("verify", trial, status=1)


@pytest.mark.parametrize("path", [WHEEL, REQUIREMENTS, PAGE, "closed/software/stray.py"])
def test_a_record_that_fails_verify_is_not_run(looked, monkeypatch, path):
    monkeypatch.setattr(subprocess, "run", None)
    (looked / path).write_bytes(b"other")
    assert path in run("verify", looked, status=1)
    assert f"needs an intact record. {path}" in refused(looked)


def test_nothing_is_run_without_the_flag(hold, tmp_path):
    sign = tmp_path / "ran"
    trial = hold(f"open({str(sign)!r}, 'w').close()")
    (trial / PAGE).unlink()
    run("restore", trial, "--reason", "Lost")
    run("verify", trial)
    run("rerun", trial, "--direct")
    run("export", trial, tmp_path / "bundle.zip")
    assert "only with --as-recorded" in run("rerun", trial, "--software", tmp_path, status=2)
    assert not sign.exists()
    assert "RUNS CODE from the trial folder" in rerun(trial) and sign.exists()


def test_it_sees_no_later_entry_and_what_it_writes_is_dropped(hold):
    trial = hold(
        "copy = _recompute\n"
        "def _recompute(record, entry):\n"
        "    assert len(record.history.entries) == 1 and not list(record.folder.rglob('*stage2*'))\n"
        "    (record.folder / 'closed/left').touch()\n"
        "    return copy(record, entry)\n"
    )
    look(trial, CUTOFFS[1])
    before = contents(trial)
    assert "software of the day: Reproduced byte for byte" in rerun(trial, "--stage", 1)
    after = contents(trial)
    assert {path for path in after if after[path] != before.get(path)} == {
        "closed/ledger.jsonl",
        "closed/certificates/rerun-7.txt",
    }
    assert "identical with today's software, identical as recorded" in run("log", trial)


def test_the_software_of_the_day_decides_and_the_certificate_says_both(hold, monkeypatch):
    trial = hold()
    monkeypatch.setattr("tasks.audit.rerun._recompute", lambda record, entry: b'{"stage":7}')
    monkeypatch.setattr("tasks.audit.rerun.may_have_faults", lambda past: False)
    assert "today's software: NOT reproduced" in rerun(trial)
    then, today = certificate(trial).split("WITH TODAY'S SOFTWARE")
    assert "Stage 1, results: identical" in then and "stage: stored 1, recomputed 7" in today
    assert {"verdict": "different", "as_recorded": "identical"}.items() <= ledger(trial)[-1]["details"].items()


SHIFTED = """
def _recompute(record, entry):
    results = json.loads((record.folder / entry.event.results).read_bytes())
    results["primary"]["z"] += {}
    return json.dumps(results).encode()
"""


@pytest.mark.parametrize(
    ("shift", "now", "status"), [(1e-13, {}, 1), (1e-13, {"processor": "new"}, 0), (1e-6, {"processor": "new"}, 1)]
)
def test_only_what_cannot_be_rebuilt_excuses_rounding(hold, shift, now, status):
    trial = hold(SHIFTED.format(shift), **now)
    printed = rerun(trial, status=status)
    assert ("cannot be rebuilt" in printed and "new now" in printed) == bool(now)
    assert "primary.z" not in printed and ("primary.z: stored" in certificate(trial)) == bool(status)


def test_its_errors_and_what_it_prints_stay_off_the_console(hold, capfd):
    trial = hold("def _recompute(*_):\n    print('verum'); os.write(2, b'verum'); raise KeyError('P7001 verum')")
    assert "verum" not in rerun(trial, status=1) + "".join(capfd.readouterr())
    assert "P7001 verum" in certificate(trial)


@pytest.mark.parametrize(
    ("extra", "words"),
    [
        ("import gone", "does not start here (ModuleNotFoundError"),
        ("def _recompute(*_):\n    os.write(2, b'verum'); os._exit(9)", "was stopped before it had finished"),
    ],
)
def test_software_that_cannot_finish_is_a_refusal(hold, extra, words):
    printed = refused(hold(extra))
    assert words in printed and "verum" not in printed


def test_a_read_only_trial_is_rerun_and_left_as_it_is(hold, monkeypatch, tmp_path):
    before = contents(trial := hold())
    monkeypatch.setattr("tasks.record.store.is_read_only", lambda folder: True)
    assert "day: Reproduced byte for byte" in rerun(trial, "--certificate", tmp_path / "certificate.txt")
    assert "Copy the trial" in run("export", trial, tmp_path / "bundle.zip", "--with-packages", status=2)
    assert contents(trial) == before


def test_restore_draws_with_the_software_of_the_day(hold, monkeypatch):
    before = contents(trial := hold())
    monkeypatch.setattr("tasks.looks.report_versions.drawing.draw_report", lambda *_: {})
    for path in (PAGE, PAGE.replace(".html", ".pdf"), PDF):
        (trial / path).unlink()
    assert "RUNS CODE" in run("restore", trial, "--reason", "Lost", "--as-recorded")
    assert all((trial / path).read_bytes() == before[path] for path in before if path != "closed/ledger.jsonl")
    assert ledger(trial)[-1]["details"]["as_recorded"]


def test_restore_puts_back_only_the_recorded_bytes(hold):
    trial = hold("def draw_pdfs(pages, issued):\n    return {p.replace('.html', '.pdf'): b'other' for p in pages}")
    for path in (PAGE, PDF):
        (trial / path).unlink()
    assert f"{PDF} cannot be drawn again" in run("restore", trial, "--reason", "Lost", "--as-recorded", status=2)
    assert (trial / PAGE).exists() and not (trial / PDF).exists()


def test_a_source_that_is_not_the_one_named_is_not_run(trial):
    with recording_as({SOURCE: "0" * 16}):
        look(trial, CUTOFFS[0])
    assert "is not the source 0000000000000000" in refused(trial)


def test_an_entry_with_only_a_fingerprint_names_its_commit(trial, tmp_path):
    with recording_as({SOURCE: "15f10a84a9ab3ed2"}, stored=False):
        look(trial, CUTOFFS[0])
    assert "Add --software PATH, with a checkout or a wheel of the commit c728b5d" in refused(trial)
    (tmp_path / "other.whl").write_bytes(SourceCode({"tasks/a.py": b""}, ()).wheel("0.1.0"))
    assert "made nothing in this trial" in refused(trial, "--software", tmp_path / "other.whl")
    for path in (tmp_path, tmp_path / "missing", trial / "plan.toml"):
        assert "Give the top folder of a checkout" in refused(trial, "--software", path)


@pytest.mark.parametrize(
    ("named", "words"),
    [
        ({"python": "3.11.99"}, "uv python install 3.11.99"),
        ({"python": "./python"}, "no plain version"),
        ({"all packages": "0" * 16, "numpy": "2 --pre"}, "not a package with its version"),
    ],
)
def test_another_python_or_an_odd_version_is_refused(trial, named, words):
    with recording_as(named, stored="numpy" not in named):
        look(trial, CUTOFFS[0])
    assert words in refused(trial)


def test_with_no_index_nothing_changes(looked, monkeypatch, tmp_path):
    switch_index_off(monkeypatch, tmp_path)
    assert "If no package index is in reach" in refused(looked)
    before = contents(tmp_path / "trial")
    assert "cannot be had" in run("export", looked, tmp_path / "bundle.zip", "--with-packages", status=2)
    assert contents(looked) == before and not list(tmp_path.glob("*bundle*"))


def test_without_uv_the_refusal_says_so(looked, monkeypatch):
    monkeypatch.setitem(sys.modules, "uv", None)
    assert "pip install uv" in refused(looked)


def test_a_bundles_wheels_are_on_its_ledger(trial, monkeypatch, tmp_path):
    with recording_as({SOURCE: "0" * 16}, stored=False):
        look(trial, CUTOFFS[0])
    wheel, bundle, unzipped = tmp_path / "numpy-2-py3-none-any.whl", tmp_path / "bundle.zip", tmp_path / "unzipped"
    wheel.write_bytes(b"a wheel")
    monkeypatch.setattr(Workshop, "download", lambda self, recipe: (recipe.pins, [wheel]))
    assert "lacks some of the software. For stage 1" in run("export", trial, bundle, "--with-packages")
    zipfile.ZipFile(bundle).extractall(unzipped)
    assert f"packages/{wheel.name}" in (unzipped / "SHA256SUMS").read_text()
    run("verify", trial)
    run("verify", unzipped)
    (unzipped / "packages" / wheel.name).write_bytes(b"another")
    assert f"packages/{wheel.name} was changed" in run("verify", unzipped, status=1)
    assert "needs an intact record" in refused(unzipped)


def test_the_certificate_names_a_package_that_only_the_list_holds(looked, monkeypatch):
    now = environment.own_packages() | {"contourpy": "99"}
    monkeypatch.setattr("tasks.audit.certificate.own_packages", lambda: now)
    run("rerun", looked, "--direct")
    assert f"contourpy: {environment.own_packages()['contourpy']} then, 99 now" in certificate(looked)


def test_a_file_that_it_does_not_draw_again_is_a_difference(hold):
    trial = hold(
        "whole = redraw_reports\n"
        "def redraw_reports(*given):\n"
        "    return {path: page for path, page in whole(*given).items() if path.endswith('.html')}\n"
    )
    rerun(trial, status=1)
    assert "open/TINY-stage1-v1-open-tables/one.csv differs" in certificate(trial)
