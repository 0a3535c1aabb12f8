"""The package as a user gets it: built, installed in a new environment, and run far from the checkout."""

import os
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]


def call(*command, cwd):
    environment = {name: value for name, value in os.environ.items() if name not in ("PYTHONPATH", "VIRTUAL_ENV")}
    done = subprocess.run(list(map(str, command)), cwd=cwd, env=environment, capture_output=True, encoding="utf-8")
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout + done.stderr


def uv(*arguments, cwd):
    return call(sys.executable, "-m", "uv", "--quiet", *arguments, cwd=cwd)


def install(requirement, place):
    """Returns the new environment's `stagewise`. Without the dev extra, an undeclared import fails."""
    uv("venv", "--python", sys.executable, "env", cwd=place)
    uv("pip", "install", "--python", "env", "--constraint", ROOT / "constraints.txt", requirement, cwd=place)
    return place / "env" / ("Scripts" if sys.platform == "win32" else "bin") / "stagewise"


@pytest.mark.server
@pytest.mark.pdf
def test_a_wheel_runs_the_demo_and_qualifies(tmp_path):
    uv("build", "--wheel", "--out-dir", tmp_path, ROOT, cwd=tmp_path)
    (wheel,) = tmp_path.glob("*.whl")
    tops = {name.split("/")[0] for name in zipfile.ZipFile(wheel).namelist() if ".dist-info/" not in name}
    assert tops == {"stats_core", "schemas", "tasks", "flows", "templates"}

    stagewise = install(wheel, tmp_path)
    printed = call(stagewise, "demo", cwd=tmp_path)
    assert "prefect" not in printed.lower()
    assert len(list(tmp_path.glob("stagewise-demo/*/*.pdf"))) == 6
    assert "Qualified: all" in call(stagewise, "qualify", cwd=tmp_path)
    assert sorted(path.suffix for path in (tmp_path / "stagewise-qualification").iterdir()) == [".html", ".pdf"]


@pytest.mark.pdf
def test_an_install_from_a_git_url_runs_the_demo(tmp_path):
    # A repository of the tree as it stands, since the checkout's own may be shallow or behind.
    repository = tmp_path / "repository.git"
    call("git", "init", "--quiet", "--bare", repository, cwd=tmp_path)
    git = ("git", "--git-dir", repository, "--work-tree", ROOT, "-c", "user.name=tests", "-c", "user.email=")
    call(*git, "add", "--all", cwd=ROOT)
    call(*git, "commit", "--quiet", "--no-gpg-sign", "--message", "The working tree", cwd=ROOT)
    call(install(f"git+{repository.as_uri()}", tmp_path), "demo", "--example", "events", "--direct", cwd=tmp_path)
    assert len(list(tmp_path.glob("stagewise-demo/*/*.pdf"))) == 6
