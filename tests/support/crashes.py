"""Makes a look fail at each of its writes in turn: `python -m tests.support.crashes kill|full TRIAL SCRATCH`.

It runs as a process of its own so that it can fork, with everything imported once.
"""

import errno
import gc
import itertools
import json
import os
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
RESULTS = "closed/stages/2/results.json"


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


def interrupted_look(folder, point, mode):
    """Whether the look was stopped before it could finish."""
    if (child := os.fork()) == 0:
        from typer.testing import CliRunner

        from flows.cli import build_app

        arguments = ["look", str(folder), "--cutoff", CUTOFFS[1], "--direct"]
        fail_at(point, mode)
        os._exit(CliRunner().invoke(build_app("look"), arguments).exit_code)
    status = os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])
    assert status in (0, -signal.SIGKILL if mode == "kill" else 2), status
    return status != 0


def main(mode, trial, scratch):
    draw_quickly(patch := pytest.MonkeyPatch())
    skip_syncing(patch)
    look(trial, CUTOFFS[0])
    clean = shutil.copytree(trial, scratch / "clean")
    look(clean, CUTOFFS[1])
    # A collection in a forked child would copy every page of memory.
    gc.freeze()
    states = []
    for point in itertools.count():
        folder = shutil.copytree(trial, scratch / str(point))
        if not interrupted_look(folder, point, mode):
            break
        torn = "part of a line" in run("verify", folder)
        whole = CUTOFFS[1] in run("status", folder)
        states.append("torn" if torn else "whole" if whole else "absent")
        assert whole or not (folder / RESULTS).exists()
        look(folder, CUTOFFS[1])
        assert "Note" not in run("verify", folder)
        assert (folder / RESULTS).read_bytes() == (clean / RESULTS).read_bytes()
        assert [entry["action"] for entry in ledger(folder) if entry["action"] != "recover"] == [
            "look", "report", "pdf"
        ] * 2  # fmt: skip
    print(json.dumps(states))


if __name__ == "__main__":
    main(sys.argv[1], Path(sys.argv[2]), Path(sys.argv[3]))
