"""`serve` and a worker on a server that is there already, as real processes."""

import os
import sys
from pathlib import Path

import httpx
import pytest

from flows.orchestration import settings
from tests.support.prefect import (
    PATIENCE,
    everything_kept,
    processes_of,
    query,
    run_states,
    shared_server,
    wait_for,
)
from tests.support.serving import (
    YEARLY,
    Running,
    assert_blind,
    deliver,
    mock_webhook,
    plant_namesakes,
    scheduled_trial,
    serving,
    stages,
    was_down_for_years,
)
from tests.support.trials import CUTOFFS, run_process

pytestmark = [pytest.mark.server, pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals")]


def team_environment(root):
    server = shared_server()
    return {
        "STAGEWISE_HOME": str(root),
        "PREFECT_API_URL": f"http://127.0.0.1:{server.port}/api",
        "PREFECT_API_AUTH_STRING": (server.home / "password").read_text().strip(),
    }


def client(env):
    password = tuple(env["PREFECT_API_AUTH_STRING"].split(":"))
    return httpx.Client(base_url=env["PREFECT_API_URL"], auth=password, trust_env=False, timeout=PATIENCE)


def test_on_a_teams_server_downtime_gives_one_tick_and_sigkill_leaves_nothing(tmp_path):
    root, folder = tmp_path / "home", scheduled_trial(tmp_path / "trial", f"{YEARLY}\nsettle_seconds = 3600")
    deliver(folder, CUTOFFS[0]).touch()
    was_down_for_years(folder)
    with serving(folder, env=team_environment(root)) as serve:
        serve.wait_for("It missed a tick")
        # The tick now waits for its export to settle.
        wait_for(lambda: run_states(shared_server().home, folder) == ["RUNNING"], "the tick")
        assert len(processes_of(root)) == 2
        serve.process.kill()
        wait_for(lambda: not processes_of(root), "the tick to die")
    assert not list(root.rglob("*.db"))


def test_a_tick_that_dies_is_reported(tmp_path):
    root, folder = tmp_path / "home", scheduled_trial(tmp_path / "trial", f"{YEARLY}\nsettle_seconds = 3600")
    deliver(folder, CUTOFFS[0]).touch()
    was_down_for_years(folder)
    with (
        mock_webhook() as webhook,
        serving(folder, env=team_environment(root) | {"STAGEWISE_WEBHOOK": webhook.address}) as serve,
    ):
        wait_for(lambda: run_states(shared_server().home, folder) == ["RUNNING"], "the tick")
        (tick,) = [process for process in processes_of(root) if process.pid != serve.process.pid]
        tick.kill()
        serve.wait_for("A tick died")
        serve.process.terminate()
        assert serve.process.wait(PATIENCE) == 0
    assert [message["event"] for message in webhook.messages] == ["look_failed"]
    assert not processes_of(root)


def test_a_worker_runs_the_same_flow(tmp_path):
    folder, home = scheduled_trial(tmp_path / "trial", YEARLY), shared_server().home
    plant_namesakes(folder)
    deliver(folder, CUTOFFS[0])
    env = team_environment(tmp_path / "home")
    with client(env) as api:
        assert "no work pool 'trials'" in run_process("serve", folder, "--work-pool", "trials", env=env, status=2)
        template = {
            "job_configuration": {"env": "{{ env }}"},
            "variables": {"type": "object", "properties": {"env": {"type": "object"}}},
        }
        pool = {"name": "trials", "type": "process", "base_job_template": template}
        api.post("/work_pools/", json=pool).raise_for_status()
        run_process("serve", folder, "--work-pool", "trials", env=env)
        ((deployment,),) = query(home, "select id from deployment where parameters like ?", f'%"{folder}"%')
        api.post(f"/deployments/{deployment}/create_flow_run", json={}).raise_for_status()

    worker = [Path(sys.executable).with_name("prefect"), "worker", "start", "--pool", "trials", "--run-once"]
    env |= settings.DISCREET | {"PREFECT_HOME": str(tmp_path / "worker")}
    with Running(worker, tmp_path / "console.txt", env, cwd=tmp_path) as running:
        assert running.process.wait(PATIENCE) == 0
    assert "Recorded stage 1" in running.output
    assert (stages(folder), run_states(home, folder)) == (1, ["COMPLETED"])
    assert_blind(everything_kept(home), folder)

    # With the worker gone, ticks pile up. A plain `serve` takes the trial back, and puts one in their place.
    with client(env) as api:
        for day in (1, 2, 3):
            state = {"type": "SCHEDULED", "state_details": {"scheduled_time": f"2024-05-0{day}T06:00:00Z"}}
            api.post(f"/deployments/{deployment}/create_flow_run", json={"state": state}).raise_for_status()
    by_hand = "select count(*) from flow_run where deployment_id = ? and not auto_scheduled"
    assert query(home, by_hand, deployment) == [(1 + 3,)]
    with serving(folder, env=env) as serve:
        serve.wait_for("Serving.")
    assert query(home, "select work_queue_id from deployment where id = ?", deployment) == [(None,)]
    assert query(home, by_hand, deployment) == [(1 + 1,)]
