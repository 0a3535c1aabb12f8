"""A second process that takes one of several independent jobs, such as the closed report beside the open one.

It saves time and does nothing else. If it was never started, has died, is stuck or fails at its job, this process does
that job itself, so results and errors are the same with and without it. It reads no trial folder and prints nothing.

It is no `ProcessPoolExecutor`: if a worker of that is killed in the middle of its answer, the parent never exits.
"""

import atexit
import gc
import importlib
import os
import pickle
import queue
import subprocess
import sys
import threading
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import IO, TypeVar

from tasks.system.children import SHIELDED, pipe_from_parent

T = TypeVar("T")

# With its own jobs done, this process waits so long for the other, and so many times as long as those jobs took.
PATIENCE_SECONDS = 15
_TIMES_OWN_WORK = 3

_process: "subprocess.Popen[bytes] | None" = None
_preload = ""


def allow(preload: str) -> None:
    """Let `start` start a process, which will import this module. Only a command that owns its process does this."""
    global _preload
    _preload = preload


def start() -> None:
    """Start it now, so that it does its imports while this process does its own work."""
    global _process
    if _process or not _preload or count_cores() < 2:
        return
    with suppress(OSError):
        # It ends when its input closes, however this process ends.
        _process = subprocess.Popen(
            [sys.executable, "-P", "-m", __name__, _preload],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            env=os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)},
            **SHIELDED,
        )
        atexit.register(stop)


def count_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def stop() -> None:
    global _process
    process, _process = _process, None
    if process:
        with suppress(OSError, subprocess.TimeoutExpired):
            process.kill()
            process.wait(PATIENCE_SECONDS)
            process.__exit__(None, None, None)


def share(jobs: Sequence[Callable[[], T]]) -> list[T]:
    """The jobs' results, in order. The second process takes the last job, which must pickle and should be longest."""
    if len(jobs) < 2 or not _process or not (order := _pickled(jobs[-1])):
        return [job() for job in jobs]
    began = time.monotonic()
    answers: list[bytes] = []
    # In a thread, since writing to a stuck process blocks just as reading from it does.
    asking = threading.Thread(target=_ask, args=(_process, order, answers), daemon=True)
    try:
        asking.start()
        results = [job() for job in jobs[:-1]]
        deadline = time.monotonic() + PATIENCE_SECONDS + _TIMES_OWN_WORK * (time.monotonic() - began)
        # In short waits, which Ctrl-C can end on Windows too.
        while asking.is_alive() and time.monotonic() < deadline:
            asking.join(0.1)
    except BaseException:
        stop()
        raise
    if not answers:
        # A late answer would be taken for that of the next job.
        stop()
    return [*results, pickle.loads(answers[0]) if answers and answers[0] else jobs[-1]()]


def _pickled(job: Callable[[], object]) -> bytes:
    try:
        return pickle.dumps(job)
    except pickle.PicklingError:
        return b""


def _ask(process: "subprocess.Popen[bytes]", job: bytes, answers: list[bytes]) -> None:
    assert process.stdin and process.stdout
    # A pipe that `stop` has closed gives a ValueError.
    with suppress(OSError, ValueError):
        _send(process.stdin, job)
        answers.append(_receive(process.stdout))


def _send(pipe: IO[bytes], content: bytes) -> None:
    pipe.write(len(content).to_bytes(8) + content)
    pipe.flush()


def _receive(pipe: IO[bytes]) -> bytes:
    """Empty if the other end has gone."""
    size = int.from_bytes(pipe.read(8))
    content = pipe.read(size)
    return content if len(content) == size else b""


def _serve(preload: str) -> None:
    orders = pipe_from_parent()
    # Whatever a library prints must not get into the answers.
    answers = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)
    messages: queue.SimpleQueue[bytes] = queue.SimpleQueue()

    def listen() -> None:
        while message := _receive(orders):
            messages.put(message)
        os._exit(0)

    threading.Thread(target=listen, daemon=True).start()
    gc.disable()
    with suppress(Exception):
        importlib.import_module(preload)
    gc.freeze()
    while True:
        try:
            answer = pickle.dumps(pickle.loads(messages.get())())
        except Exception:
            answer = b""
        _send(answers, answer)
        gc.collect()


if __name__ == "__main__":
    _serve(sys.argv[1])
