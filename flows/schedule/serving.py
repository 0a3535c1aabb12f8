"""The three ways to keep trials ticking: with a Prefect server, with its workers, or with no orchestrator."""

import signal
import sys
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, chdir, contextmanager, redirect_stderr

from flows.cli.console import say
from flows.orchestration.connection import Connection, connect
from flows.orchestration.home import password_file
from flows.orchestration.server import unavailable
from flows.orchestration.settings import LOOPBACK, team_url
from flows.schedule.keeper import Keeper, keep_all
from flows.schedule.served import Served
from schemas.errors import Refusal


def interrupt_on_signals() -> None:
    """SIGINT needs it too: a shell starts a background job with that ignored."""
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, signal.default_int_handler)
    if sys.platform == "win32":
        # Ctrl-Break, which is also how one program asks another to stop there.
        signal.signal(signal.SIGBREAK, signal.default_int_handler)


def serve_directly(trials: Sequence[Served]) -> None:
    keepers = [Keeper(trial) for trial in trials]
    for keeper in keepers:
        keeper.begin()
    keep_all(keepers, lambda: _say_ready(trials))


def serve_with_prefect(trials: Sequence[Served], port: int) -> None:
    connection = connect(serving_port=port)
    server = connection.server
    with ExitStack() as stack:
        stack.enter_context(connection.opened())
        stack.enter_context(chdir(connection.home))
        # Ticks speak on standard output. What else their processes print is Prefect's noise.
        noise = stack.enter_context((connection.home / "ticks.log").open("w", encoding="utf-8"))
        stack.enter_context(redirect_stderr(noise))
        if server:
            stack.enter_context(server.shared())
        _keep_running(trials, connection)


def hand_to_workers(trials: Sequence[Served], pool: str) -> None:
    if not team_url():
        raise Refusal("--work-pool needs your team's Prefect server. Set PREFECT_API_URL to its address.")
    connection = connect()
    with connection.opened(), _refusing(connection):
        from flows.schedule.deployments import hand_to_pool

        hand_to_pool(trials, pool)
    say("\n".join([*(trial.describe() for trial in trials), f"The workers of the pool {pool} will run the ticks."]))


def _keep_running(trials: Sequence[Served], connection: Connection) -> None:
    with _refusing(connection):
        from flows.schedule.prefect_keeper import PrefectKeeper

        keepers = [PrefectKeeper(trial, connection) for trial in trials]
        for keeper in keepers:
            keeper.begin()
    server = connection.server
    say(_describe_server(connection))
    keep_all(keepers, lambda: _say_ready(trials), lambda: server is None or server.running)
    assert server is not None
    raise unavailable(f"Prefect's local server has stopped; {server.log} may say why.")


@contextmanager
def _refusing(connection: Connection) -> Iterator[None]:
    try:
        yield
    except Refusal:
        raise
    except Exception as error:
        raise unavailable(connection.describe_failure(error)) from None


def _describe_server(connection: Connection) -> str:
    if connection.server is None:
        return "Using the Prefect server at PREFECT_API_URL."
    return (
        f"Prefect's UI is at http://{LOOPBACK}:{connection.port}\n"
        f"Sign in with the line in {password_file(connection.home)}"
    )


def _say_ready(trials: Sequence[Served]) -> None:
    for trial in trials:
        say(trial.describe() + " It missed a tick, and takes one now." * trial.missed)
    say("Serving. Press Ctrl-C to stop.")
