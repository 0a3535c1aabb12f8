"""Ticks by a Prefect server's clock. The server says when, and never what to run or on which folder.

Prefect's own runner is not used. It loads whatever code a deployment names, lets one trial's runs take every slot,
and keeps its files in one temporary folder for all accounts.
"""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import partial
from uuid import UUID

from prefect import get_client
from prefect.client.orchestration import SyncPrefectClient
from prefect.client.schemas.objects import State
from prefect.client.schemas.responses import SetStateStatus
from prefect.exceptions import ObjectNotFound
from prefect.settings import temporary_settings
from prefect.states import Cancelled, Crashed, Failed, Pending

from flows.orchestration.connection import Connection
from flows.schedule.deployments import catch_up, register
from flows.schedule.keeper import Keeper
from flows.schedule.served import POLL_SECONDS, Served, log_about, report_crash
from tasks.record.ledger import now


class PrefectKeeper(Keeper):
    def __init__(self, trial: Served, connection: Connection) -> None:
        super().__init__(trial)
        self._connection = connection
        self._lost = False

    def begin(self) -> None:
        self.trial.review()
        with _client() as client:
            self._deployment = register(self.trial)
            catch_up(client, self._deployment, self.trial.missed)

    def turn(self) -> float:
        try:
            if self._lost:
                # The server may have come back with an empty database.
                self.begin()
                self._lost = False
                log_about(self.trial.folder, "The Prefect server is back.")
            with _client() as client:
                if self.trial.follow_plan():
                    register(self.trial)
                if run := self._claim(client):
                    self._carry_out(client, run)
        except Exception as error:
            if not (self._lost or self.stopping.is_set()):
                cause = self._connection.describe_failure(error)
                log_about(self.trial.folder, f"{cause} Trying again every {POLL_SECONDS} seconds.")
            self._lost = True
        return POLL_SECONDS

    def end(self) -> None:
        # With the server gone, the schedule cannot be paused; the next start tidies up.
        with suppress(Exception), _client() as client:
            client.pause_deployment(self._deployment)

    def _claim(self, client: SyncPrefectClient) -> UUID | None:
        """One run for all that are due."""
        due = client.get_scheduled_flow_runs_for_deployments([self._deployment], scheduled_before=now())
        if not due or self.stopping.is_set():
            return None
        for run in due[:-1]:
            client.delete_flow_run(run.id)
        granted = client.set_flow_run_state(due[-1].id, Pending()).status == SetStateStatus.ACCEPT
        return due[-1].id if granted else None

    def _carry_out(self, client: SyncPrefectClient, run: UUID) -> None:
        ending = self.run_tick(str(run), cancelled=partial(_is_cancelled, client, run))
        if ending == "finished":
            return
        # This raises in an outage, which is then the cause: the tick is taken again once the server is back.
        with suppress(ObjectNotFound):
            states: dict[str, State] = {
                "died": Crashed(message="The process died."),
                "refused": Failed(message="Stagewise cannot use the installed Prefect."),
                "stopped": Cancelled(message="Stopped."),
            }
            client.set_flow_run_state(run, states[ending], force=True)
        if ending == "died":
            report_crash(self.trial.folder)


@contextmanager
def _client() -> Iterator[SyncPrefectClient]:
    # By default it would try for minutes before an outage could be told.
    brief = {"client.max_retries": 2, "api.request_timeout": 30}
    with temporary_settings(brief), get_client(sync_client=True) as client:
        yield client


def _is_cancelled(client: SyncPrefectClient, run: UUID) -> bool:
    """Whether someone has pressed Cancel in the UI. An outage is no reason to cut a look short."""
    with suppress(Exception):
        state = client.read_flow_run(run).state
        return state is not None and (state.is_cancelling() or state.is_cancelled())
    return False
