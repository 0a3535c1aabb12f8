"""A second process that takes one of several independent jobs, such as the closed report beside the open one.

It saves time and does nothing else. If it was never started, has died or fails at its job, this process does that job
itself, so results and errors are the same with and without it. It reads no trial folder and prints nothing.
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
from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import IO, TypeVar

T = TypeVar("T")

_process: "subprocess.Popen[bytes] | None" = None
_preload = ""


def allow(preload: str) -> None:
    """Let `start` start a process, which will import this module. Only a command that owns its process does this."""
    global _preload
    _preload = preload


def start() -> None:
    """Start it now, so that it does its imports while this process does its own work."""
    global _process
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    if _process or not _preload or cores < 2:
        return
    with suppress(OSError):
        # A session of its own keeps Ctrl-C from it. It ends when its input closes, however this process ends.
        _process = subprocess.Popen(
            [sys.executable, "-P", __file__],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            start_new_session=True,
        )
        atexit.register(stop)
        _tell((sys.path, _preload))


def stop() -> None:
    global _process
    process, _process = _process, None
    if process:
        process.kill()
        with suppress(OSError):
            process.__exit__(None, None, None)


def share(jobs: Sequence[Callable[[], T]]) -> list[T]:
    """The jobs' results, in order. The second process takes the last job, which must pickle and should be longest."""
    if len(jobs) < 2 or not _tell(jobs[-1]):
        return [job() for job in jobs]
    try:
        results = [job() for job in jobs[:-1]]
        assert _process and _process.stdout
        answer = _receive(_process.stdout)
    except BaseException:
        # Its answer would be taken for that of the next job.
        stop()
        raise
    return [*results, pickle.loads(answer) if answer else jobs[-1]()]


def _tell(message: object) -> bool:
    if _process and _process.stdin:
        with suppress(OSError, pickle.PicklingError):
            _send(_process.stdin, pickle.dumps(message))
            return True
    return False


def _send(pipe: IO[bytes], content: bytes) -> None:
    pipe.write(len(content).to_bytes(8) + content)
    pipe.flush()


def _receive(pipe: IO[bytes]) -> bytes:
    """Empty if the other end has gone."""
    size = int.from_bytes(pipe.read(8))
    content = pipe.read(size)
    return content if len(content) == size else b""


def _serve() -> None:
    # Whatever a library prints must not get into the answers.
    answers = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)
    messages: queue.SimpleQueue[bytes] = queue.SimpleQueue()

    def listen() -> None:
        while message := _receive(sys.stdin.buffer):
            messages.put(message)
        os._exit(0)

    threading.Thread(target=listen, daemon=True).start()
    gc.disable()
    sys.path[:], preload = pickle.loads(messages.get())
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
    _serve()
