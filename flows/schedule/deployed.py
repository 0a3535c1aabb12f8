"""The flow that deployments name. A worker imports it in a new process for each tick."""

from pathlib import Path
from typing import Any

from prefect import Flow, flow
from prefect.client.schemas.objects import FlowRun, State
from prefect.states import Failed

from flows.cli.console import keep_blind
from flows.orchestration import engine
from flows.orchestration.guards import require_guards
from flows.orchestration.internals import Incompatible, was_stopped
from flows.schedule.served import logged_tick, report_crash, report_incompatible


def _report_crash(flow: Flow[Any, Any], flow_run: FlowRun, state: State) -> None:
    if not was_stopped(state.message or ""):
        report_crash(Path(flow_run.parameters["folder"]))


@flow(name="stagewise-tick", on_crashed=[_report_crash], **engine.DISCREET)
def tick(folder: str) -> State | None:
    """Take a look at the trial in `folder` if one is due."""
    keep_blind()
    try:
        require_guards()
    except Incompatible as trouble:
        report_incompatible(Path(folder), trouble)
        return Failed(message=str(trouble))
    return engine.with_tasks(lambda: logged_tick(Path(folder))).run()
