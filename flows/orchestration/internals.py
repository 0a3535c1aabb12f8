"""Every use of a part of Prefect that it does not promise to keep, so that an upgrade breaks one module at most."""

import importlib
import inspect
import logging
import re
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
    "serialise": ("prefect", "Flow.serialize_parameters", ()),
}
_SERVER_PARTS = {
    "create_app": ("prefect.server.api.server", "create_app", ("ephemeral",)),
    "database": ("prefect.server.database", "provide_database_interface", ()),
    "router": ("prefect.server.utilities.server", "PrefectRouter", ("prefix",)),
    "add_route": ("prefect.server.utilities.server", "PrefectRouter.add_api_route", ("path", "endpoint")),
    "settings": ("prefect.settings", "Settings", ()),
    "settings_key": ("prefect.settings", "Settings.hash_key", ()),
}
# Routes for the UI, for schedules and for workers, which a flow that reports on itself never calls. Naming these, and
# not those that it needs, leaves any route that a later Prefect adds in place.
_NOT_FOR_A_FLOW = re.compile(
    r"^/(ui|deployments|work_pools|work_queues|task_workers|automations|templates|saved_searches|collections"
    r"|block_\w+|artifacts|variables|(v2/)?concurrency_limits|(flow|task)_run_states)\b"
    r"|/(filter|count|count-by|paginate|history|lateness|graph|bulk_\w+|download|input)\b"
)
# How Prefect words the end of a run whose worker was stopped with SIGINT or SIGTERM.
_STOPPED = re.compile(r"aborted by an? (interrupt|termination) signal|status code:? (-2|-15|130|143)\b")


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
    logging.getLogger("EventsWorker").setLevel(logging.ERROR)


def flush() -> None:
    """Send the logs and events that are waiting."""
    _part("drain_logs")(timeout=FLUSH_SECONDS)
    _part("drain_events")(timeout=FLUSH_SECONDS)


def keep_parameters_as_they_are(flow: Any) -> None:
    """They are text already, and Prefect would import all of FastAPI to make them so."""
    flow.serialize_parameters = dict


def carry_out(flow: Any, run: Any) -> None:
    """Run a flow of no parameters as the scheduled `run`."""
    # Asking for the result instead would unpickle whatever the server named as one.
    _part("run_flow")(flow, flow_run=run.model_copy(update={"parameters": {}}), parameters={}, return_type="state")


def was_stopped(crash_message: str) -> bool:
    return bool(_STOPPED.search(crash_message))


def slim_server() -> None:
    """Before the server's routes are imported. Preparing those that a flow never calls is a fifth of its work."""
    add_route = _part("add_route")

    def add_if_needed(router: Any, path: str, endpoint: Any, **options: Any) -> None:
        if not _NOT_FOR_A_FLOW.search(router.prefix + path):
            add_route(router, path, endpoint, **options)

    _part("router").add_api_route = add_if_needed


def server_app(*, ephemeral: bool) -> Any:
    """The only one of this process."""
    # Prefect would spell out all its settings, twice, to see whether it has made such an app before.
    _part("settings_key")
    _part("settings").hash_key = lambda settings: ""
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
