"""What holds for the command line as a whole."""

import subprocess
import sys

import pytest

from tests.support.trials import CUTOFFS, run

RUN_AND_LIST = """
import sys
from flows.cli import build_app
for line in sys.argv[1:]:
    assert not build_app()(line.split(), standalone_mode=False), line
print(*sys.modules)
"""


def modules_after(*commands, cwd):
    printed = subprocess.check_output([sys.executable, "-c", RUN_AND_LIST, *commands], cwd=cwd, errors="replace")
    return set(printed.splitlines()[-1].split())


def test_only_flows_import_prefect_and_no_plain_look_needs_scipys_slow_distributions(looked):
    commands = ["check .", "show . --json", "verify .", "log .", "export . ../bundle.zip", "amend . --reason none"]
    commands += ["recommend . --stage 1 --text continue", "init ../new", f"look . --cutoff {CUTOFFS[0]} --direct"]
    imported = modules_after(*commands, cwd=looked)
    assert "pandas" in imported
    assert not imported & {"prefect", "scipy.stats"}


def test_help_and_status_import_nothing_slow(looked):
    assert not modules_after("--help", "status .", cwd=looked) & {"numpy", "pandas", "scipy", "prefect", "matplotlib"}


@pytest.mark.parametrize(
    "command",
    ["check", "status", "show", "verify", "log", "design", "simulate", "rerun", "look --cutoff 2024-01-01"],
)
def test_a_folder_that_is_no_trial_is_refused_and_left_empty(command, tmp_path):
    name, *options = command.split()
    assert "is not a trial folder" in run(name, tmp_path, *options, status=2)
    assert not list(tmp_path.iterdir())
