"""Flows and tasks that show Prefect nothing but names, paths, dates and states.

Prefect stores parameters, exception messages and tracebacks, and pickles a failed flow's exception. So the work
stays in a closure, and its result or exception goes round Prefect in an `Attempt`.
"""

import inspect
import logging
from collections.abc import Callable, Mapping
from typing import Any, Generic, TypeVar
from uuid import UUID

from prefect import Flow, Task, get_client
from prefect.cache_policies import NO_CACHE
from prefect.client.schemas.objects import State
from prefect.exceptions import Abort, ExternalSignal, PrefectSignal
from prefect.states import Failed

from flows import steps
from flows.orchestration import internals, interrupts
from flows.orchestration.guards import require_guards
from schemas.errors import Refusal

T = TypeVar("T")

DISCREET: dict[str, Any] = {"persist_result": False, "log_prints": False, "retries": 0}


class Attempt(Generic[T]):
    """Work for Prefect to run, and what came of it."""

    def __init__(self, work: Callable[[], T]) -> None:
        self._work = work
        self._error: BaseException | None = None
        self.started = self.finished = False

    def run(self) -> State | None:
        """Gives Prefect a failed state or nothing. An exception, however fresh, could chain to a real one."""
        self.started = True
        try:
            with interrupts.welcome():
                self._value = self._work()
        except (PrefectSignal, ExternalSignal):
            raise
        except BaseException as error:
            self._error = error
        self.finished = True
        return None if self._error is None else Failed(message=_blind_message(self._error))

    def result(self) -> T:
        if self._error is not None:
            raise self._error
        return self._value


def configure(*, reload_settings: bool, local: bool) -> None:
    internals.require_all()
    if reload_settings:
        internals.refresh_settings()
    require_guards()
    # Otherwise each log line that finds no server is bewailed on the console.
    logging.raiseExceptions = False
    internals.limit_reconnections(local=local)


def with_tasks(body: Callable[[], T]) -> Attempt[T]:
    """An attempt at `body` in which each step is a task of the flow that runs it."""

    def work() -> T:
        token = steps.runner.set(_run_task)
        try:
            return body()
        finally:
            steps.runner.reset(token)

    return Attempt(work)


def run_as_flow(name: str, attempt: Attempt[Any], parameters: Mapping[str, str], task_runner: Any) -> None:
    def run(**_: str) -> State | None:
        return attempt.run()

    # Prefect lists a run's parameters by its function's signature.
    run.__signature__ = inspect.Signature(  # type: ignore[attr-defined]
        [inspect.Parameter(key, inspect.Parameter.KEYWORD_ONLY, annotation=str) for key in parameters]
    )
    flow = Flow(run, name=name, task_runner=task_runner, validate_parameters=False, **DISCREET)
    internals.keep_parameters_as_they_are(flow)
    try:
        with interrupts.watched():
            flow(**parameters, return_state=True)
    finally:
        # Their server may be about to stop.
        internals.flush()


def run_as_scheduled(name: str, attempt: Attempt[Any], run_id: UUID) -> None:
    """Carry out a run that the server has scheduled. Whatever code or parameters it names there are ignored."""

    def run() -> State | None:
        return attempt.run()

    require_guards()
    with get_client(sync_client=True) as client:
        scheduled = client.read_flow_run(run_id)
    try:
        internals.carry_out(Flow(run, name=name, validate_parameters=False, **DISCREET), scheduled)
    except (Exception, Abort):
        # Once the work has finished, losing the server changes nothing.
        if not attempt.finished:
            raise


def _run_task(name: str, work: Callable[[], T]) -> T:
    attempt = Attempt(work)

    def run() -> State | None:
        return attempt.run()

    try:
        with interrupts.welcome(allowed=False):
            Task(run, name=name, cache_policy=NO_CACHE, **DISCREET)(return_state=True)
    except Exception:
        # Prefect's own trouble must not undo a step, which may have recorded a look.
        if attempt.started and not attempt.finished:
            raise
    if not attempt.started:
        return work()
    return attempt.result()


def _blind_message(error: BaseException) -> str:
    if isinstance(error, Refusal):
        return "Input was refused. The cause is on the console of the command, and is kept out of Prefect."
    if isinstance(error, KeyboardInterrupt):
        return "Interrupted."
    return "A step failed. The cause is on the console of the command, and is kept out of Prefect."
