"""`run_flow` in processes of its own, against real servers on loopback."""

import json
import os
import socket
import subprocess
import sys

import httpx
import pytest

from flows.orchestration.server import find_shared_port
from tests.support.prefect import (
    PATIENCE,
    everything_kept,
    processes_of,
    query,
    shared_environment,
    shared_server,
    wait_for,
)
from tests.support.serving import Running, mock_webhook, plant_namesakes, stages
from tests.support.systems import is_private
from tests.support.trials import CUTOFFS, STAGEWISE, look, make_trial, run

pytestmark = pytest.mark.server

PROBE = """
import contextlib, os, signal, sys, threading, time
from flows.orchestration import run_flow
from flows.steps import step
from schemas.errors import Refusal

name, mode = sys.argv[1:]
refusal = Refusal("hidden-" + "cause")

def shout(text):
    assert threading.current_thread() is threading.main_thread()
    return text.upper()

def refuse():
    raise refusal from ValueError("hidden-" + "chain")

def linger():
    print("lingering", flush=True)
    while not os.path.exists("go"):
        time.sleep(0.05)

def swallow_ctrl_c():
    with contextlib.suppress(KeyboardInterrupt):
        signal.raise_signal(signal.SIGINT)

def body():
    if mode == "interrupt":
        step(swallow_ctrl_c)
    try:
        step(refuse)
    except Refusal:
        try:
            step(refuse)
        except Refusal:
            print("printed", step(shout, "hidden-" + "argument"), flush=True)
    if mode == "fail":
        step(refuse)
    if mode == "linger":
        step(linger)
    return step(shout, "hidden-" + "result")

signal.signal(signal.SIGINT, signal.default_int_handler)
before = dict(os.environ)
try:
    print(run_flow(name, body, parameters={"folder": "/trials/one"}, direct=mode == "direct"))
except KeyboardInterrupt:
    print("interrupted")
except Refusal as error:
    print("the original" if error is refusal else error)
assert dict(os.environ) == before
assert mode != "direct" or "prefect" not in sys.modules
"""
DONE = "printed HIDDEN-ARGUMENT\nHIDDEN-RESULT\n"


def command(name, mode):
    return [sys.executable, "-P", "-c", PROBE, name, mode]


def probe(name, mode, env, cwd=None):
    done = subprocess.run(
        command(name, mode), env=os.environ | env, cwd=cwd, capture_output=True, text=True, timeout=PATIENCE
    )
    assert (done.returncode, done.stderr) == (0, "")
    return done.stdout


def runs(home, flow):
    sql = "select r.state_type, r.parameters from flow_run r join flow f on f.id = r.flow_id where f.name = ?"
    return [(state, json.loads(parameters)) for state, parameters in query(home, sql, flow)]


def finished_tasks(home, flow):
    sql = """select t.name, t.state_type from task_run t join flow_run r on r.id = t.flow_run_id
        join flow f on f.id = r.flow_id where f.name = ? and t.end_time is not null order by t.start_time"""
    return [(name.rpartition("-")[0], state) for name, state in query(home, sql, flow)]


def test_direct_needs_no_prefect(tmp_path):
    assert probe("plain", "direct", {"STAGEWISE_HOME": str(tmp_path / "home")}) == DONE
    assert not (tmp_path / "home").exists()


def test_a_failure_comes_back_whole_and_prefect_learns_only_states(tmp_path):
    plant_namesakes(tmp_path)
    home = shared_server().home
    with mock_webhook() as proxy:
        meddling = dict.fromkeys(("HTTP_PROXY", "http_proxy", "HTTPS_PROXY"), proxy.address) | {
            "ALL_PROXY": f"socks5://127.0.0.1:{proxy.server_port}",
            "NO_PROXY": "",
            "no_proxy": "",
            "PREFECT_LOGGING_LOG_PRINTS": "true",
            "PREFECT_DEBUG_MODE": "true",
            "PREFECT_RESULTS_PERSIST_BY_DEFAULT": "true",
        }
        output = probe("failing-probe", "fail", shared_environment() | meddling, cwd=tmp_path)
    assert output == "printed HIDDEN-ARGUMENT\nthe original\n"
    assert proxy.messages == []
    assert runs(home, "failing-probe") == [("FAILED", {"folder": "/trials/one"})]
    steps = [("refuse", "FAILED"), ("refuse", "FAILED"), ("shout", "COMPLETED"), ("refuse", "FAILED")]
    wait_for(lambda: finished_tasks(home, "failing-probe") == steps, "the task records")
    kept = everything_kept(home).lower()
    assert "failing-probe" in kept
    assert not [word for word in ("cause", "chain", "argument") if f"hidden-{word}" in kept]
    assert not list(home.glob("storage/*"))


def test_ctrl_c_stops_the_flow_even_if_a_library_swallows_it():
    assert probe("interrupted-probe", "interrupt", shared_environment()) == "interrupted\n"
    assert runs(shared_server().home, "interrupted-probe") == [("FAILED", {"folder": "/trials/one"})]


def test_the_server_is_private():
    server = shared_server()
    assert is_private(server.home)
    assert is_private(server.home / "password")
    password = tuple((server.home / "password").read_text().strip().split(":"))
    with httpx.Client(base_url=f"http://127.0.0.1:{server.port}/api", trust_env=False, timeout=PATIENCE) as client:
        assert client.post("/flows/count").status_code == 401
        assert client.post("/flows/count", auth=("stagewise", "guess")).status_code == 401
        reply = client.post("/flows/count", auth=password, headers={"Origin": "http://elsewhere.invalid"})
    assert reply.status_code == 200
    assert "access-control-allow-origin" not in reply.headers


def test_a_notice_that_nobody_holds_is_no_server(tmp_path):
    (tmp_path / "servers").mkdir()
    (tmp_path / "servers/4200.lock").touch()
    assert find_shared_port(tmp_path) is None
    assert find_shared_port(shared_server().home) == shared_server().port


def test_a_teams_server_is_used_when_named(tmp_path):
    server = shared_server()
    team = {"STAGEWISE_HOME": str(tmp_path), "PREFECT_API_URL": f"http://127.0.0.1:{server.port}/api"}
    refusal = probe("team-probe", "pass", team)
    assert "PREFECT_API_AUTH_STRING" in refusal and "--direct" in refusal and "printed" not in refusal

    team["PREFECT_API_AUTH_STRING"] = (server.home / "password").read_text().strip()
    assert probe("team-probe", "pass", team) == DONE
    assert runs(server.home, "team-probe") == [("COMPLETED", {"folder": "/trials/one"})]
    assert not list(tmp_path.rglob("*.db"))


def test_a_teams_server_that_is_down_is_refused_without_its_password(tmp_path):
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        address = f"http://me:hunter2@127.0.0.1:{deaf.getsockname()[1]}/api"
        output = probe("lost", "pass", {"STAGEWISE_HOME": str(tmp_path), "PREFECT_API_URL": address})
    assert "PREFECT_API_URL" in output and "--direct" in output and "hunter2" not in output


def test_an_unusable_home_is_refused(tmp_path):
    (tmp_path / "file").touch()
    output = probe("homeless", "pass", {"STAGEWISE_HOME": str(tmp_path / "file")})
    assert "STAGEWISE_HOME" in output and "--direct" in output


@pytest.mark.skipif(os.name != "posix", reason="needs SIGKILL")
def test_no_server_outlives_its_command_and_a_half_built_database_is_mended(tmp_path, quick_reports):
    root, home = tmp_path / "home", tmp_path / "home/prefect"
    env = {"STAGEWISE_HOME": str(root)}

    def started(name, mode):
        return Running(command(name, mode), tmp_path / f"{name}.txt", env, cwd=tmp_path)

    with started("building", "linger") as building:
        wait_for(lambda: any(home.glob("*.db-wal")), "the first tables")
        assert processes_of(root, "_server_main")
        building.process.kill()
        wait_for(lambda: not processes_of(root), "the server to die")

    # Two first starts at once. One ends by itself, and one is a look that is killed as it draws its reports.
    folder = make_trial(tmp_path / "trial")
    real_look = Running([STAGEWISE, "look", folder, "--cutoff", CUTOFFS[0]], tmp_path / "look.txt", env)
    with started("whole", "pass") as whole, real_look:
        wait_for(lambda: stages(folder), "the stage")
        real_look.process.kill()
        assert real_look.process.wait() != 0
        assert (whole.process.wait(PATIENCE), whole.output) == (0, DONE)
    wait_for(lambda: not processes_of(root), "the server to die")
    run("verify", folder)
    assert "already taken" in look(folder, CUTOFFS[0])
    assert [state for _, state in finished_tasks(home, "whole")] == ["FAILED", "FAILED", "COMPLETED", "COMPLETED"]

    # Losing the server in the middle of a flow loses no work.
    with started("bereft", "linger") as bereft:
        bereft.wait_for("lingering")
        (server,) = processes_of(root, "_server_main")
        server.kill()
        (tmp_path / "go").touch()
        assert bereft.process.wait(PATIENCE) == 0
        assert bereft.output == "printed HIDDEN-ARGUMENT\nlingering\nHIDDEN-RESULT\n"

    (database,) = home.glob("*.db")
    database.unlink()
    database.mkdir()
    output = probe("blocked", "pass", env)
    assert "did not start" in output and "--direct" in output
    assert not processes_of(root)
