"""Real upgrades: a release makes a trial, today's code goes on with it, and every entry is reproduced.

The first test shares one environment between two sources. `make test-upgrades` adds the others, which spare nothing.
"""

import os
import re
import shutil
import subprocess
import sys
import zipfile

import pytest
from uv import find_uv_bin

from tasks.audit.as_recorded.recipes import EARLY_COMMITS
from tasks.audit.as_recorded.workshop import Workshop
from tasks.record.environment import SOURCE, own_packages, software, source_path
from tasks.record.packages import format_pins
from tasks.record.source import read_checkout
from tests.support.trials import CUTOFFS, edit_plan, ledger, look, make_trial, run, simulated_subjects, write_rows
from tests.support.upgrades import ROOT, check_out, contents, recording_as, switch_index_off

pytestmark = pytest.mark.pdf
in_full = pytest.mark.skipif(not os.environ.get("STAGEWISE_UPGRADES"), reason="`make test-upgrades` runs this")
SCRIPTS = "Scripts" if os.name == "nt" else "bin"


def call(*command, cwd):
    environment = {name: value for name, value in os.environ.items() if name not in ("PYTHONPATH", "VIRTUAL_ENV")}
    done = subprocess.run(list(map(str, command)), cwd=cwd, env=environment, capture_output=True, encoding="utf-8")
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def install(place, *arguments):
    """A new environment, by the path of its scripts."""
    call(find_uv_bin(), "venv", "--python", sys.executable, place, cwd=place.parent)
    call(find_uv_bin(), "pip", "install", "--python", place, *arguments, cwd=place.parent)
    return place / SCRIPTS


@pytest.fixture(scope="module")
def packages(tmp_path_factory):
    """The Python of an environment with today's packages, and no Stagewise."""
    folder = tmp_path_factory.mktemp("packages")
    (folder / "pins.txt").write_bytes(format_pins(own_packages()))
    try:
        return install(folder / "env", "--no-deps", "-r", "pins.txt") / ("python.exe" if os.name == "nt" else "python")
    except AssertionError as failure:
        pytest.skip(f"needs a package index: {str(failure)[:200]}")


def mistype(trial, row):
    rows = simulated_subjects()
    rows[row]["score"] = rows[row]["score"] % 5 + 1
    write_rows(trial / "subjects.csv", rows)


def go_on(trial):
    """With a plan key that no early release knows."""
    edit_plan(trial, "missing = [9]\n", "missing = [9]\nincludes_death = false\n")
    run("amend", trial, "--reason", "Death is no part of the score")
    look(trial, CUTOFFS[1])


def reproduced(printed):
    """The items that the software of the day reproduced, once it is sure that they are all."""
    then = printed.partition("With the software of the day:\n")[2].partition("With today's software:\n")[0]
    assert "With the software of the day: Reproduced byte for byte." in printed, printed
    assert all(line.endswith(": identical, byte for byte") for line in then.splitlines()), then
    return [line.strip().partition(":")[0] for line in then.splitlines()]


def items(stage, version):
    return [f"Stage {stage}, reports version {version}, {kind}" for kind in ("HTML and CSV", "PDF")]


def test_the_first_release_and_todays_reproduce_their_own_entries(packages, tmp_path, monkeypatch):
    release, trial = check_out("d6ab7e7", tmp_path / "release"), make_trial(tmp_path / "trial")
    for name, content in read_checkout(release).installed("0.1.0").items():
        if ".dist-info/" in name:
            (release / name).parent.mkdir(exist_ok=True)
            (release / name).write_bytes(content)
    command = [packages, "-c", "from flows.cli import main; main()"]
    call(*command, "look", trial, "--cutoff", CUTOFFS[0], "--direct", cwd=release)
    go_on(trial)
    monkeypatch.setattr(Workshop, "_environment", lambda *_: packages)

    before = contents(trial)
    printed = run("rerun", trial, "--as-recorded", "--software", release, "--direct")
    assert reproduced(printed) == ["Stage 1, results", *items(1, 1), "Stage 2, results", *items(2, 1)]
    assert "Stage 1, reports version 1, HTML and CSV: not comparable" in printed
    after = contents(trial)
    assert after.pop("closed/ledger.jsonl").startswith(before.pop("closed/ledger.jsonl"))
    assert after.pop("closed/certificates/rerun-8.txt") and after == before


@pytest.mark.parametrize(("fingerprint", "commit"), EARLY_COMMITS.items())
def test_the_docs_give_each_releases_fingerprint(tmp_path, fingerprint, commit):
    assert read_checkout(check_out(commit, tmp_path)).early_fingerprint == fingerprint
    assert re.search(rf"`{fingerprint}` \| `{commit}`", (ROOT / "docs/record.md").read_text(encoding="utf-8"))


def install_release(commit, folder):
    """Its checkout, its wheel, and its command in an environment of its own."""
    release = check_out(commit, folder / "checkout")
    call(find_uv_bin(), "build", "--wheel", "--out-dir", folder, release, cwd=folder)
    (wheel,) = folder.glob("*.whl")
    return release, wheel, install(folder / "env", "--constraint", release / "constraints.txt", wheel) / "stagewise"


@in_full
@pytest.mark.usefixtures("packages")
@pytest.mark.parametrize(("commit", "as_wheel"), [("d6ab7e7", False), ("c728b5d", True)])
def test_a_trial_of_a_release_is_restored_and_reproduced(tmp_path, commit, as_wheel):
    release, wheel, old = install_release(commit, tmp_path / commit)
    call(old, "look", trial := make_trial(tmp_path / "trial"), "--cutoff", CUTOFFS[0], "--direct", cwd=tmp_path)
    assert EARLY_COMMITS[ledger(trial)[0]["details"]["software"][SOURCE]] == commit
    mistype(trial, 3)
    run("correct", trial, "--stage", 1, "--reason", "A score was mistyped", "--direct")
    go_on(trial)
    supplied = ("--software", wheel if as_wheel else release)

    page = trial / "open/TINY-stage1-v1-open.html"
    originals = {path: path.read_bytes() for path in (page, page.with_suffix(".pdf"))}
    for path in originals:
        path.write_bytes(b"annotated")
    assert "Add --as-recorded" in run("restore", trial, "--reason", "Annotated", status=2)
    run("restore", trial, "--reason", "Annotated", "--as-recorded", *supplied)
    assert {path: path.read_bytes() for path in originals} == originals

    first = ["Stage 1, results", "Stage 1, correction 1", *items(1, 1), *items(1, 2)]
    printed = run("rerun", trial, "--as-recorded", *supplied, "--direct")
    assert reproduced(printed) == [*first, "Stage 2, results", *items(2, 1)]


@in_full
@pytest.mark.usefixtures("packages")
def test_a_bundle_is_rerun_with_the_index_switched_off(tmp_path, monkeypatch):
    release, _, old = install_release("c728b5d", tmp_path / "release")
    call(old, "look", trial := make_trial(tmp_path / "trial"), "--cutoff", CUTOFFS[0], "--direct", cwd=tmp_path)
    go_on(trial)
    run("export", trial, tmp_path / "bundle.zip", "--with-packages", "--software", release)

    # The inspector has the bundle, Python and an installer, and nothing else.
    zipfile.ZipFile(tmp_path / "bundle.zip").extractall(bundle := tmp_path / "bundle")
    shutil.rmtree(release)
    switch_index_off(monkeypatch, tmp_path)
    offline = ("--no-index", "--no-cache", "--find-links", bundle / "packages")
    new = install(tmp_path / "new", *offline, "-r", bundle / "packages/requirements.txt") / "stagewise"
    printed = call(new, "rerun", ".", "--as-recorded", "--direct", cwd=bundle)
    assert reproduced(printed) == ["Stage 1, results", *items(1, 1), "Stage 2, results", *items(2, 1)]


@in_full
@pytest.mark.usefixtures("packages")
def test_an_installed_wheel_stores_the_checkouts_bytes_and_they_are_a_working_product(looked, tmp_path):
    call(find_uv_bin(), "build", "--wheel", "--out-dir", tmp_path, ROOT, cwd=tmp_path)
    stored, constraints = looked / source_path(software()), ("--constraint", ROOT / "constraints.txt")
    built = install(tmp_path / "built", *constraints, *tmp_path.glob("*.whl")) / "stagewise"
    call(built, "look", make_trial(tmp_path / "other"), "--cutoff", CUTOFFS[0], "--direct", cwd=tmp_path)
    assert (tmp_path / "other" / source_path(software())).read_bytes() == stored.read_bytes()
    rebuilt = install(tmp_path / "rebuilt", *constraints, stored) / "stagewise"
    assert "Qualified: all" in call(rebuilt, "qualify", cwd=tmp_path)


@in_full
@pytest.mark.usefixtures("packages")
def test_a_version_that_has_gone_is_named_and_nothing_changes(trial):
    with recording_as({"all packages": "0" * 16, "xlrd": "2.0.99"}, stored=False):
        look(trial, CUTOFFS[0])
    before = contents(trial)
    printed = run("rerun", trial, "--as-recorded", "--software", ROOT, "--direct", status=2)
    assert "xlrd==2.0.99" in printed and "has gone from the index" in printed and contents(trial) == before
