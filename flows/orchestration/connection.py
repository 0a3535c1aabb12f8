"""Choosing the server that this process's flows report to, and loading Prefect for it."""

import atexit
import importlib
import sys
from collections.abc import Iterator
from contextlib import chdir, contextmanager
from dataclasses import dataclass
from functools import cache
from pathlib import Path

from flows.orchestration import settings
from flows.orchestration.home import prefect_home
from flows.orchestration.internals import Incompatible
from flows.orchestration.server import Server, environment_for, find_shared_port, unavailable
from tasks import second_core


@dataclass(frozen=True)
class Connection:
    home: Path
    # That of a running `serve`'s server.
    shared_port: int | None = None
    # The server, if this process started it.
    server: Server | None = None

    @property
    def port(self) -> int | None:
        """None for a team's server. A new server takes a moment to tell, so it is asked late."""
        return self.server.port if self.server else self.shared_port

    @contextmanager
    def opened(self) -> Iterator[None]:
        """Inside, Prefect is loaded and its server is ready."""
        if self.port is None:
            environment = settings.team_environment(self.home)
        else:
            environment = environment_for(self.home, self.port)
        with settings.applied(environment):
            _load_prefect(self.home, local=self.port is not None)
            # This process has done its imports, and leaves its core free while it waits.
            second_core.start()
            if self.server:
                self.server.wait_until_ready()
            yield

    def describe_failure(self, error: Exception) -> str:
        """Names the kind of error alone: its text may hold the address, and the address a password."""
        if isinstance(error, ImportError | AttributeError | TypeError):
            return str(Incompatible(f"a call to it failed ({type(error).__name__})"))
        if isinstance(error, OSError) and error.filename:
            return f"Prefect could not use {error.filename}: {error.strerror}."
        where = "The Prefect server at PREFECT_API_URL" if self.port is None else "Prefect's local server"
        status = getattr(getattr(error, "response", None), "status_code", None)
        if self.port is None and status in (401, 403):
            return f"{where} refused the sign-in. Set PREFECT_API_AUTH_STRING or PREFECT_API_KEY."
        return f"{where} could not be used ({f'status {status}' if status else type(error).__name__})."


def connect(*, serving_port: int | None = None) -> Connection:
    """The team's server, else a running `serve`'s, else a new one, which starts in the background.

    With `serving_port` it is for `serve` itself, which never leans on another `serve`.
    """
    try:
        home = prefect_home()
        if settings.team_url():
            return Connection(home)
        if serving_port is None and (port := find_shared_port(home)):
            return Connection(home, port)
        server = Server(home, full=serving_port is not None, port=serving_port or 0)
    # A user with no home folder gives a RuntimeError.
    except (OSError, RuntimeError) as error:
        raise unavailable(f"Prefect's folder cannot be used ({error}); STAGEWISE_HOME can name another.") from None
    atexit.register(server.stop)
    return Connection(home, server=server)


@cache
def process_connection() -> Connection:
    """One for the whole process: Prefect's background workers keep the first address they are given."""
    return connect()


def _load_prefect(home: Path, *, local: bool) -> None:
    loaded = "prefect.context" in sys.modules
    try:
        # Prefect takes settings from a prefect.toml, pyproject.toml or .env in the working folder.
        with chdir(home):
            engine = importlib.import_module("flows.orchestration.engine")
            engine.configure(reload_settings=loaded, local=local)
    except Incompatible as trouble:
        raise unavailable(str(trouble)) from None
    except Exception as error:
        raise unavailable(
            f"Prefect could not be loaded ({type(error).__name__}): check its installation and any PREFECT_ variables."
        ) from None
