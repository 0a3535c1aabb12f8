"""All or nothing, on real processes."""

import json
import random
import shutil
import subprocess
import sys
import time

import pytest

from tests.support.trials import CUTOFFS, STAGEWISE, ledger, look, make_listed_trial, make_trial, run

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="needs fork and SIGKILL")


def start_look(folder):
    command = [STAGEWISE, "look", folder, "--cutoff", CUTOFFS[0], "--direct"]
    return subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True)


@pytest.mark.parametrize(("mode", "meeting"), [("kill", "look"), ("kill", "review"), ("full", "dry")])
@pytest.mark.slow
def test_a_failure_at_every_write_in_turn(tmp_path, pytestconfig, mode, meeting):
    command = [
        sys.executable,
        "-m",
        "tests.support.crashes",
        mode,
        meeting,
        make_listed_trial(tmp_path / "trial"),
        tmp_path,
    ]
    result = subprocess.run(command, cwd=pytestconfig.rootpath, capture_output=True, text=True)
    assert result.returncode == 0, result.stderr
    seen = json.loads(result.stdout)
    # The look stages eight new files, and each is truncated, written and moved.
    assert len(seen) > 8 * 3
    assert set(seen) == {"absent", "whole", *["torn"] * (mode == "kill")}


@pytest.mark.pdf
def test_four_looks_at_once_give_one_stage_and_random_kills_give_the_same_one(tmp_path, quick_reports):
    crowded = make_trial(tmp_path / "crowded")
    processes = [start_look(crowded) for _ in range(4)]
    outputs = [process.communicate()[0] for process in processes]
    assert [process.returncode for process in processes] == [0] * 4, outputs
    assert sum("Recorded stage 1" in output for output in outputs) == 1
    assert [entry["action"] for entry in ledger(crowded)] == ["look", "report", "pdf"]
    run("verify", crowded)

    rng = random.Random(7)
    for attempt in range(3):
        folder = make_trial(tmp_path / f"killed-{attempt}")
        process = start_look(folder)
        # The clock starts once the look holds its lock, so that the kill does not just hit the imports.
        while not (folder / "closed").exists() and process.poll() is None:
            time.sleep(0.01)
        time.sleep(rng.uniform(0, 1.5) * attempt + rng.uniform(0, 0.3))
        process.kill()
        process.communicate()
        run("verify", folder)
        look(folder, CUTOFFS[0])
        run("verify", folder)
        results = "closed/stages/1/results.json"
        assert (folder / results).read_bytes() == (crowded / results).read_bytes()


@pytest.mark.parametrize("fragment", [b'{"action":"look","deta', b"\0" * 40, '{"reason":"é'.encode()[:-1]])
def test_a_torn_last_line_is_set_aside_and_kept(looked, fragment):
    with (looked / "closed/ledger.jsonl").open("ab") as file:
        file.write(fragment)
    assert "part of a line" in run("verify", looked)
    look(looked, CUTOFFS[1])
    (kept,) = next(entry for entry in ledger(looked) if entry["action"] == "recover")["files"]
    assert (looked / kept).read_bytes() == fragment
    run("rerun", looked, "--direct")


def test_a_line_torn_just_before_its_end_counts(looked, tmp_path):
    folder = shutil.copytree(looked, tmp_path / "torn")
    path = folder / "closed/ledger.jsonl"
    path.write_bytes(path.read_bytes()[:-1])
    (folder / "closed/pending").mkdir()
    run("verify", folder)
    assert "already taken" in look(folder, CUTOFFS[0])
    assert ledger(folder) == ledger(looked)
