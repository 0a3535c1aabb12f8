"""Every use of a part of Prefect that it does not promise to keep, so that an upgrade breaks one module at most."""

import importlib
import inspect
from functools import reduce
from importlib.metadata import version
from typing import Any

FLUSH_SECONDS = 30

# Each part's module, its name there, and the keywords that it must take.
_PARTS = {
    "refresh_settings": ("prefect.context", "refresh_global_settings_context", ()),
    "events_client": ("prefect.events.clients", "PrefectEventsClient", ("reconnection_attempts",)),
    "choose_events_client": ("prefect.events.worker", "EventsWorker.set_client_override", ()),
    "drain_events": ("prefect.events.worker", "EventsWorker.drain_all", ("timeout",)),
    "drain_logs": ("prefect.logging.handlers", "APILogWorker.drain_all", ("timeout",)),
    "run_flow": ("prefect.flow_engine", "run_flow", ("flow_run", "parameters", "return_type")),
}
_SERVER_PARTS = {
    "create_app": ("prefect.server.api.server", "create_app", ("ephemeral",)),
    "database": ("prefect.server.database", "provide_database_interface", ()),
}


class Incompatible(Exception):
    """The installed Prefect is not as Stagewise needs it. The text is blind, and holds no secret."""

    def __init__(self, trouble: str) -> None:
        super().__init__(
            f"Stagewise cannot use Prefect {version('prefect')}: {trouble}. "
            "Install the version in Stagewise's constraints.txt, or upgrade Stagewise."
        )


def require_all() -> None:
    """Fail now, and not in the middle of a look."""
    for name in _PARTS:
        _part(name)


def refresh_settings() -> None:
    _part("refresh_settings")()


def limit_reconnections(*, local: bool) -> None:
    """If `serve` stops under a running command, the default of ten would cost it seven seconds an event."""
    _part("choose_events_client")(_part("events_client") if local else None, reconnection_attempts=2)


def flush() -> None:
    """Send the logs and events that are waiting."""
    _part("drain_logs")(timeout=FLUSH_SECONDS)
    _part("drain_events")(timeout=FLUSH_SECONDS)


def carry_out(flow: Any, run: Any) -> None:
    """Run a flow of no parameters as the scheduled `run`."""
    # Asking for the result instead would unpickle whatever the server named as one.
    _part("run_flow")(flow, flow_run=run.model_copy(update={"parameters": {}}), parameters={}, return_type="state")


def server_app(*, ephemeral: bool) -> Any:
    return _part("create_app")(ephemeral=ephemeral)


async def create_database() -> None:
    await _part("database")().create_db()


def _part(name: str) -> Any:
    module, path, keywords = (_PARTS | _SERVER_PARTS)[name]
    try:
        part: Any = reduce(getattr, path.split("."), importlib.import_module(module))
        inspect.signature(part).bind_partial(**dict.fromkeys(keywords))
    except (ImportError, AttributeError, TypeError):
        raise Incompatible(f"{module}.{path} is gone or has changed") from None
    return part
