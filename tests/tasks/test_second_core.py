"""Sharing work with a second process, which must change nothing but the time."""

import os
import subprocess
import sys
from functools import partial

import psutil
import pytest

from tasks import second_core
from tests.support.prefect import wait_for
from tests.support.trials import CUTOFFS, STAGEWISE, make_trial, run

pytestmark = pytest.mark.skipif(second_core.count_cores() < 2, reason="needs two cores")

BUSY = """
import functools, time
from tasks import second_core
second_core.allow("json")
second_core.start()
second_core.share([lambda: print(flush=True), functools.partial(time.sleep, 600)])
"""


@pytest.fixture
def other(monkeypatch):
    monkeypatch.setattr(second_core, "_preload", "no such module")
    monkeypatch.setattr(second_core, "PATIENCE_SECONDS", 120)
    second_core.start()
    yield second_core.share([os.getpid, os.getpid])[1]
    second_core.stop()


def test_it_takes_the_last_job_and_what_that_prints_does_no_harm(other):
    assert other != os.getpid()
    assert second_core.share([int, partial(os.write, 1, b"noise")]) == [0, 5]
    assert second_core.share([os.getpid, os.getpid, os.getpid]) == [os.getpid(), os.getpid(), other]


def test_its_failure_is_raised_here(other):
    with pytest.raises(ValueError, match="invalid literal"):
        second_core.share([int, partial(int, "x")])
    assert second_core.share([int, os.getpid]) == [0, other]


def test_a_failure_here_leaves_no_stale_answer(other):
    with pytest.raises(ValueError, match="invalid literal"):
        second_core.share([partial(int, "x"), partial(int, "1")])
    assert second_core.share([int, partial(int, "2")]) == [0, 2]
    assert not psutil.pid_exists(other)


def test_the_work_is_done_though_it_dies(other):
    for first in (psutil.Process(other).kill, int):
        assert second_core.share([first, partial(int, "7")])[1] == 7
    assert second_core.share([int, os.getpid]) == [0, os.getpid()]


@pytest.mark.parametrize("size", [1, 10**6])
def test_the_work_is_done_though_it_is_suspended(other, monkeypatch, size):
    """The larger job does not fit into the pipe."""
    monkeypatch.setattr(second_core, "PATIENCE_SECONDS", 0.5)
    psutil.Process(other).suspend()
    assert second_core.share([int, partial(len, bytes(size))]) == [0, size]
    assert second_core.share([int, os.getpid]) == [0, os.getpid()]
    wait_for(lambda: not psutil.pid_exists(other), "the second process to end")


def test_it_loads_numpy_while_it_waits_for_work(monkeypatch):
    monkeypatch.setattr(second_core, "_preload", "scipy.linalg")
    monkeypatch.setattr(second_core, "PATIENCE_SECONDS", 120)
    second_core.start()
    try:
        assert second_core.share([int, os.getpid])[1] != os.getpid()
    finally:
        second_core.stop()


def test_it_ends_with_a_killed_command_even_in_the_middle_of_a_job():
    with subprocess.Popen([sys.executable, "-c", BUSY], stdout=subprocess.PIPE) as command:
        command.stdout.readline()
        (child,) = psutil.Process(command.pid).children()
        command.kill()

    def gone():
        try:
            return child.status() == psutil.STATUS_ZOMBIE
        except psutil.NoSuchProcess:
            return True

    assert wait_for(gone, "the second process to end")


@pytest.mark.pdf
def test_one_process_reruns_byte_for_byte_what_two_drew(tmp_path):
    trial = make_trial(tmp_path)
    subprocess.run([STAGEWISE, "look", trial, "--cutoff", CUTOFFS[0], "--direct"], check=True)
    assert run("rerun", trial, "--direct").count("identical, byte for byte") == 3


@pytest.mark.pdf
def test_the_preload_leaves_nothing_slow_for_the_first_job():
    names = ("tasks.report.documents.meeting", "matplotlib.figure", "weasyprint")
    command = [sys.executable, "-c", "import sys, tasks.report.documents.preload; print(*sys.modules)"]
    assert set(names) <= set(subprocess.check_output(command, text=True).split())
