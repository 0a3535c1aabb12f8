"""Keeping trials ticking: a thread for each trial and a process for each tick, so that none can hold up another."""

import subprocess
import sys
import threading
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import Literal

from flows.cli.errors import REFUSED
from flows.schedule.served import POLL_SECONDS, Served, report_crash, report_stuck
from tasks.record.ledger import now
from tasks.schedule.memory import Memory
from tasks.system.children import SHIELDED

Ending = Literal["finished", "refused", "stopped", "died"]

# For a tick to wind up before it is killed, and for all to wind up before `serve` leaves them.
TICK_STOP_SECONDS = 10
STOP_SECONDS = 30
# A supervisor signals `serve` and its ticks together, and a tick may be gone before `serve` has heard.
SIGNAL_SECONDS = 2
# Beyond its wait for the exports to settle.
STUCK_SECONDS = 3600


class Keeper:
    """Runs one trial's ticks, one at a time, by this machine's clock."""

    def __init__(self, trial: Served) -> None:
        self.trial = trial
        self.stopping = threading.Event()
        self.error: Exception | None = None

    def begin(self) -> None:
        self.trial.review()
        self._due = now() if self.trial.missed else self.trial.schedule.next_tick(now())

    def turn(self) -> float:
        """Take a tick if one is due. Gives the seconds to rest."""
        if self.trial.follow_plan():
            self._due = self.trial.schedule.next_tick(now())
        if self._due <= now():
            if self.run_tick() == "died":
                report_crash(self.trial.folder)
            self._due = self.trial.schedule.next_tick(now())
        # Short naps follow the wall clock, through a suspend or a change of time.
        return min(POLL_SECONDS, max(0.1, self._due.timestamp() - time.time()))

    def end(self) -> None:
        """Tidy up after the last turn."""

    def keep(self) -> None:
        try:
            while not self.stopping.wait(self.turn()):
                pass
        except Exception as error:
            self.error = error
        self.end()

    def run_tick(self, *arguments: str, cancelled: Callable[[], bool] = lambda: False) -> Ending:
        command = [sys.executable, "-P", "-m", "flows.schedule._tick_main", str(self.trial.folder), *arguments]
        try:
            process = subprocess.Popen(command, stdin=subprocess.PIPE, stderr=sys.stderr, **SHIELDED)
        except OSError:
            return "died"
        with process:
            called_off = self._watch(process, cancelled)
            process.terminate()
            with suppress(subprocess.TimeoutExpired):
                process.wait(TICK_STOP_SECONDS)
            process.kill()
        if process.returncode == 0:
            return "finished"
        if process.returncode == REFUSED:
            return "refused"
        return "stopped" if called_off or self.stopping.wait(SIGNAL_SECONDS) else "died"

    def _watch(self, process: subprocess.Popen[bytes], cancelled: Callable[[], bool]) -> bool:
        """Wait for the tick to end, which gives False, or to be called off."""
        schedule, began = self.trial.schedule, time.monotonic()
        # The trial's own memory is in the hands of the tick.
        memory = Memory(trial=self.trial.trial, webhook_env=schedule.webhook_env)
        ask_at, stuck_at = began + POLL_SECONDS, began + schedule.settle_seconds + STUCK_SECONDS
        while process.poll() is None:
            if self.stopping.wait(0.1):
                return True
            if time.monotonic() >= stuck_at:
                report_stuck(self.trial.folder, process.pid, memory)
                stuck_at += max(STUCK_SECONDS, POLL_SECONDS)
            if time.monotonic() >= ask_at:
                if cancelled():
                    return True
                ask_at = time.monotonic() + POLL_SECONDS
        return False


def keep_all(keepers: Sequence[Keeper], on_ready: Callable[[], None], go_on: Callable[[], bool] = lambda: True) -> None:
    """Serve while `go_on`, or until a KeyboardInterrupt."""
    # A thread that hangs on a lost disk or server must not keep the process alive.
    threads = [threading.Thread(target=keeper.keep, daemon=True) for keeper in keepers]
    try:
        on_ready()
        for thread in threads:
            thread.start()
        while go_on():
            for keeper in keepers:
                if keeper.error:
                    raise keeper.error
            time.sleep(0.1)
    finally:
        for keeper in keepers:
            keeper.stopping.set()
        deadline = time.monotonic() + STOP_SECONDS
        for keeper, thread in zip(keepers, threads, strict=True):
            if thread.ident is None:
                keeper.end()
            else:
                thread.join(max(0, deadline - time.monotonic()))
