"""Starting a Prefect server that cannot outlive this process, and finding one that `serve` has started."""

import subprocess
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from filelock import Timeout

from flows.orchestration.home import password_file
from flows.orchestration.settings import client_environment, server_environment
from schemas.errors import Refusal
from tasks.record import disk
from tasks.record.locks import file_lock
from tasks.system.children import SHIELDED

START_SECONDS = 300
STOP_SECONDS = 20
LOG_BYTES = 2**20


def unavailable(cause: str) -> Refusal:
    return Refusal(f"{cause} Repeat the command with --direct, which runs the same steps without Prefect.")


class Server:
    """A server on loopback. Only a `full` one has the UI and fires schedules.

    It starts in the background; `port` is a wish, and another is taken if it is in use.
    """

    def __init__(self, home: Path, *, full: bool = False, port: int = 0) -> None:
        self.home = home
        self.log = home / "server.log"
        self._ready = False
        script = Path(__file__).with_name("_server_main.py")
        outgrown = self.log.exists() and self.log.stat().st_size > LOG_BYTES
        with self.log.open("wb" if outgrown else "ab") as log:
            self._process = subprocess.Popen(
                [sys.executable, "-P", script, str(port), "full" if full else "temporary"],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=log,
                bufsize=0,
                cwd=home,
                env=server_environment(home, _password(home), full=full),
                **SHIELDED,
            )
        self._port: int | None = None

    @property
    def port(self) -> int:
        if self._port is None:
            self._port = int(self._read_line())
        return self._port

    @property
    def running(self) -> bool:
        return self._process.poll() is None

    def wait_until_ready(self) -> None:
        while not self._ready:
            self._ready = bool(self.port) and self._read_line() == "ready"

    def stop(self) -> None:
        assert self._process.stdin and self._process.stdout
        if self._ready:
            # It writes out its task records first.
            with suppress(OSError, subprocess.TimeoutExpired):
                self._process.stdin.write(b"stop\n")
                self._process.wait(STOP_SECONDS)
        self._process.kill()
        self._process.wait()
        self._process.stdin.close()
        self._process.stdout.close()

    @contextmanager
    def shared(self) -> Iterator[None]:
        """Let other commands find this server. The notice is a held lock, so it cannot go stale."""
        notice = self.home / "servers" / f"{self.port}.lock"
        disk.make_folder(notice.parent, private=True)
        with file_lock(notice):
            yield

    def _read_line(self) -> str:
        assert self._process.stdout
        deadline = threading.Timer(START_SECONDS, self._process.kill)
        deadline.start()
        try:
            line = self._process.stdout.readline()
        finally:
            deadline.cancel()
        if not line:
            raise unavailable(f"Prefect's local server did not start; {self.log} may say why.")
        if line.startswith(b"!"):
            raise unavailable(line[1:].decode(errors="replace").strip())
        return line.decode().strip()


def find_shared_port(home: Path) -> int | None:
    """The port of a running `serve`'s server."""
    # Looking takes each free lock for an instant, which another looker must not mistake for a server.
    with file_lock(home / "servers.lock"):
        for notice in sorted(home.glob("servers/[0-9]*.lock")):
            try:
                with file_lock(notice).acquire(blocking=False):
                    continue
            except Timeout:
                return int(notice.stem)
    return None


def environment_for(home: Path, port: int) -> dict[str, str]:
    """What a client of this home's server at `port` needs."""
    return client_environment(home, port, _password(home))


def _password(home: Path) -> str:
    return password_file(home).read_text(encoding="utf-8").strip()
