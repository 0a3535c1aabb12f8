"""Ctrl-C in the middle of a look."""

import os
import signal
import subprocess
import sys
from importlib import import_module
from pathlib import Path

import pytest

from tests.support.prefect import PATIENCE, processes_of, run_states, shared_environment, shared_server, wait_for
from tests.support.serving import YEARLY, deliver, mock_webhook, scheduled_trial, serving, stages, was_down_for_years
from tests.support.trials import CUTOFFS, ledger, look, run

UNDER_PREFECT = """
import signal
from flows.cli import main
from tasks.looks.report_versions import drawing

signal.signal(signal.SIGINT, signal.default_int_handler)
drawing.draw_report = lambda *_: signal.raise_signal(signal.SIGINT)
main()
"""


def assert_finished_by_repeating(folder):
    run("verify", folder)
    look(folder, CUTOFFS[0])
    assert [entry["action"] for entry in ledger(folder)] == ["look", "report", "pdf"]
    assert "Note" not in run("verify", folder)


@pytest.mark.parametrize(
    ("module", "name", "recorded"),
    [
        ("flows.look", "analyse_stage", []),
        ("tasks.record.disk", "move", ["look"]),
        ("tasks.looks.report_versions.drawing", "draw_pdf", ["look", "report"]),
    ],
)
def test_the_look_is_whole_or_absent(trial, monkeypatch, module, name, recorded):
    def press(*_, **__):
        raise KeyboardInterrupt

    with monkeypatch.context() as patch:
        patch.setattr(import_module(module), name, press)
        assert look(trial, CUTOFFS[0], status=130).strip() == ""
    assert [entry["action"] for entry in ledger(trial)] == recorded
    assert_finished_by_repeating(trial)


@pytest.mark.server
def test_under_prefect(trial):
    command = [sys.executable, "-c", UNDER_PREFECT, "look", trial, "--cutoff", CUTOFFS[0]]
    done = subprocess.run(command, env=os.environ | shared_environment(), capture_output=True, timeout=PATIENCE)
    assert (done.returncode, done.stdout.strip(), done.stderr.strip()) == (130, b"", b"")
    assert (stages(trial), run_states(shared_server().home, trial)) == (1, ["FAILED"])
    assert_finished_by_repeating(trial)


@pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals")
@pytest.mark.pdf
def test_under_serve(tmp_path, quick_reports):
    folder = scheduled_trial(tmp_path / "trial", YEARLY)
    deliver(folder, CUTOFFS[0])
    was_down_for_years(folder)
    # The tick will stand still here, with its numbers recorded and its reports not yet drawn.
    (tmp_path / "sitecustomize.py").write_text(
        "import signal, sys\n"
        "sys.addaudithook(lambda event, about: event == 'os.rmdir' and 'pending' in str(about[0]) and signal.pause())\n"
    )
    path = os.pathsep.join([str(tmp_path), str(Path(__file__).parents[2])])
    with mock_webhook() as webhook:
        env = {"STAGEWISE_HOME": str(tmp_path / "home"), "STAGEWISE_WEBHOOK": webhook.address, "PYTHONPATH": path}
        with serving(folder, "--direct", env=env) as serve:
            wait_for(lambda: stages(folder), "the stage")
            os.killpg(serve.process.pid, signal.SIGINT)
            assert serve.process.wait(PATIENCE) == 0
    assert serve.output.endswith("Serving. Press Ctrl-C to stop.\nStopped.\n")
    assert (webhook.messages, processes_of(tmp_path / "home")) == ([], [])
    assert_finished_by_repeating(folder)
