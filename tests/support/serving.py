"""A mock webhook, scheduled trials, and `serve` as a process of its own."""

import datetime as dt
import json
import os
import re
import subprocess
import threading
import time
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, HTTPServer

from tasks.record.ledger import now
from tasks.schedule.memory import remembering
from tasks.system.children import SHIELDED
from tests.support.prefect import wait_for
from tests.support.trials import PLAN, STAGEWISE, shown, simulated_subjects, write_rows

YEARLY = 'cron = "0 6 1 1 *"'


@contextmanager
def mock_webhook(host="127.0.0.1", tls=None):
    """A server on loopback with an `address`, the `messages` it accepted, and the `status` it answers with.

    With the status None, its answer trickles in and never ends. `paths` has every path that it was asked for.
    """
    closing = threading.Event()

    class Handler(BaseHTTPRequestHandler):
        def do_POST(self):
            message = json.loads(self.rfile.read(int(self.headers["Content-Length"])))
            server.paths.append(self.path)
            if server.status is None:
                return self.trickle()
            if server.status == 200:
                server.messages.append(message)
            self.send_response(server.status)
            self.send_header("Location", "/elsewhere")
            self.end_headers()

        def trickle(self):
            self.wfile.write(b"HTTP/1.1 200 OK\r\nEndless: ")
            while not closing.wait(0.05):
                self.wfile.write(b".")

        def log_message(self, *_):
            pass

    with HTTPServer((host, 0), Handler) as server:
        if tls:
            server.socket = tls.wrap_socket(server.socket, server_side=True)
        server.messages, server.paths, server.status = [], [], 200
        server.address = f"http{'s' * bool(tls)}://{host}:{server.server_port}/hooks/s3cret-t0ken"
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        try:
            yield server
        finally:
            closing.set()
            server.shutdown()


def scheduled_trial(folder, schedule="", design=""):
    """A simulated trial whose exports are named for their dates. It has none yet."""
    folder.mkdir()
    if "settle_seconds" not in schedule:
        schedule += "\nsettle_seconds = 0"
    plan = PLAN.replace('"subjects.csv"', '"export-*.csv"')
    (folder / "plan.toml").write_text(f"{plan}{design}\n[schedule]\n{schedule}\n", encoding="utf-8")
    return folder


def deliver(folder, day, rows=None):
    """Put a finished export in place."""
    draft, export = folder / "draft", folder / f"export-{day}.csv"
    write_rows(draft, rows or simulated_subjects())
    os.utime(draft, (time.time() - 3600,) * 2)
    return draft.replace(export)


def spoilt_rows():
    rows = simulated_subjects()
    rows[3]["score"], rows[4]["arm"] = "illegible", "thirdarm"
    return rows


def assert_blind(text, folder):
    primary = shown(folder)["primary"]
    numbers = [repr(primary[key])[:12] for key in ("estimate", "statistic", "pvalue")]
    words = ["P70[0-9][0-9]", "verum", "thirdarm", "illegible", "n_control", "n_treatment", "crossed", "whispered"]
    assert not re.findall("|".join([*words, r"\bsham\b", *(re.escape(n) for n in numbers if len(n) > 8)]), text)


def was_down_for_years(folder):
    with remembering(folder) as memory:
        memory.served = now() - dt.timedelta(days=1000)


def stages(folder):
    return len(list(folder.glob("closed/stages/*/results.json")))


class Running:
    """A command in the background, with what it prints."""

    def __init__(self, command, console, env=None, cwd=None):
        self._console = console
        with console.open("wb") as file:
            self.process = subprocess.Popen(
                list(map(str, command)),
                stdin=subprocess.DEVNULL,
                stdout=file,
                stderr=file,
                env=os.environ | (env or {}),
                cwd=cwd,
                **SHIELDED,
            )

    @property
    def output(self):
        return self._console.read_text(encoding="utf-8")

    def wait_for(self, words):
        def said():
            ended = self.process.poll() is not None
            assert words in self.output or not ended, self.output
            return words in self.output

        wait_for(said, repr(words))

    def __enter__(self):
        return self

    def __exit__(self, failure, *_):
        self.process.kill()
        self.process.wait()
        if failure:
            print(self.output)


def serving(folder, *options, env=None):
    return Running([STAGEWISE, "serve", folder, *options], folder.with_name("console.txt"), env, cwd=folder)


def plant_namesakes(folder):
    """Files of the user's own that must not be taken for ours, or for Prefect's settings."""
    (folder / "flows").mkdir()
    for name in ("tasks.py", "schemas.py", "flows/__init__.py", "prefect.py"):
        (folder / name).write_text(f"raise SystemExit('imported the wrong {name}')\n")
    (folder / "prefect.toml").write_text("not even TOML")
    (folder / ".env").write_text("PREFECT_LOGGING_TO_API_ENABLED=neither\n")


_WATCHER = """\
import os, sys

def watch(event, arguments):
    if event in ("socket.connect", "socket.sendto", "socket.sendmsg", "socket.bind"):
        host = arguments[1][0] if isinstance(arguments[1], tuple) else None
    else:
        host = arguments[0] if event in ("socket.getaddrinfo", "socket.gethostbyname") else None
    if host is not None:
        with open({log!r}, "a") as log:
            print(os.getpid(), host.decode() if isinstance(host, bytes) else host, file=log)

sys.addaudithook(watch)
"""


def watch_network(folder):
    """The environment in which every Python process notes the hosts it looks up, binds or calls, and a reader."""
    folder.mkdir()
    log = folder / "hosts.txt"
    (folder / "sitecustomize.py").write_text(_WATCHER.format(log=str(log)))
    path = os.pathsep.join(filter(None, [str(folder), os.environ.get("PYTHONPATH")]))
    return {"PYTHONPATH": path}, lambda: [line.split(" ") for line in log.read_text().splitlines()]
