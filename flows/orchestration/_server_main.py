"""The process that runs a Prefect server: `_server_main.py PORT full|temporary`.

It prints its port, then `ready`, or else `!` and why it cannot start. A line on standard input stops it in good order.
The end of standard input means that its parent has died, however that came about, and it dies too.
"""

import asyncio
import gc
import os
import signal
import socket
import sqlite3
import sys
import threading
import traceback
from contextlib import closing, suppress
from importlib.metadata import version
from pathlib import Path

from flows.orchestration import internals
from tasks.record.locks import file_lock
from tasks.system.children import pipe_from_parent

LOOPBACK = "127.0.0.1"


def main(port: int, full: bool) -> None:
    # The parent still needs its server while it winds up, so a signal to both must stop the parent alone.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    signal.signal(signal.SIGTERM, signal.SIG_IGN)
    orders, stop = pipe_from_parent(), threading.Event()
    threading.Thread(target=_serve_and_exit, args=(port, full, stop), daemon=True).start()
    while orders.readline():
        stop.set()
    os._exit(0)


def _serve_and_exit(port: int, full: bool, stop: threading.Event) -> None:
    try:
        _serve(port, full, stop)
    except internals.Incompatible as trouble:
        print(f"!{trouble}", flush=True)
        os._exit(1)
    except BaseException:
        traceback.print_exc()
        os._exit(1)


def _serve(port: int, full: bool, stop: threading.Event) -> None:
    try:
        listener = socket.create_server((LOOPBACK, port))
    except OSError:
        listener = socket.create_server((LOOPBACK, 0))
    # Without it, each small reply waits 40 ms for an acknowledgement. Accepted connections inherit it.
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    port = listener.getsockname()[1]
    print(port, flush=True)

    # One database a version: a start need not look for migrations, and two installations can share a home.
    database = Path(os.environ["PREFECT_HOME"], f"prefect-{version('prefect')}.db")
    os.environ["PREFECT_SERVER_DATABASE_CONNECTION_URL"] = f"sqlite+aiosqlite:///{database.name}"
    os.environ["PREFECT_SERVER_CORS_ALLOWED_ORIGINS"] = f"http://{LOOPBACK}:{port}"

    # Collecting garbage while modules load finds none, and takes a fifth of the start.
    gc.disable()
    import uvicorn

    if not full:
        internals.slim_server()
    _prepare(database)
    app = internals.server_app(ephemeral=not full)
    gc.freeze()
    gc.enable()
    server = uvicorn.Server(uvicorn.Config(app, log_config=None, lifespan="on", timeout_graceful_shutdown=2))

    async def run() -> None:
        serving = asyncio.create_task(server.serve([listener]))
        while not (server.started or serving.done()):
            await asyncio.sleep(0.01)
        if server.started:
            print("ready", flush=True)
        while not (stop.is_set() or serving.done()):
            await asyncio.sleep(0.05)
        server.should_exit = True
        await serving
        os._exit(0)

    asyncio.run(run())


def _prepare(database: Path) -> None:
    """Build the database unless it is whole. Two first starts would race, and a killed one leaves half."""
    with file_lock(database.with_suffix(".lock")):
        # Being locked or unreadable is an OperationalError, and no reason to start afresh.
        try:
            with closing(sqlite3.connect(database, timeout=60)) as connection:
                if connection.execute("PRAGMA user_version").fetchone()[0]:
                    return
        except sqlite3.OperationalError:
            raise
        except sqlite3.DatabaseError:
            pass
        for suffix in ("", "-wal", "-shm"):
            with suppress(FileNotFoundError):
                Path(f"{database}{suffix}").unlink()

        asyncio.run(internals.create_database())
        with closing(sqlite3.connect(database, timeout=60)) as connection:
            connection.execute("PRAGMA user_version = 1")


if __name__ == "__main__":
    main(int(sys.argv[1]), sys.argv[2] == "full")
