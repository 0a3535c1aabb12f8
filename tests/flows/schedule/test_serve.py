"""`serve` on one machine, as real processes."""

import json
import re

import httpx
import pytest

from flows.schedule.served import prepare
from tasks.schedule.memory import remembering
from tests.support.prefect import (
    PATIENCE,
    everything_kept,
    processes_of,
    query,
    run_states,
    wait_for,
)
from tests.support.serving import (
    YEARLY,
    assert_blind,
    deliver,
    mock_webhook,
    plant_namesakes,
    scheduled_trial,
    serving,
    spoilt_rows,
    stages,
    was_down_for_years,
    watch_network,
)
from tests.support.systems import WINDOWS, interrupt
from tests.support.trials import CUTOFFS, edit_plan, run


@pytest.mark.server
@pytest.mark.pdf
def test_a_real_server_fires_the_schedule_and_learns_nothing(tmp_path):
    root, home = tmp_path / "home", tmp_path / "home/prefect"
    folder = scheduled_trial(tmp_path / "trial", f'{YEARLY}\ntimezone = "Asia/Tokyo"')
    plant_namesakes(folder)
    deliver(folder, "2024-02-02", spoilt_rows())
    watched, calls = watch_network(tmp_path / "watcher")

    with mock_webhook() as webhook:
        env = watched | {"STAGEWISE_HOME": str(root), "STAGEWISE_WEBHOOK": webhook.address}
        # Like another account's folder of that name, a file is in the way of Prefect's own runner.
        (tmp_path / "runner_storage").touch()
        env["TMPDIR"] = str(tmp_path)
        with serving(folder, "--port", 0, env=env) as serve:
            serve.wait_for("Serving.")
            edit_plan(folder, YEARLY, 'cron = "* * * * * */5"')
            serve.wait_for("Refused:")
            deliver(folder, CUTOFFS[0])
            serve.wait_for("Recorded stage 1")
            recorded = "select 1 from task_run where name like 'announce_meetings%' and end_time is not null"
            wait_for(lambda: query(home, recorded) and "COMPLETED" in run_states(home, folder), "the look's records")

            address = re.search(r"http://127\.0\.0\.1:\d+", serve.output)[0]
            page = httpx.get(address, headers={"Accept": "text/html"}, follow_redirects=True, trust_env=False)
            assert "<title>Prefect" in page.text

            interrupt(serve.process)
            assert serve.process.wait(PATIENCE) == 0
    assert not processes_of(root)
    assert serve.output.endswith("Stopped.\n") and "Traceback" not in serve.output
    assert stages(folder) == 1
    run("verify", folder)

    assert {"COMPLETED", "FAILED"} <= set(run_states(home, folder))
    assert query(home, "select paused from deployment") == [(1,)]
    ((schedule,),) = query(home, "select schedule from deployment_schedule")
    assert json.loads(schedule)["timezone"] == "Asia/Tokyo"
    assert query(home, "select count(*) from flow_run where state_type in ('RUNNING', 'PENDING')") == [(0,)]
    assert [message["event"] for message in webhook.messages] == ["look_failed", "look_ready"]
    kept = everything_kept(home)
    assert "stagewise-tick" in kept and "analyse_stage" in kept and "s3cret" not in kept
    assert_blind(kept + str(webhook.messages), folder)

    # The server, `serve` and at least two ticks were seen. urllib3 binds ::1 to learn whether IPv6 works.
    assert len({process for process, _ in calls()}) >= 4
    assert {host for _, host in calls()} <= {"127.0.0.1", "::1"}


@pytest.mark.slow
def test_direct_serves_several_trials_past_a_failure_and_a_blocked_one(tmp_path):
    bad, good = scheduled_trial(tmp_path / "bad", YEARLY), scheduled_trial(tmp_path / "good", YEARLY)
    deliver(bad, CUTOFFS[0], spoilt_rows())
    was_down_for_years(bad)
    deliver(good, "2024-02-01")
    blocked = scheduled_trial(tmp_path / "blocked", YEARLY)
    was_down_for_years(blocked)
    env = {"STAGEWISE_HOME": str(tmp_path / "home")}
    with remembering(blocked), serving(blocked, bad, good, good, "--direct", env=env) as serve:
        serve.wait_for(f"{bad}: Refused:")
        assert "already serving" in run("serve", good, "--direct", status=2)
        edit_plan(good, YEARLY, 'cron = "* * * * * *"')
        serve.wait_for(f"{good}: No look is due")
        if WINDOWS:
            interrupt(serve.process)
        else:
            serve.process.terminate()
        assert serve.process.wait(PATIENCE) == 0
    assert serve.output.count("ticks at") == 4 and serve.output.count("Refused:") == 1
    assert serve.output.endswith("Stopped.\n")
    assert "died" not in serve.output and not processes_of(tmp_path / "home")
    assert not (tmp_path / "home").exists()


def test_new_times_are_taken_up_only_from_a_plan_that_a_look_would_accept(tmp_path, quick_reports):
    folder = scheduled_trial(tmp_path / "trial", YEARLY)
    deliver(folder, CUTOFFS[0])
    run("look", folder, "--if-due", "--direct")
    trial = prepare(folder)
    edit_plan(folder, "0 6 1 1 *", "whenever")
    assert not trial.follow_plan()
    edit_plan(folder, "whenever", "0 7 * * *")
    assert not trial.follow_plan()
    assert trial.schedule.cron == "0 6 1 1 *"
    run("amend", folder, "--reason", "Exports are now daily.")
    assert (trial.follow_plan(), trial.follow_plan()) == (True, False)
    assert trial.schedule.cron == "0 7 * * *"


def test_refusals_come_before_any_server(tmp_path):
    folder = scheduled_trial(tmp_path / "trial")
    assert "cron =" in run("serve", folder, status=2)
    assert "not a trial folder" in run("serve", tmp_path / "nowhere", status=2)
    folder = scheduled_trial(tmp_path / "yearly", YEARLY)
    assert "PREFECT_API_URL" in run("serve", folder, "--work-pool", "trials", status=2)
    assert "Drop one" in run("serve", folder, "--work-pool", "trials", "--direct", status=2)
