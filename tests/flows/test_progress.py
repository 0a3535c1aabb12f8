"""What a terminal shows while a command runs."""

import os
import re
import subprocess
import sys
from contextlib import suppress
from pathlib import Path

import pytest

from flows.cli import progress
from tests.support.trials import CUTOFFS, STAGEWISE, make_trial


@pytest.mark.pdf
@pytest.mark.skipif(os.name != "posix", reason="needs a pseudo-terminal")
def test_a_terminal_sees_each_step_and_keeps_none_and_a_pipe_sees_nothing(tmp_path):
    command = [STAGEWISE, "look", make_trial(tmp_path), "--cutoff", CUTOFFS[0], "--direct"]
    reader, terminal = os.openpty()
    subprocess.run(command, stdout=terminal, stderr=terminal, check=True)
    os.close(terminal)
    shown = b""
    with suppress(OSError), os.fdopen(reader, "rb", buffering=0) as screen:
        while more := screen.read(4096):
            shown += more
    steps = ["Starting", "Reading and validating the exports", "Analysing", "Drawing the reports", "Printing the PDFs"]
    assert re.findall(r"\r([^\r]+)…", shown.decode()) == steps
    assert f"…\r{' ' * len('Printing the PDFs…')}\rRecorded stage 1" in shown.decode()
    assert subprocess.run(command, capture_output=True, check=True).stderr == b""


def test_every_step_that_has_words_is_taken_by_a_flow():
    source = "".join(path.read_text() for path in Path(sys.modules["flows"].__path__[0]).rglob("*.py"))
    assert set(progress._STEPS) <= set(re.findall(r"\bstep\(\s*(\w+)", source))
