"""Earlier releases, and what their trials and a package index look like to a test."""

import io
import shutil
import subprocess
import tarfile
from contextlib import contextmanager
from pathlib import Path

import pytest

from tasks.record import environment
from tasks.record.store import Writer

ROOT = Path(__file__).parents[2]


def check_out(commit, folder):
    archive = shutil.which("git") and subprocess.run(["git", "archive", commit], cwd=ROOT, capture_output=True)
    if not archive or archive.returncode:
        pytest.skip(f"needs the git history, back to {commit}")
    with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
        files.extractall(folder, filter="data")
    return folder


def switch_index_off(monkeypatch, folder):
    monkeypatch.setenv("UV_OFFLINE", "1")
    monkeypatch.setenv("UV_CACHE_DIR", str(folder / "empty-cache"))
    monkeypatch.setenv("PIP_NO_INDEX", "1")


def contents(folder):
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in folder.rglob("*") if path.is_file()}


@contextmanager
def recording_as(software, *, stored=True):
    """Entries name that software. Unless `stored`, they bring no source, like those of version 0.1.0."""
    named = environment._rebuildable() | software
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(environment, "_rebuildable", lambda: named)
        if not stored:
            patch.setattr(Writer, "_software_for", lambda self, event: {})
        yield
