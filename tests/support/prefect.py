"""One Prefect server for all the tests, and ways to see what Prefect has kept."""

import atexit
import json
import os
import shutil
import sqlite3
import tempfile
import time
from contextlib import ExitStack, closing, suppress
from functools import cache
from pathlib import Path

import psutil

from flows.orchestration import settings
from flows.orchestration.home import prefect_home
from flows.orchestration.server import Server

# Generous, for a busy machine. A passing test never waits it out.
PATIENCE = 240


@cache
def shared_server() -> Server:
    """Started on first use, and found by commands as a running `serve`'s would be."""
    stack = ExitStack()
    atexit.register(stack.close)
    root = tempfile.mkdtemp(prefix="stagewise-home-")
    stack.callback(shutil.rmtree, root)
    with settings.applied({**os.environ, "STAGEWISE_HOME": root}):
        server = Server(prefect_home(), full=True)
    stack.callback(server.stop)
    server.wait_until_ready()
    stack.enter_context(server.shared())
    return server


def shared_environment() -> dict[str, str]:
    """Add this to a command's environment, and it uses the shared server."""
    return {"STAGEWISE_HOME": str(shared_server().home.parent)}


def query(home: Path, sql: str, *values) -> list[tuple]:
    """Rows from the database in Prefect's folder `home`."""
    (database,) = home.glob("*.db")
    with closing(sqlite3.connect(f"{database.as_uri()}?mode=ro", uri=True, timeout=60)) as connection:
        return connection.execute(sql, values).fetchall()


def run_states(home: Path, folder: Path) -> list[str]:
    """The states of the flow runs that have started on a trial, oldest first."""
    sql = "select state_type from flow_run where parameters like ? and start_time is not null order by start_time"
    return [state for (state,) in query(home, sql, f"%{json.dumps(str(folder))}%")]


def wait_for(condition, what: str):
    deadline = time.monotonic() + PATIENCE
    while not (found := condition()):
        assert time.monotonic() < deadline, f"gave up waiting for {what}"
        time.sleep(0.2)
    return found


def everything_kept(home: Path) -> str:
    """Every row of the database and every other file under `home`, but for the UI's own code."""
    tables = [name for (name,) in query(home, "select name from sqlite_master where type = 'table'")]
    rows = [str(row) for table in tables for row in query(home, f'select * from "{table}"')]
    files = [path for path in home.rglob("*") if path.is_file() and home / "ui" not in path.parents]
    for path in files:
        # The server is running, and its journal may go at any time.
        with suppress(FileNotFoundError):
            rows += [] if path.name == "password" else [path.read_bytes().decode("latin-1")]
    return "\n".join(rows)


def processes_of(root: Path, *words: object) -> list[psutil.Process]:
    """The live processes that were started with `root` as their STAGEWISE_HOME, and have `words` in their command.

    Count only those that `words` pick out: an import may start a helper such as `ldconfig` for a moment.
    """
    return [
        process
        for process in psutil.process_iter(["environ", "cmdline"])
        if (process.info["environ"] or {}).get("STAGEWISE_HOME") == str(root)
        and all(str(word) in " ".join(process.info["cmdline"] or ()) for word in words)
    ]
