"""Ticks among stray files, stalled deliveries and commands that never let go."""

import datetime as dt
import os
import shutil
import time

import pytest

from flows.schedule import served, ticking
from tasks.record import locks
from tasks.schedule import settling
from tasks.schedule.memory import remembering
from tests.support.serving import YEARLY, deliver, scheduled_trial, spoilt_rows, stages
from tests.support.trials import CUTOFFS, edit_plan, run, simulated_subjects

pytestmark = pytest.mark.usefixtures("quick_reports")


@pytest.fixture
def events(webhook):
    return lambda: [message["event"] for message in webhook.messages]


@pytest.fixture
def folder(tmp_path):
    return scheduled_trial(tmp_path / "trial", YEARLY)


@pytest.fixture
def tick(folder, monkeypatch):
    def tick(at=None, status=0):
        if at:
            monkeypatch.setattr(ticking, "now", lambda: dt.datetime.fromisoformat(f"{at}Z"))
        return run("look", folder, "--if-due", "--direct", status=status)

    return tick


def place(folder, label, subjects, age):
    os.utime(deliver(folder, label, simulated_subjects(subjects)), (time.time() - age,) * 2)


@pytest.mark.parametrize(
    ("last", "its_age", "hidden", "why"),
    [
        ("old", 900, CUTOFFS[0], "has a date in its name"),
        ("old", 0, CUTOFFS[0], "has a date in its name"),
        ("v2-2024-01-01", 0, CUTOFFS[0], "has a later date"),
        ("old", 101, "7", "was written later"),
        ("31-01-2024", 900, "09-02-2024", "was written later"),
    ],
)
def test_a_match_that_hides_a_newer_export_is_a_failure(folder, tick, events, last, its_age, hidden, why):
    place(folder, last, 40, its_age)
    place(folder, hidden, 90, 100)
    assert f"export-{last}.csv sorts last and would be read, but export-{hidden}.csv {why}" in tick(status=2)
    assert (stages(folder), events()) == (0, ["look_failed"])
    (folder / f"export-{last}.csv").unlink()
    assert f"Read export-{hidden}.csv." in tick()


@pytest.mark.parametrize(("earlier", "last", "lead"), [("2024-01-01", CUTOFFS[0], 900), ("9", "10", 5)])
def test_exports_that_were_copied_in_another_order_are_no_failure(folder, tick, earlier, last, lead):
    place(folder, last, 90, lead)
    place(folder, earlier, 40, 0)
    assert f"Read export-{last}.csv." in tick()


def test_a_second_name_for_the_newest_export_is_no_failure(folder, tick):
    deliver(folder, "2024-01-01", simulated_subjects(10))
    shutil.copy(deliver(folder, CUTOFFS[0]), folder / "export-latest.csv")
    assert "Read export-latest.csv." in tick()


def test_a_file_that_never_settles_becomes_a_failure(folder, tick, events, monkeypatch):
    path = deliver(folder, "2024-02-01")
    with monkeypatch.context() as patch:
        patch.setattr(settling.time, "sleep", lambda _: path.write_bytes(path.read_bytes() + b"\n"))
        tick("2024-02-01T06:00")
        tick("2024-02-01T06:59")
        assert events() == []
        for minute in ("00", "30"):
            assert "No tick since 2024-02-01 06:00 UTC" in tick(f"2024-02-01T07:{minute}", status=2)
    assert events() == ["look_failed"]

    tick("2024-02-01T08:00")
    monkeypatch.setattr(settling.time, "sleep", lambda _: path.write_bytes(b""))
    assert "still being written" in tick("2024-02-02T08:00")


def test_overdue_exports_are_told_daily_if_the_plan_asks(folder, tick, events):
    deliver(folder, "2024-01-10")
    assert "Warning" not in tick("2024-01-10T06:00") + tick("2024-01-30T06:00")
    edit_plan(folder, "[schedule]", "[schedule]\nwarn_after_days = 7")
    assert "Warning" not in tick("2024-01-17T06:00")
    for moment in ("18T06:00", "18T18:00", "19T06:00"):
        assert "more than 7 days: export-2024-01-10.csv is of 2024-01-10" in tick(f"2024-01-{moment}")
    assert events() == ["export_overdue"] * 2

    deliver(folder, "2024-01-20")
    assert "has not changed since 2024-01-10" in tick("2024-01-20T06:00")
    deliver(folder, "2024-01-21", simulated_subjects(89))
    assert "Warning" not in tick("2024-01-21T06:00")


def test_each_different_failure_is_told_and_none_twice(folder, tick, events):
    served.report_crash(folder)
    tick(status=2)
    deliver(folder, "2024-02-01", spoilt_rows())
    tick(status=2)
    assert events() == ["look_failed"] * 3
    served.report_crash(folder)
    tick(status=2)
    assert len(events()) == 3


@pytest.mark.parametrize(("hold", "name"), [(locks.locked, ".lock"), (remembering, "schedule.lock")])
def test_a_long_wait_for_a_lock_is_a_failure(folder, tick, events, monkeypatch, hold, name):
    deliver(folder, "2024-02-01")
    tick()
    deliver(folder, CUTOFFS[0])
    with hold(folder):
        monkeypatch.setattr(locks, "PATIENCE_SECONDS", 0.05)
        assert f"{name} for over 0.05 seconds" in tick(status=2)
    assert (stages(folder), events()) == (0, ["look_failed"])
    assert "Recorded stage 1" in tick()
