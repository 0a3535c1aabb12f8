"""The environment that Prefect runs in. Prefect reads it on import, so nothing here imports Prefect."""

import os
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path

LOOPBACK = "127.0.0.1"
_UNKNOWN_PROXIES = ("socks://", "socks4")

# These hold whoever's server it is, and whatever the user's own settings say.
DISCREET = {
    "DO_NOT_TRACK": "1",
    "PREFECT_SERVER_ANALYTICS_ENABLED": "false",
    "PREFECT_CLOUD_ENABLE_ORCHESTRATION_TELEMETRY": "false",
    "PREFECT_TELEMETRY_ENABLE_RESOURCE_METRICS": "false",
    "PREFECT_SERVER_UI_SHOW_PROMOTIONAL_CONTENT": "false",
    "PREFECT_SERVER_EPHEMERAL_ENABLED": "false",
    "PREFECT_RESULTS_PERSIST_BY_DEFAULT": "false",
    "PREFECT_LOGGING_LOG_PRINTS": "false",
    "PREFECT_LOGGING_EXTRA_LOGGERS": "",
    "PREFECT_LOGGING_LEVEL": "INFO",
    "PREFECT_LOGGING_HANDLERS_CONSOLE_LEVEL": "CRITICAL",
    "PREFECT_INTERNAL_LOGGING_LEVEL": "CRITICAL",
    # Keeps a `tasks.py` in the working folder from hiding our package in Prefect's child processes.
    "PYTHONSAFEPATH": "1",
}


def team_url() -> str | None:
    """The address of a server that the user named. A `prefect.toml` or a profile never counts."""
    return os.environ.get("PREFECT_API_URL", "").strip().rstrip("/") or None


def team_environment(home: Path) -> dict[str, str]:
    """The user's Prefect variables stay: they carry the server's key and certificates."""
    return {**os.environ, **DISCREET, **_home_variables(home)}


def private_environment(home: Path) -> dict[str, str]:
    """For our own server and its clients, with no Prefect variable of the user's."""
    kept = {
        name: value
        for name, value in os.environ.items()
        # httpx fails on a kind of proxy that it does not know, even if no request would use it.
        if not name.upper().startswith("PREFECT_")
        and not (name.lower().endswith("_proxy") and value.startswith(_UNKNOWN_PROXIES))
    }
    exempt = os.environ.get("no_proxy") or os.environ.get("NO_PROXY") or ""
    if exempt != "*":
        exempt = f"{exempt},{LOOPBACK}".lstrip(",")
    return {**kept, **DISCREET, **_home_variables(home), "no_proxy": exempt, "NO_PROXY": exempt}


def client_environment(home: Path, port: int, password: str) -> dict[str, str]:
    return {
        **private_environment(home),
        "PREFECT_API_URL": f"http://{LOOPBACK}:{port}/api",
        "PREFECT_API_AUTH_STRING": password,
        # A server on loopback that does not answer has gone, and waiting will not bring it back.
        "PREFECT_CLIENT_MAX_RETRIES": "1",
    }


def server_environment(home: Path, password: str, *, full: bool) -> dict[str, str]:
    return {
        **private_environment(home),
        "PREFECT_SERVER_API_AUTH_STRING": password,
        "PREFECT_SERVER_DATABASE_MIGRATE_ON_START": "false",
        "PREFECT_SERVER_DATABASE_TIMEOUT": "60",
        "PREFECT_SERVER_REGISTER_BLOCKS_ON_START": "false",
        "PREFECT_SERVER_MEMOIZE_BLOCK_AUTO_REGISTRATION": "false",
        "PREFECT_SERVER_UI_ENABLED": str(full),
        # Automations, which would build the whole application a second time.
        "PREFECT_SERVER_SERVICES_TRIGGERS_ENABLED": str(full),
        # Otherwise the UI is copied into site-packages.
        "PREFECT_SERVER_UI_STATIC_DIRECTORY": str(home / "ui"),
        "PREFECT_SERVER_UI_API_URL": "/api",
        # With the default of 1, a short-lived server loses task records.
        "PREFECT_SERVER_SERVICES_TASK_RUN_RECORDER_BATCH_SIZE": "1000",
        "PREFECT_SERVER_SERVICES_TASK_RUN_RECORDER_READ_BATCH_SIZE": "1000",
        # A library of the server's would otherwise compile a type check for each of its functions.
        "PY_KEY_VALUE_DISABLE_BEARTYPE": "true",
        "PREFECT_LOGGING_LEVEL": "WARNING",
        "PREFECT_LOGGING_HANDLERS_CONSOLE_LEVEL": "WARNING",
    }


@contextmanager
def applied(environment: Mapping[str, str]) -> Iterator[None]:
    """Make `environment` this process's own for a while, and so that of its children."""
    before = dict(os.environ)
    _become(environment)
    try:
        yield
    finally:
        _become(before)


def _become(environment: Mapping[str, str]) -> None:
    for name in os.environ.keys() - environment.keys():
        del os.environ[name]
    os.environ.update(environment)


def _home_variables(home: Path) -> dict[str, str]:
    return {"PREFECT_HOME": str(home), "PREFECT_PROFILES_PATH": str(home / "profiles.toml")}
