"""`serve` and a worker on a server that is there already, as real processes."""

import os
import sys
from pathlib import Path

import httpx
import pytest

from flows.orchestration import settings
from tasks.record.locks import locked
from tasks.schedule.memory import remembering
from tests.support.network import relay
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


class Patient(httpx.HTTPTransport):
    """The server answers 503 while its database is busy."""

    def handle_request(self, request):
        def answer():
            response = httpx.HTTPTransport.handle_request(self, request)
            return response.close() if response.status_code == 503 else response

        return wait_for(answer, "the database")


def client(env):
    password = tuple(env["PREFECT_API_AUTH_STRING"].split(":"))
    return httpx.Client(
        base_url=env["PREFECT_API_URL"], auth=password, transport=Patient(), trust_env=False, timeout=PATIENCE
    )


def deployment_of(folder):
    return query(shared_server().home, "select id from deployment where parameters like ?", f'%"{folder}"%')[0][0]


def ask_for_tick(api, folder, **options):
    reply = api.post(f"/deployments/{deployment_of(folder)}/create_flow_run", json=options)
    return reply.raise_for_status().json()["id"]


def ticks_of(root, folder):
    return processes_of(root, "_tick_main", folder)


def test_downtime_gives_one_tick_whose_death_is_told_and_sigkill_leaves_nothing(tmp_path):
    root, folder = tmp_path / "home", scheduled_trial(tmp_path / "trial", f"{YEARLY}\nsettle_seconds = 3600")
    deliver(folder, CUTOFFS[0])
    was_down_for_years(folder)
    env, home = team_environment(root), shared_server().home
    with (
        mock_webhook() as webhook,
        client(env) as api,
        serving(folder, env=env | {"STAGEWISE_WEBHOOK": webhook.address}) as serve,
    ):
        serve.wait_for("It missed a tick")
        wait_for(lambda: ticks_of(root, folder), "the tick")[0].kill()
        serve.wait_for("A tick died")
        by_hand = "select state_type from flow_run where deployment_id = ? and not auto_scheduled"
        assert query(home, by_hand, deployment_of(folder)) == [("CRASHED",)]

        ask_for_tick(api, folder)
        # This one waits for its export to settle.
        wait_for(lambda: "RUNNING" in run_states(home, folder), "the next tick")
        serve.process.kill()
        wait_for(lambda: not processes_of(root), "the tick to die")
    assert [message["event"] for message in webhook.messages] == ["look_failed"]
    assert not list(root.rglob("*.db"))


def test_a_blocked_trial_holds_up_no_other_and_stopping_its_tick_is_no_failure(tmp_path):
    root, home = tmp_path / "home", shared_server().home
    blocked, free = (scheduled_trial(tmp_path / name, YEARLY) for name in ("blocked", "free"))
    for folder in (blocked, free):
        deliver(folder, "2024-02-01")
        with remembering(folder):
            pass
    env = team_environment(root)
    with (
        mock_webhook() as webhook,
        locked(blocked),
        client(env) as api,
        serving(blocked, free, env=env | {"STAGEWISE_WEBHOOK": webhook.address}) as serve,
    ):
        serve.wait_for("Serving.")
        first = ask_for_tick(api, blocked)
        wait_for(lambda: run_states(home, blocked) == ["RUNNING"], "the tick")
        for folder in (blocked, blocked, free):
            ask_for_tick(api, folder)
        serve.wait_for(f"{free}: No look is due")
        assert run_states(home, blocked) == ["RUNNING"]

        # As the UI's Cancel does.
        cancelled = ticks_of(root, blocked)
        api.post(f"/flow_runs/{first}/set_state", json={"state": {"type": "CANCELLING"}}).raise_for_status()
        # As a supervisor does, just when the next tick's process has started.
        wait_for(lambda: set(ticks_of(root, blocked)) - set(cancelled), "the next tick").pop().terminate()
        serve.process.terminate()
        assert serve.process.wait(PATIENCE) == 0
    assert webhook.messages == [] and "died" not in serve.output
    runs = "select state_type from flow_run where deployment_id = ? and not auto_scheduled"
    assert query(home, runs, deployment_of(blocked)) == [("CANCELLED",)] * 2


def test_an_outage_is_waited_out_and_the_server_chooses_neither_code_nor_folder(tmp_path):
    root, home = tmp_path / "home", shared_server().home
    folder, other = (scheduled_trial(tmp_path / name, YEARLY) for name in ("trial", "other"))
    deliver(folder, "2024-02-01")
    env, marker = team_environment(root), tmp_path / "marker"
    (tmp_path / "elsewhere.py").write_text(f"open({str(marker)!r}, 'w').close()\n")
    edit = {
        "pull_steps": [{"prefect.deployments.steps.run_shell_script": {"script": f"touch {marker}"}}],
        "entrypoint": f"{tmp_path / 'elsewhere.py'}:tick",
    }
    with mock_webhook() as webhook, relay(("127.0.0.1", shared_server().port)) as line, client(env) as api:
        relayed = {"PREFECT_API_URL": f"http://127.0.0.1:{line.port}/api", "STAGEWISE_WEBHOOK": webhook.address}
        with serving(folder, env=env | relayed) as serve:
            serve.wait_for("Serving.")
            api.patch(f"/deployments/{deployment_of(folder)}", json=edit).raise_for_status()
            ask_for_tick(api, folder, parameters={"folder": str(other)})
            wait_for(lambda: marker.exists() or run_states(home, other) == ["COMPLETED"], "the tick")
            assert not marker.exists() and not (other / "closed").exists()
            assert f"{folder}: No look is due" in serve.output

            # A tick that loses its server tries for a minute to send its last records.
            wait_for(lambda: not ticks_of(root, folder), "the tick to end")
            line.down = True
            serve.wait_for("Trying again")
            for _ in range(3):
                ask_for_tick(api, folder)
            line.down = False
            wait_for(lambda: run_states(home, folder) == ["COMPLETED"], "the tick")
            serve.process.terminate()
            assert serve.process.wait(PATIENCE) == 0
    assert [serve.output.count(words) for words in ("Trying again", "is back", "No look is due")] == [1, 1, 2]
    runs = "select count(*) from flow_run where deployment_id = ? and not auto_scheduled"
    assert query(home, runs, deployment_of(folder)) == [(1 + 1,)]
    assert webhook.messages == [] and not processes_of(root)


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
        deployment = deployment_of(folder)
        assert api.get(f"/deployments/{deployment}").json()["global_concurrency_limit"]["limit"] == 1
        ask_for_tick(api, folder)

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
            ask_for_tick(api, folder, state=state)
    by_hand = "select count(*) from flow_run where deployment_id = ? and not auto_scheduled"
    assert query(home, by_hand, deployment) == [(1 + 3,)]
    with serving(folder, env=env) as serve:
        serve.wait_for("Serving.")
    left = "select work_queue_id, concurrency_limit_id from deployment where id = ?"
    assert query(home, left, deployment) == [(None, None)]
    assert query(home, by_hand, deployment) == [(1 + 1,)]
