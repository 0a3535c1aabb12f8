"""A record that has been browsed, copied about, or handed over on read-only media."""

import datetime as dt
import os
import shutil
import tempfile
import zipfile
from contextlib import contextmanager
from pathlib import Path

import pytest

from tasks.record import ledger as ledger_lines
from tests.support.trials import CUTOFFS, ledger, look, run

NOBODY = 65534
LITTER = [
    "open/.DS_Store", "closed/stages/1/Thumbs.db", "closed/desktop.ini", "open/~$TINY-stage2-v1-open.html",
    "closed/._TINY-stage2-v1-closed.pdf", "open/TINY-stage1-v1-open-tables/.~lock.one.csv#",
]  # fmt: skip


def state(folder):
    return {path: (path.stat().st_mode, path.is_file() and path.read_bytes()) for path in folder.rglob("*")}


def test_litter_is_noted_and_stays_out_of_the_bundle(looked, tmp_path):
    for name in LITTER:
        (looked / name).write_bytes(b"litter")
    for output in (run("verify", looked), run("export", looked, tmp_path / "bundle.zip")):
        assert all(name in output.partition("Note:")[2] for name in LITTER)
    assert not set(LITTER) & set(zipfile.ZipFile(tmp_path / "bundle.zip").namelist())
    assert "Recorded stage 2" in look(looked, CUTOFFS[1])
    (looked / "open/Thumbs.db.pdf").touch()
    assert "Thumbs.db.pdf is not in the ledger" in run("verify", looked, status=1)


@pytest.fixture
def desk():
    """A folder that any user can reach and write to, unlike `tmp_path`."""
    with tempfile.TemporaryDirectory() as name:
        Path(name).chmod(0o777)
        yield Path(name)


@contextmanager
def as_inspector():
    """No permission binds root."""
    user = os.geteuid()
    os.seteuid(user or NOBODY)
    try:
        yield
    finally:
        os.seteuid(user)


@pytest.mark.skipif(os.name != "posix", reason="needs POSIX permissions")
@pytest.mark.parametrize(("own", "mode"), [(True, 0o500), (True, 0o555), (False, 0o755), (False, 0o777)])
def test_a_copy_that_cannot_be_written_is_rerun_and_exported_untouched(looked, desk, tmp_path, own, mode):
    if not own and os.geteuid():
        pytest.skip("only root can make a folder for another user")
    # Also loads every module while the installation can still be read.
    run("rerun", looked, "--direct")
    run("export", looked, tmp_path / "warm.zip")
    copy = shutil.copytree(looked, desk / "copy")
    for path in [copy, *copy.rglob("*")]:
        path.chmod(mode if path.is_dir() else mode & 0o666)
        if own and not os.geteuid():
            os.chown(path, NOBODY, -1)
    before = state(copy)
    with as_inspector():
        assert "--certificate FILE" in run("rerun", copy, "--direct", status=2)
        output = run("rerun", copy, "--direct", "--certificate", desk / "certificate.txt")
        assert "Reproduced byte for byte" in output and "has no entry" in output
        assert "has no entry" in run("export", copy, desk / "bundle.zip")
        assert "read-only or belongs to someone else" in run("show", copy, status=2)
        run("verify", copy)
    assert state(copy) == before
    certificate = desk / "certificate.txt"
    assert ledger(copy)[-1]["hash"] in certificate.read_text() and "has no entry" in certificate.read_text("utf-8")
    assert certificate.stat().st_mode & 0o077 == 0
    zipfile.ZipFile(desk / "bundle.zip").extractall(tmp_path / "unzipped")
    assert "read-only copy" in (tmp_path / "unzipped/README.html").read_text("utf-8")
    run("verify", tmp_path / "unzipped", "--head", ledger(copy)[-1]["hash"])


def test_a_certificate_for_elsewhere_is_recorded_too_if_it_can_be(looked, tmp_path):
    target = tmp_path / "certificate.txt"
    assert "no entry" not in run("rerun", looked, "--direct", "--certificate", target)
    (stored,) = ledger(looked)[-1]["files"]
    assert target.read_bytes() == (looked / stored).read_bytes()
    before = ledger(looked)
    for path, words in [(target, "overwrites nothing"), (looked / "open/c.txt", "inside the record")]:
        assert words in run("rerun", looked, "--direct", "--certificate", path, status=2)
    assert ledger(looked) == before


def test_times_that_run_backward_are_named_and_fail_nothing(looked, monkeypatch):
    assert "Note" not in run("verify", looked)
    monkeypatch.setattr(ledger_lines, "now", lambda: dt.datetime(2001, 2, 3, tzinfo=dt.UTC))
    run("show", looked)
    assert "line 4, is dated 2001-02-03 00:00:00 UTC, before the line above" in run("verify", looked)


@pytest.mark.parametrize(
    ("name", "old", "new"),
    [
        ("closed/ledger.jsonl", b"\n", b"\r\n"),
        ("closed/ledger.jsonl", b"\n", b"\r"),
        ("closed/stages/1/results.json", b"\n", b"\r\n"),
        ("the export", b"\r\n", b"\n"),
        ("the export", b"\n", b"\r\n"),
    ],
)
def test_converted_line_ends_are_told_from_an_edit(looked, name, old, new):
    if name == "the export":
        name = f"closed/objects/{ledger(looked)[0]['details']['tables']['subjects']['sha256']}"
    converted = (looked / name).read_bytes().replace(old, new)
    (looked / name).write_bytes(converted)
    assert f"{name} had its line ends converted" in run("verify", looked, status=1)
    (looked / name).write_bytes(converted.replace(b"2024", b"2023", 1))
    assert "was changed after" in run("verify", looked, status=1)
