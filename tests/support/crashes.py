"""Makes a meeting fail at each write in turn: `python -m tests.support.crashes kill|full MEETING TRIAL SCRATCH`.

It runs as a process of its own so that it can fork, with everything imported once.
"""

import errno
import gc
import itertools
import json
import os
import re
import shutil
import signal
import sys
from pathlib import Path

import pytest

from tests.support.economies import skip_syncing
from tests.support.quick import draw_quickly
from tests.support.trials import CUTOFFS, ledger, look, run

# Every call by which the record changes the disk.
WRITES = ("write", "ftruncate", "mkdir", "replace", "rmdir")
# The second meeting: its command and options, and where its results go.
MEETINGS = {
    "look": (["look", "--cutoff", CUTOFFS[1]], "stages/2"),
    "review": (["review", "--cutoff", CUTOFFS[1]], "reviews/1"),
    "dry": (["look", "--cutoff", CUTOFFS[0], "--final", "--reason", "Closed"], "stages/2"),
}


def fail_at(point, mode):
    counter = itertools.count()

    def wrap(name, real):
        def call(*arguments, **options):
            number = next(counter)
            if number == point and name == "write":
                real(arguments[0], arguments[1][: len(arguments[1]) // 2])
            if number == point and mode == "kill":
                os.kill(os.getpid(), signal.SIGKILL)
            # A full disk stays full, and still lets files shrink and go.
            if number >= point and name in ("write", "mkdir", "replace"):
                raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))
            return real(*arguments, **options)

        return call

    for name in WRITES:
        setattr(os, name, wrap(name, getattr(os, name)))


def interrupted(arguments, point, mode):
    """Whether the look was stopped before it could finish."""
    if (child := os.fork()) == 0:
        from typer.testing import CliRunner

        from flows.cli import build_app

        fail_at(point, mode)
        os._exit(CliRunner().invoke(build_app(arguments[0]), arguments).exit_code)
    status = os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])
    assert status in (0, -signal.SIGKILL if mode == "kill" else 2), status
    return status != 0


def main(mode, meeting, trial, scratch):
    (command, *options), place = MEETINGS[meeting]
    results = f"closed/{place}/results.json"

    def arguments(folder):
        return [command, str(folder), *options, "--direct"]

    draw_quickly(patch := pytest.MonkeyPatch())
    skip_syncing(patch)
    look(trial, CUTOFFS[0])
    clean = shutil.copytree(trial, scratch / "clean")
    run(*arguments(clean))
    # A collection in a forked child would copy every page of memory.
    gc.freeze()
    states = []
    for point in itertools.count():
        folder = shutil.copytree(trial, scratch / str(point))
        if not interrupted(arguments(folder), point, mode):
            break
        torn = "part of a line" in run("verify", folder)
        whole = len(re.findall(r"\d\d:\d\d", run("status", folder))) == 2
        states.append("torn" if torn else "whole" if whole else "absent")
        assert whole or not (folder / results).exists()
        run(*arguments(folder))
        assert "Note" not in run("verify", folder)
        assert (folder / results).read_bytes() == (clean / results).read_bytes()
        assert [entry["action"] for entry in ledger(folder) if entry["action"] != "recover"] == [
            "look", "report", "pdf", command, "report", "pdf"
        ]  # fmt: skip
    print(json.dumps(states))


if __name__ == "__main__":
    main(*sys.argv[1:3], *map(Path, sys.argv[3:]))
