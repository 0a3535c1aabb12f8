"""Where Windows and macOS differ from Linux. Stand-ins play those systems wherever they can."""

import errno
import ntpath
import os
import shutil
import signal
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path, PureWindowsPath
from types import SimpleNamespace

import pytest

from flows.cli.errors import explain
from schemas.errors import Refusal
from tasks.examples import lay_out_example
from tasks.ingest import exports
from tasks.record import disk
from tasks.report.files import pdf
from tasks.system import places
from tests.support.serving import YEARLY, scheduled_trial
from tests.support.systems import WINDOWS, is_private, link, only_on_windows, open_to_all, set_access_list
from tests.support.trials import CUTOFFS, edit_plan, ledger, look, run

LISTENING = """
import sys, threading, time
from tasks.system.children import pipe_from_parent
pipe, heard = pipe_from_parent(), []
listener = threading.Thread(target=lambda: heard.append(pipe.read()))
listener.start()
time.sleep(0.2)
import numpy, scipy.linalg
print(repr(sys.stdin.read()), flush=True)
listener.join()
print(heard)
"""


def test_a_child_loads_numpy_while_it_listens_for_its_parent():
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-c", LISTENING], **pipes) as child, ThreadPoolExecutor() as reader:
        try:
            assert reader.submit(child.stdout.readline).result(120).strip() == b"''"
            assert child.communicate(b"stop", 120)[0].strip() == b"[b'stop']"
        finally:
            child.kill()


@pytest.mark.parametrize(
    ("export", "name"),
    [(r"S:\in\x.csv", "S:/in/x.csv"), (r"\\host\in\x.csv", "//host/in/x.csv"), (r"c:\in\x.csv", "../in/x.csv")],
)
def test_an_export_on_another_drive_is_named_in_full(monkeypatch, export, name):
    monkeypatch.setattr(exports, "os", SimpleNamespace(path=ntpath, sep="\\"))
    assert exports.relative_name(PureWindowsPath(export), PureWindowsPath(r"C:\trial")) == name


@only_on_windows
def test_a_trial_is_monitored_from_an_export_on_another_drive(trial, pytestconfig):
    if pytestconfig.rootpath.drive == trial.drive:
        pytest.skip("needs the checkout and the temporary folder on two drives")
    with tempfile.TemporaryDirectory(dir=pytestconfig.rootpath) as elsewhere:
        export = Path(shutil.move(trial / "subjects.csv", elsewhere)).as_posix()
        edit_plan(trial, '"subjects.csv"', f'"{export}"')
        run("check", trial)
        look(trial, CUTOFFS[0])
    assert export in str(ledger(trial)[0])
    assert "Reproduced byte for byte" in run("rerun", trial, "--direct")


@pytest.mark.parametrize("name", ["SIGINT", "SIGBREAK" if WINDOWS else "SIGTERM"])
def test_serve_stops_in_good_order(tmp_path, monkeypatch, name):
    numbers = [getattr(signal, own) for own in ("SIGINT", "SIGTERM", "SIGBREAK") if hasattr(signal, own)]
    before = {number: signal.getsignal(number) for number in numbers}
    monkeypatch.setattr("flows.schedule.serving._say_ready", lambda trials: signal.raise_signal(getattr(signal, name)))
    try:
        assert run("serve", scheduled_trial(tmp_path / "trial", YEARLY), "--direct").strip() == "Stopped."
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)


def test_another_letter_case_gets_round_no_guard(looked, monkeypatch):
    if not (looked / "OPEN").exists():
        # As on macOS: a second name for the folder, which `resolve` leaves as it is.
        link(looked / "OPEN", looked / "open")
        link(looked / "CLOSED", looked / "closed")
        monkeypatch.setattr(Path, "resolve", Path.absolute)
    assert "inside the record" in run("export", looked, looked / "OPEN/bundle.zip", status=2)
    with pytest.raises(Refusal, match="hold outputs"):
        list(exports.matching_files(looked, "CLOSED/ledger.jsonl"))
    run("export", looked, looked / "opening.zip")
    assert is_private(looked / "opening.zip")


def test_a_drive_that_numbers_no_files_has_its_folders_told_apart(tmp_path, monkeypatch):
    monkeypatch.setattr(Path, "stat", lambda path, **_: SimpleNamespace(st_dev=1, st_ino=0))
    assert not places.is_within(tmp_path / "exports/x.csv", tmp_path / "open")
    assert places.is_within(tmp_path / "open/x.csv", tmp_path / "open")


def test_a_look_closes_a_loosened_record(looked):
    open_to_all(looked / "closed")
    assert disk.is_exposed(looked / "closed")
    assert "Warning" not in look(looked, CUTOFFS[1])
    assert is_private(looked / "closed")


def test_the_user_is_told_if_the_disk_cannot_close_it(looked, monkeypatch):
    open_to_all(looked / "closed")
    monkeypatch.setattr(disk, "make_private", lambda path: None)
    assert "could not be closed to other users" in look(looked, CUTOFFS[1])


def test_open_reports_are_made_in_their_own_folder_where_that_gives_permissions(trial, monkeypatch):
    monkeypatch.setattr(disk, "_FOLDERS_GIVE_PERMISSIONS", True)
    renamed, rename = [], Path.replace

    def noting(source, target):
        renamed.append((source, target))
        return rename(source, target)

    monkeypatch.setattr(Path, "replace", noting)
    look(trial, CUTOFFS[0])
    opened = [(source, target) for source, target in renamed if target.is_relative_to(trial / "open")]
    assert len(opened) == 3 and all(source.parent == target.parent for source, target in opened)
    assert "Note" not in run("verify", trial)


def test_a_crash_while_a_report_is_copied_is_finished_by_repeating(trial, monkeypatch):
    monkeypatch.setattr(disk, "_FOLDERS_GIVE_PERMISSIONS", True)
    rename = Path.replace

    def dying(source, target):
        if source.suffix == ".part":
            raise KeyboardInterrupt
        return rename(source, target)

    with monkeypatch.context() as patch:
        patch.setattr(Path, "replace", dying)
        look(trial, CUTOFFS[0], status=130)
    run("verify", trial)
    look(trial, CUTOFFS[0])
    assert "Note" not in run("verify", trial) and not list(trial.rglob("*.part"))


@pytest.mark.parametrize(("refusals", "moved"), [(2, True), (99, False)])
def test_a_virus_scanner_is_waited_for_a_little(tmp_path, monkeypatch, refusals, moved):
    in_use, rename, left = PermissionError(errno.EACCES, "In use"), Path.replace, iter(range(refusals))
    in_use.winerror = 32

    def scanned(source, target):
        if next(left, None) is not None:
            raise in_use
        return rename(source, target)

    monkeypatch.setattr(Path, "replace", scanned)
    monkeypatch.setattr(disk, "time", SimpleNamespace(sleep=lambda seconds: None))
    (tmp_path / "a").touch()
    if moved:
        disk.move(tmp_path / "a", tmp_path / "b")
    else:
        with pytest.raises(PermissionError):
            disk.move(tmp_path / "a", tmp_path / "b")
    assert (tmp_path / "b").exists() == moved


@only_on_windows
def test_a_folder_that_its_access_list_protects_is_not_writable(tmp_path):
    assert disk.may_write(tmp_path)
    set_access_list(tmp_path, "(A;;FRFX;;;WD)")
    try:
        try:
            (tmp_path / "x").touch()
        except PermissionError:
            assert not disk.may_write(tmp_path)
        else:
            pytest.skip("access lists do not bind this account")
    finally:
        open_to_all(tmp_path)


def test_a_folder_too_deep_for_the_record_is_refused_and_nothing_is_spent(trial, monkeypatch):
    monkeypatch.setattr(places, "longest_path", lambda: len(str(trial)) + 60)
    for output in (run("check", trial, status=2), look(trial, CUTOFFS[0], status=2)):
        assert "Move the folder to a shorter path" in output
    assert ledger(trial) == []
    missing = FileNotFoundError(errno.ENOENT, "No such file", str(trial / ("x" * 60)))
    assert "Enable Win32 long paths" in explain(missing, trial)[0]


def test_one_too_deep_for_its_reports_is_finished_once_it_has_moved(trial, tmp_path, monkeypatch):
    edit_plan(trial, '"TINY"', f'"{"T" * 60}"')
    deep = shutil.copytree(trial, tmp_path / ("d" * 25))
    monkeypatch.setattr(places, "longest_path", lambda: len(str(trial)) + 115)
    assert "Move the folder" in look(deep, CUTOFFS[0], status=2)
    assert [entry["action"] for entry in ledger(deep)] == ["look"]
    moved = deep.rename(tmp_path / "short")
    look(moved, CUTOFFS[0])
    assert "Note" not in run("verify", moved)
    # Its files are not called missing.
    assert "Move the folder" in run("verify", moved.rename(deep), status=2)


@pytest.mark.skipif(WINDOWS, reason="Windows has no flock")
def test_a_disk_without_locks_is_refused_and_can_still_be_verified(looked, monkeypatch):
    def unknown(*_):
        raise OSError(errno.ENOSYS, os.strerror(errno.ENOSYS))

    monkeypatch.setattr("fcntl.flock", unknown)
    before = ledger(looked)
    assert "has no locks" in look(looked, CUTOFFS[1], status=2)
    assert ledger(looked) == before
    run("verify", looked)


@pytest.mark.parametrize(("known", "expected"), [(True, ["full"]), (False, ["full", "plain"])])
def test_macos_is_asked_to_empty_the_drives_cache(monkeypatch, known, expected):
    calls = []

    def control(descriptor, request):
        calls.append(request)
        if not known:
            raise OSError(errno.ENOTSUP, "Not supported")

    monkeypatch.setattr(disk, "sys", SimpleNamespace(platform="darwin"))
    monkeypatch.setattr(disk, "fcntl", SimpleNamespace(fcntl=control, F_FULLFSYNC="full"), raising=False)
    monkeypatch.setattr(os, "fsync", lambda descriptor: calls.append("plain"))
    disk._sync(0)
    assert calls == expected


@pytest.mark.parametrize(("system", "tool"), [("linux", "apt"), ("darwin", "brew"), ("win32", "pacman")])
def test_the_advice_on_pango_is_for_this_system_alone(monkeypatch, system, tool):
    monkeypatch.setattr(pdf, "sys", SimpleNamespace(platform=system))
    assert [name for name in ("apt", "brew", "pacman") if f"`{name} " in pdf.describe_missing_pango()] == [tool]


def test_a_desktops_litter_stops_no_second_demo(tmp_path):
    first = lay_out_example("simulated", tmp_path)
    for name in (".DS_Store", "Thumbs.db"):
        (tmp_path / name).write_bytes(b"litter")
    assert lay_out_example("simulated", tmp_path) == first
    (tmp_path / "notes.txt").touch()
    with pytest.raises(Refusal, match="not this example's"):
        lay_out_example("simulated", tmp_path)


@only_on_windows
def test_output_to_a_file_keeps_every_letter():
    code = "from flows.cli.console import keep_blind, say; keep_blind(); say('\\u0141\\u2264')"
    assert subprocess.check_output([sys.executable, "-c", code]).decode().strip() == "Ł≤"


@pytest.mark.pdf
def test_printing_leaves_no_folder_behind(tmp_path):
    code = (
        "import datetime, gc, os; from tasks.report.files.pdf import draw_pdf; gc.disable(); "
        "draw_pdf(b'<p style=\"font-family: Report Sans\">Text', datetime.datetime.now()); os._exit(0)"
    )
    subprocess.run([sys.executable, "-c", code], env=os.environ | {"TMPDIR": str(tmp_path)}, check=True)
    assert not list(tmp_path.glob("weasyprint-*"))
