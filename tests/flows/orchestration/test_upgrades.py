"""A release of Prefect that has changed, played by taking parts of this one away."""

import ast
import os
import re
import subprocess
import sys
from importlib.util import find_spec
from pathlib import Path

import pytest

import flows
from flows.orchestration import internals
from flows.orchestration.settings import private_environment
from tests.support.serving import scheduled_trial

# What Prefect's documentation offers to its users.
PUBLIC = {
    "prefect", "prefect.cache_policies", "prefect.client.orchestration", "prefect.client.schemas.filters",
    "prefect.client.schemas.objects", "prefect.client.schemas.responses", "prefect.client.schemas.schedules",
    "prefect.deployments.runner", "prefect.exceptions", "prefect.settings", "prefect.states",
    "prefect.types.entrypoint",
}  # fmt: skip

UPGRADES = """
import sys
from pathlib import Path
from types import SimpleNamespace
from uuid import uuid4
import pytest
from flows.orchestration import run_flow, settings
from schemas.errors import Refusal

def flow_without_a_server(*_):
    raise SystemExit("the flow was let through")

def attempt():
    try:
        run_flow("probe", lambda: print("ran"), parameters={}, direct=False)
    except Refusal as refusal:
        print(refusal)

import prefect.events.worker, prefect.flow_engine
from flows.orchestration import engine
from flows.schedule import _tick_main, deployed
engine.run_as_flow = flow_without_a_server

with pytest.MonkeyPatch.context() as patch:
    patch.delattr("prefect.events.worker.EventsWorker.set_client_override")
    attempt()
with pytest.MonkeyPatch.context() as patch:
    patch.setattr("prefect.flow_engine.run_flow", lambda flow, run: None)
    attempt()
for message in ("Execution was aborted by a termination signal.", "Process exited with status code: -15. Stopped."):
    deployed._report_crash(None, SimpleNamespace(parameters={"folder": sys.argv[1]}), SimpleNamespace(message=message))
# As if our variable had been renamed, and the default were on.
settings.DISCREET["PREFECT_LOGGING_LOG_PRINTS"] = "true"
attempt()
state = deployed.tick.fn(sys.argv[1]).type.value
# As if that had happened under a running `serve`.
with pytest.raises(SystemExit, match="2"):
    _tick_main._tick_under_prefect(Path(sys.argv[1]), uuid4())
print(state)
"""


def test_only_one_module_reaches_past_the_public_api():
    imported = set()
    for path in Path(flows.__file__).parent.rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_bytes())):
            if isinstance(node, ast.Import | ast.ImportFrom):
                imported |= {getattr(node, "module", None) or alias.name for alias in node.names}
    assert {name for name in imported if name.partition(".")[0] == "prefect"} == PUBLIC


def test_prefect_still_words_a_stopped_worker_as_we_expect():
    source = Path(find_spec("prefect").origin).parent
    wording = "".join((source / name).read_text("utf-8") for name in ("states.py", "runner/_flow_run_executor.py"))
    said = re.findall(r'"(Execution was aborted by .*?|Process exited with status code.*?)"', wording)
    stopped = [internals.was_stopped(message.replace("{exit_code}", "-15")) for message in said]
    # The third is a call of `sys.exit`.
    assert stopped == [True, True, False, True]


@pytest.mark.slow
def test_no_flow_starts_on_a_prefect_that_has_changed(tmp_path):
    folder = scheduled_trial(tmp_path / "trial")
    # It is never called.
    env = private_environment(tmp_path) | {"PREFECT_API_URL": "http://127.0.0.1:0/api", "STAGEWISE_HOME": str(tmp_path)}
    output = subprocess.check_output([sys.executable, "-c", UPGRADES, os.fspath(folder)], env=env, text=True)
    *refusals, state = output.splitlines()
    causes = ["set_client_override is gone", "run_flow is gone or has changed", *["logging.log_prints is on"] * 3]
    for refusal, cause in zip(refusals, causes, strict=True):
        assert "cannot use Prefect 3." in refusal and cause in refusal and "--direct" in refusal
    assert state == "FAILED"
