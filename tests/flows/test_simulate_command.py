import json
import logging
import os
import socket
import subprocess

import psutil
import pytest
from pytest import approx

from flows import cluster
from flows.cluster import Cluster
from schemas.errors import Refusal
from tests.support.judging import plan_text
from tests.support.prefect import query, shared_environment, shared_server, wait_for
from tests.support.systems import WINE
from tests.support.trials import STAGEWISE, run

PLAN = plan_text("""
[design.harm]
alpha = 0.1
[design.futility]
method = "beta_spending"
[design.assumptions]
control = [0.2, 0.3, 0.3, 0.1, 0.1]
effect = 0.6
""")
GRID = ("--runs", "20000", "--seed", "3", "--json")


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "plan.toml").write_text(PLAN)
    # The workers too must find our package rather than this.
    (tmp_path / "tasks.py").write_text("raise SystemExit('the wrong tasks')")
    return tmp_path


def figures(output):
    return json.loads(output[output.index("{") :])


def under_prefect(folder, *options):

    command, environment = [STAGEWISE, "simulate", ".", *GRID, *options], os.environ | shared_environment()
    done = subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    assert all(line.startswith("Simulated ") for line in done.stderr.splitlines()), done.stderr
    return json.loads(done.stdout)


def wait_for_portions(folder, count):
    sql = """SELECT t.id FROM task_run t JOIN flow_run f ON t.flow_run_id = f.id
             WHERE t.name LIKE 'simulate_portion%' AND t.state_type = 'COMPLETED' AND instr(f.parameters, ?)"""
    wait_for(lambda: len(query(shared_server().home, sql, folder.name)) == count, f"{count} completed tasks")


@pytest.fixture(scope="module")
def scheduler():
    distributed = pytest.importorskip("distributed")
    options = {"host": "127.0.0.1", "dashboard_address": None, "silence_logs": logging.CRITICAL}
    web = {"dashboard_address": "127.0.0.1:0"}
    with distributed.LocalCluster(n_workers=1, threads_per_worker=2, scheduler_kwargs=web, **options) as running:
        yield running.scheduler_address


def test_prints_the_figures_of_the_json_and_writes_nothing(folder):
    output = run("simulate", folder, "--direct", *GRID[:-1])
    null, planned = figures(run("simulate", folder, "--direct", *GRID))["scenarios"]
    assert null["nonbinding_rejection_rate"] == approx(0.025, abs=0.004)
    assert null["rejection_rate"] < null["nonbinding_rejection_rate"] and null["futility_by_stage"][1] > 0.3
    assert f"{100 * planned['rejection_rate']:.2f} ± {100 * planned['mc_se']:.2f}" in output
    assert "Futility" in output and "Harm" in output and "Simulated 40,000 of 40,000 trials." in output
    assert sorted(path.name for path in folder.iterdir()) == ["plan.toml", "tasks.py"]


def test_a_grid_names_its_axes(folder):
    axes = ["--test", "wmw", "--test", "perme_manevski", "--subjects", "150", "--subjects", "1200", "--effect", "0.55"]
    lines = run("simulate", folder, "--direct", "--runs", 100, *axes).splitlines()
    assert sum(line.split()[:4] == ["1,200", "wmw", "Asked", "0.550"] for line in lines) == 2
    assert sum("no interval" in line for line in lines) == 6


@pytest.mark.parametrize(
    ("options", "words"),
    [("--runs 0", "--runs"), ("--effect 55", "--effect 55"), ("--workers 2 --scheduler x", "Give one of them")],
)
def test_bad_options_are_refused(folder, options, words):
    assert words in run("simulate", folder, "--direct", *options.split(), status=2)


def test_without_dask_it_says_what_to_install(folder, monkeypatch):
    monkeypatch.setattr(cluster, "find_spec", lambda name: None)
    assert "`dask` extra" in run("simulate", folder, "--direct", "--workers", 2, status=2)


@pytest.mark.server
def test_a_local_cluster_under_prefect_gives_the_same_figures(folder):
    pytest.importorskip("prefect_dask")
    assert under_prefect(folder, "--workers", "2") == figures(run("simulate", folder, "--direct", *GRID))
    wait_for_portions(folder, 4)


def test_a_scheduler_by_address_gives_the_same_figures(folder, scheduler):
    expected = figures(run("simulate", folder, "--direct", *GRID))
    assert figures(run("simulate", folder, "--direct", "--scheduler", scheduler, *GRID)) == expected
    assert under_prefect(folder, "--scheduler", scheduler) == expected
    wait_for_portions(folder, 4)


@pytest.mark.server
def test_the_local_cluster_listens_on_loopback_alone_and_admits_no_stranger():
    distributed = pytest.importorskip("distributed")
    with cluster._local_cluster(1) as running:
        processes = [psutil.Process(), psutil.Process(running.workers[0].pid)]
        assert {c.laddr.ip for p in processes for c in p.net_connections() if c.status == "LISTEN"} == {"127.0.0.1"}
        with pytest.raises(OSError):
            distributed.Client(running.scheduler_address.replace("tls://", "tcp://"), timeout=0.5)


@pytest.mark.skipif(WINE, reason="Dask waits for five equal readings of the clock, which Wine never gives")
def test_an_unreachable_scheduler_is_refused(folder, monkeypatch):
    pytest.importorskip("distributed")
    monkeypatch.setattr(cluster, "PATIENCE_SECONDS", 0.3)
    with socket.socket() as unused:
        unused.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{unused.getsockname()[1]}"
        assert "no Dask scheduler" in run("simulate", folder, "--direct", "--scheduler", address, status=2)


def test_workers_without_our_packages_are_refused(scheduler, monkeypatch):
    here = os.getpid()
    monkeypatch.setattr(cluster, "version", lambda package: "1.0" if os.getpid() == here else "0.9")
    with pytest.raises(Refusal, match=r"Install stagewise 1\.0"):
        Cluster(address=scheduler).check(direct=True)
