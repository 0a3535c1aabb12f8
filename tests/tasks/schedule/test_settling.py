import hashlib
import os
import time

import pytest

from tasks.looks.plan_file import load_plan
from tasks.schedule import settling
from tests.support.serving import deliver, scheduled_trial
from tests.support.systems import sees_writers


@pytest.fixture
def folder(tmp_path):
    return scheduled_trial(tmp_path / "trial")


def settle(folder):
    return settling.await_exports(folder, load_plan(folder), 10)["subjects"]


@pytest.mark.parametrize("age", [3600, 4, -3600])
def test_it_waits_in_full_whatever_time_the_file_shows(folder, monkeypatch, age):
    path, waits = deliver(folder, "2024-02-09"), []
    os.utime(path, (time.time() - age,) * 2)
    monkeypatch.setattr(settling.time, "sleep", waits.append)
    assert settle(folder).sha256 == hashlib.sha256(path.read_bytes()).hexdigest()
    assert waits == [10]


def test_a_file_that_is_filled_in_while_its_size_and_times_stand_still(folder, monkeypatch):
    path = deliver(folder, "2024-02-09")
    monkeypatch.setattr(settling, "_version", lambda status: "as a network drive has cached it")
    monkeypatch.setattr(settling.time, "sleep", lambda _: path.write_bytes(path.read_bytes().upper()))
    with pytest.raises(settling.StillWriting, match=path.name):
        settle(folder)


def test_a_file_that_grows_meanwhile(folder, monkeypatch):
    path = deliver(folder, "2024-02-09")
    monkeypatch.setattr(settling.time, "sleep", lambda _: path.write_bytes(path.read_bytes() + b"P9"))
    with pytest.raises(settling.StillWriting, match=path.name):
        settle(folder)


def test_a_newer_export_that_starts_meanwhile(folder, monkeypatch):
    deliver(folder, "2024-02-09")
    monkeypatch.setattr(settling.time, "sleep", lambda _: deliver(folder, "2024-02-10"))
    with pytest.raises(settling.StillWriting, match="2024-02-10"):
        settle(folder)


def test_a_file_that_is_cleared_away_meanwhile(folder, monkeypatch):
    path = deliver(folder, "2024-02-09")
    monkeypatch.setattr(settling.time, "sleep", lambda _: path.unlink())
    with pytest.raises(settling.StillWriting, match=path.name):
        settle(folder)


@sees_writers
def test_a_stalled_writer_counts_and_a_reader_does_not(folder):
    path = deliver(folder, "2024-02-09")
    with path.open("ab"), pytest.raises(settling.StillWriting):
        settle(folder)
    with path.open("rb"):
        assert settle(folder).name == path.name
