"""`look --if-due`, on simulated trials in which 30, 60 and 90 subjects have an outcome by the three CUTOFFS."""

import datetime as dt
import errno
import os
import socket

import pytest

from flows import exports
from flows.schedule import served, ticking
from schemas.errors import Refusal
from tasks.ingest import StillChanging
from tasks.schedule import faults
from tests.support.serving import deliver, scheduled_trial, stages
from tests.support.systems import sees_writers
from tests.support.trials import CUTOFFS, edit_plan, ledger, look, make_trial, run, shown, simulated_subjects

pytestmark = pytest.mark.usefixtures("quick_reports")


@pytest.fixture
def folder(tmp_path):
    return scheduled_trial(tmp_path / "trial")


def tick(folder, *options, status=0):
    return run("look", folder, "--if-due", "--direct", *options, status=status)


def written_on(path, day):
    os.utime(path, (dt.datetime.fromisoformat(f"{day}T12:00Z").timestamp(),) * 2)


def events(webhook):
    return [message["event"] for message in webhook.messages]


def test_missed_triggers_give_one_look_and_the_same_export_no_other(folder):
    deliver(folder, "2024-02-08")
    assert "No look is due" in tick(folder)
    assert ledger(folder) == []

    deliver(folder, CUTOFFS[1])
    assert "Recorded stage 1" in tick(folder)
    assert shown(folder)["cutoff"] == CUTOFFS[1]
    before = ledger(folder)
    assert "Nothing was spent" in tick(folder)
    # These bytes would give the last look by this date, but they are no new export.
    deliver(folder, CUTOFFS[2])
    assert "have not changed" in tick(folder)
    assert ledger(folder) == before


def test_an_export_that_was_looked_at_by_hand_is_no_new_export(folder):
    deliver(folder, CUTOFFS[0])
    look(folder, CUTOFFS[0])
    deliver(folder, CUTOFFS[1])
    assert "have not changed" in tick(folder)
    deliver(folder, CUTOFFS[1], simulated_subjects(89))
    assert "Recorded stage 2" in tick(folder)


def test_a_stale_export_does_not_reach_a_calendar_date(tmp_path):
    folder = make_trial(tmp_path, extra="[schedule]\ndates = [2024-02-01]\nlag_days = 3\n")
    written_on(folder / "subjects.csv", "2024-02-03")
    assert "3 days before the day subjects.csv was last written" in tick(folder)
    assert stages(folder) == 0
    written_on(folder / "subjects.csv", "2024-02-04")
    assert "Recorded stage 1 at 2024-02-01" in tick(folder)


def test_no_schedule_section_and_a_given_cutoff(tmp_path):
    folder = make_trial(tmp_path)
    written_on(folder / "subjects.csv", "2024-01-20")
    assert "No look is due" in tick(folder)
    assert "Recorded stage 1" in tick(folder, "--cutoff", CUTOFFS[0])
    assert "Recorded stage 2" in tick(folder, "--cutoff", CUTOFFS[1])


def test_a_trial_that_falls_short_ends_at_its_final_date_and_goes_quiet(tmp_path, webhook):
    folder = scheduled_trial(tmp_path / "trial", design="final_date = 2024-06-30")
    rows = simulated_subjects(40)
    deliver(folder, CUTOFFS[0], rows)
    tick(folder)
    deliver(folder, "2024-06-30", rows)
    assert "This look is final" in tick(folder)
    assert "40 of 90 planned subjects: 50 short" in run("status", folder)

    before = ledger(folder)
    for export in folder.glob("export-*"):
        export.unlink()
    assert tick(folder).strip() == ticking.ENDED
    assert ledger(folder) == before
    assert events(webhook) == ["look_ready", "look_ready"]


@sees_writers
def test_a_file_still_being_written_spends_nothing(folder, webhook):
    with deliver(folder, CUTOFFS[0]).open("ab"):
        assert "still being written" in tick(folder)
    assert (ledger(folder), webhook.messages) == ([], [])


def test_a_file_overwritten_just_after_it_settled_spends_nothing(folder, monkeypatch):
    deliver(folder, CUTOFFS[0])
    original = ticking.take_look

    def overtaken(*arguments, **options):
        deliver(folder, CUTOFFS[0], simulated_subjects(35))
        return original(*arguments, **options)

    monkeypatch.setattr(ticking, "take_look", overtaken)
    assert "changed during this tick" in tick(folder)
    assert ledger(folder) == []


def test_a_file_that_changes_as_it_is_read_is_no_failure(folder, webhook, monkeypatch):
    def torn(*_):
        raise StillChanging("It changed.")

    deliver(folder, CUTOFFS[0])
    monkeypatch.setattr(exports, "take_snapshots", torn)
    assert tick(folder) == "It changed. Nothing was spent.\n"
    assert webhook.messages == []


def test_a_folder_that_has_gone_is_announced(folder, webhook, capsys):
    folder.rename(folder.with_name("unmounted"))
    with pytest.raises(Refusal):
        served.logged_tick(folder)
    assert "not a trial folder" in capsys.readouterr().out
    assert events(webhook) == ["look_failed"]
    assert not folder.exists()


@pytest.mark.parametrize(
    ("number", "failures", "tries", "status"), [(errno.ESTALE, 2, 3, 0), (errno.EIO, 9, 4, 2), (errno.ENOSPC, 1, 1, 2)]
)
def test_only_passing_faults_are_retried(folder, monkeypatch, number, failures, tries, status):
    deliver(folder, "2024-02-01")
    original, calls = exports.take_snapshots, []

    def flaky(*arguments):
        calls.append(arguments)
        if len(calls) <= failures:
            raise OSError(number, os.strerror(number))
        return original(*arguments)

    monkeypatch.setattr(exports, "take_snapshots", flaky)
    monkeypatch.setattr(faults, "WAITS", (0, 0, 0))
    tick(folder, status=status)
    assert len(calls) == tries


def test_bad_data_is_not_retried_and_is_announced_once_a_day(folder, webhook, monkeypatch):
    monkeypatch.setattr(faults, "WAITS", ("a wait would raise",))
    rows = simulated_subjects()
    rows[3]["score"] = 77
    deliver(folder, "2024-02-01", rows)
    for _ in range(2):
        assert "score" in tick(folder, status=2)
    assert events(webhook) == ["look_failed"]

    tomorrow = ticking.now() + dt.timedelta(hours=25)
    monkeypatch.setattr(ticking, "now", lambda: tomorrow)
    tick(folder, status=2)
    assert len(webhook.messages) == 2

    # After a good tick, a new failure is news, even if it is the plan that cannot be read.
    deliver(folder, "2024-02-02")
    tick(folder)
    edit_plan(folder, "[trial]", "[trial")
    tick(folder, status=2)
    assert webhook.messages == [webhook.messages[0]] * 3
    assert webhook.messages[0]["trial"] == "TINY"


def test_the_message_is_the_same_whatever_the_result(tmp_path, webhook):
    crossed = []
    for benefit in (0, 3):
        folder = scheduled_trial(tmp_path / f"benefit-{benefit}")
        deliver(folder, CUTOFFS[1], simulated_subjects(benefit=benefit))
        tick(folder)
        crossed.append(shown(folder)["primary"]["crossed"])
    assert crossed == [False, True]
    text = "TINY: stage 1, with the cut-off 2024-03-10, is ready."
    expected = {"trial": "TINY", "event": "look_ready", "stage": 1, "cutoff": "2024-03-10", "text": text}
    assert webhook.messages == [expected, expected]


def test_a_failing_webhook_fails_no_look_and_is_told_later(folder, webhook, monkeypatch):
    deliver(folder, CUTOFFS[0])
    webhook.status = 503
    output = tick(folder)
    assert "Recorded stage 1" in output and "status 503" in output
    with monkeypatch.context() as patch:
        patch.setenv("STAGEWISE_WEBHOOK", "s3cret-t0ken")
        output += tick(folder)
    assert "no http:// or https:// address" in output

    webhook.status = 200
    output += tick(folder) + tick(folder)
    assert events(webhook) == ["look_ready"]
    kept = b"".join(path.read_bytes() for path in folder.rglob("*") if path.is_file())
    assert b"s3cret" not in kept + output.encode()
    run("verify", folder)


@pytest.mark.parametrize(("status", "warning"), [(307, "status 307"), (None, "no answer in 1 seconds")])
def test_a_redirect_is_not_followed_and_an_endless_answer_not_awaited(folder, webhook, monkeypatch, status, warning):
    if status is None:
        monkeypatch.setattr("tasks.schedule.webhook.TIMEOUT_SECONDS", 1)
    deliver(folder, CUTOFFS[0])
    webhook.status = status
    assert warning in tick(folder)
    assert stages(folder) == 1
    assert "/elsewhere" not in webhook.paths


def test_a_webhook_that_is_down_fails_no_look(folder, monkeypatch):
    deliver(folder, CUTOFFS[0])
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        monkeypatch.setenv("STAGEWISE_WEBHOOK", f"http://127.0.0.1:{deaf.getsockname()[1]}")
        assert "was not told" in tick(folder)
    assert stages(folder) == 1


def test_a_look_whose_reports_failed_is_announced_once_they_are_drawn(folder, webhook, monkeypatch):
    def full_disk(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    deliver(folder, CUTOFFS[0])
    with monkeypatch.context() as patch:
        patch.setattr("flows.reports.issue_reports", full_disk)
        tick(folder, status=2)
    assert (stages(folder), events(webhook)) == (1, ["look_failed"])
    assert "open.html" in tick(folder)
    assert (stages(folder), events(webhook)) == (1, ["look_failed", "look_ready"])
