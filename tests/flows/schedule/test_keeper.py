"""How `serve` takes the end of a tick's process. A stand-in plays the tick."""

import subprocess
import sys

import pytest

from flows.schedule import keeper as keeping
from flows.schedule.served import prepare
from tests.support.serving import YEARLY, scheduled_trial, was_down_for_years

SIGNALLED = "import os, signal; os.kill(os.getpid(), signal.SIGTERM)"
STUCK = "import sys; sys.stdin.read()"


@pytest.fixture
def keeper(tmp_path):
    folder = scheduled_trial(tmp_path / "trial", YEARLY)
    was_down_for_years(folder)
    keeper = keeping.Keeper(prepare(folder))
    keeper.begin()
    return keeper


def play(monkeypatch, code, then=lambda process: None):
    start = subprocess.Popen

    def start_stand_in(command, **options):
        process = start([sys.executable, "-c", code], **options)
        then(process)
        return process

    monkeypatch.setattr(subprocess, "Popen", start_stand_in)


@pytest.mark.parametrize("stopping", [True, False])
def test_a_tick_killed_as_it_starts_is_a_failure_unless_serve_is_stopping(keeper, webhook, monkeypatch, stopping):
    def signal_serve_a_moment_later(process):
        process.wait()
        if stopping:
            keeper.stopping.set()

    monkeypatch.setattr(keeping, "SIGNAL_SECONDS", 0)
    play(monkeypatch, SIGNALLED, signal_serve_a_moment_later)
    keeper.turn()
    assert len(webhook.messages) == (not stopping)


def test_a_tick_that_has_told_of_its_own_refusal_did_not_die(keeper, monkeypatch):
    play(monkeypatch, "raise SystemExit(2)")
    assert keeper.run_tick() == "refused"


def test_a_tick_that_never_ends_is_told(keeper, webhook, monkeypatch, capfd):
    monkeypatch.setattr(keeping, "STUCK_SECONDS", 0)
    monkeypatch.setattr(keeping, "POLL_SECONDS", 0)
    play(monkeypatch, STUCK)
    assert keeper.run_tick(cancelled=lambda: bool(webhook.messages)) == "stopped"
    assert [(message["trial"], message["event"]) for message in webhook.messages] == [("TINY", "look_failed")]
    assert "no other can start" in capfd.readouterr().out


def test_a_fault_in_one_trials_thread_ends_serve_aloud(keeper, monkeypatch):
    monkeypatch.setattr(keeper, "turn", lambda: 1 / 0)
    with pytest.raises(ZeroDivisionError):
        keeping.keep_all([keeper], lambda: None)
