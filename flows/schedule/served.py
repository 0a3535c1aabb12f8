"""A trial under `serve`, and its ticks as the operator sees them."""

import datetime as dt
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from zoneinfo import available_timezones

from flows.cli.console import say
from flows.cli.errors import explain
from schemas.errors import Refusal
from schemas.plan.schedule import Schedule
from tasks.looks.amendments import require_accepted
from tasks.looks.plan_file import load_plan
from tasks.record.ledger import now
from tasks.record.locks import holding
from tasks.record.store import Record
from tasks.schedule.memory import Memory, recall, remembering, trial_lock
from tasks.schedule.webhook import announce_failure

# How often `serve` asks for ticks that are due, and reads the plans again.
POLL_SECONDS = 5
# A note that is given up costs one more tick at the next start.
NOTE_SECONDS = 1


@dataclass
class Served:
    folder: Path
    trial: str
    schedule: Schedule
    # Whether a trigger went by while nothing was serving.
    missed: bool = False

    def review(self) -> None:
        """Bring `missed` up to date. It does not wait for a tick that holds the trial."""
        served = recall(self.folder).served
        if served is None:
            served = now()
            _note_served(self.folder, served)
        self.missed = self.schedule.next_tick(served) <= now()

    def follow_plan(self) -> bool:
        """Take up the plan's schedule if it has changed, and say whether its times had."""
        try:
            plan = load_plan(self.folder)
            new, old = plan.schedule, self.schedule
            if new is None or new.cron is None or new == old:
                return False
            require_accepted(Record(self.folder), plan)
            _require_portable_zone(self.folder, new)
        except (Refusal, OSError):
            # The old times stay, and their next tick tells of the trouble.
            return False
        self.schedule = new
        if (new.cron, new.timezone) == (old.cron, old.timezone):
            return False
        log(f"The plan has changed: {self.describe()}")
        return True

    def describe(self) -> str:
        ahead = f"{self.schedule.next_tick(now()):%Y-%m-%d %H:%M} {self.schedule.timezone}"
        return f'{self.trial} in {self.folder} ticks at "{self.schedule.cron}", next at {ahead}.'


def prepare(folder: Path) -> Served:
    try:
        plan = load_plan(folder)
    except Refusal as refusal:
        raise Refusal(f"In {folder}: {refusal}") from None
    schedule = plan.schedule
    if schedule is None or schedule.cron is None:
        raise Refusal(
            f"{folder / 'plan.toml'} does not say when to run. "
            'Under [schedule], add a line such as cron = "0 6 * * mon".'
        )
    _require_portable_zone(folder, schedule)
    return Served(folder, plan.trial.id, schedule)


@contextmanager
def claimed(trials: Iterable[Served]) -> Iterator[None]:
    """One `serve` a trial: a second would pause the deployment as it stopped, and leave the first with no ticks."""
    with ExitStack() as stack:
        for trial in trials:
            lock = trial_lock(trial.folder, "serve")
            try:
                stack.enter_context(holding(lock, 0))
            except Refusal:
                raise Refusal(
                    f"Another `stagewise serve` is already serving {trial.folder}. Stop it, or leave this trial out."
                ) from None
        yield


def log(text: str) -> None:
    say(f"{now():%Y-%m-%d %H:%M:%S} UTC  {text}")


def logged_tick(folder: Path) -> None:
    """One tick, with its outcome or the blind cause of its failure on the console. A failure is raised too."""
    from flows.schedule.ticking import ENDED, run_tick

    started = now()
    try:
        outcome = run_tick(folder)
    except Exception as error:
        log_about(folder, explain(error, folder)[0], warnings=getattr(error, "__notes__", []))
        _note_served(folder, started)
        raise
    if outcome.message != ENDED or outcome.reports or outcome.warnings:
        reports = "".join(f"\n  {folder / path}" for path in outcome.reports)
        log_about(folder, outcome.message + reports, warnings=outcome.warnings)
    _note_served(folder, started)


def report_crash(folder: Path) -> None:
    """For a tick whose process died, and so could tell nobody."""
    _report_trouble(
        folder, "A tick died, perhaps for lack of memory. Its look is whole or absent, and the next tick takes it up."
    )


def report_incompatible(folder: Path, trouble: Exception) -> None:
    _report_trouble(folder, f"Refused: {trouble} Until then, use `stagewise serve --direct`.")


def _report_trouble(folder: Path, cause: str) -> None:
    with ExitStack() as stack:
        try:
            memory = stack.enter_context(remembering(folder, patience=0))
        except (Refusal, OSError):
            memory = recall(folder)
        log_about(folder, cause, announce_failure(memory, cause, now()))


def report_stuck(folder: Path, process: int, memory: Memory) -> None:
    cause = (
        "A tick has been running for over an hour, and no other can start for this trial. "
        f"Check the disk, or end process {process}: its look is whole or absent."
    )
    log_about(folder, cause, announce_failure(memory, cause, now()))


def log_about(folder: Path, text: str, warnings: Iterable[str] = ()) -> None:
    log("\n  Warning: ".join([f"{folder}: {text}", *warnings]))


def _require_portable_zone(folder: Path, schedule: Schedule) -> None:
    """Not the plan's own check, since a stored plan must go on opening."""
    if schedule.zone.key not in available_timezones() - {"localtime"}:
        raise Refusal(
            f"In {folder / 'plan.toml'}, schedule.timezone is {schedule.timezone!r}, which is a file of this machine "
            'and no IANA name. Give one such as "Europe/London".'
        )


def _note_served(folder: Path, when: dt.datetime) -> None:
    # A tick that could not reach its folder has said so already.
    with suppress(Refusal, OSError), remembering(folder, patience=NOTE_SECONDS) as memory:
        memory.served = when
