"""What one tick leaves for the next. It lies outside the record: losing it costs a repeated message at most."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from filelock import BaseFileLock
from pydantic import AwareDatetime, BaseModel, Field

from schemas.plan import Plan
from schemas.plan.schedule import Schedule
from tasks.record import disk, locks, paths
from tasks.record.diagnostics import save_diagnostic
from tasks.record.store import require_trial, secure_closed

NAME = "schedule.json"


class Memory(BaseModel):
    # From the last readable plan, so that a broken one can still be reported.
    trial: str | None = None
    webhook_env: str = Schedule.model_fields["webhook_env"].default
    settle_seconds: int = 0
    # So many meetings need no message.
    announced: int | None = None
    # When each failure since the last good tick was told, by the fingerprint of its cause.
    failures_announced: dict[str, AwareDatetime] = Field(default_factory=dict)
    lateness_announced: AwareDatetime | None = None
    # The first of an unbroken run of ticks that found an export unfinished.
    unsettled_since: AwareDatetime | None = None
    # The fingerprints of the latest exports, and when a tick first saw them.
    exports: dict[str, str] = Field(default_factory=dict)
    exports_since: AwareDatetime | None = None
    # Triggers up to this time have been served.
    served: AwareDatetime | None = None

    def learn(self, plan: Plan) -> None:
        schedule = plan.schedule or Schedule()
        self.trial, self.webhook_env, self.settle_seconds = plan.trial.id, schedule.webhook_env, schedule.settle_seconds


def trial_lock(folder: Path, name: str) -> BaseFileLock:
    require_trial(folder)
    secure_closed(folder)
    disk.make_folder(folder / paths.DIAGNOSTICS, private=True)
    return locks.file_lock(folder / paths.DIAGNOSTICS / f"{name}.lock")


def recall(folder: Path) -> Memory:
    """A copy to read, which needs no lock."""
    try:
        return Memory.model_validate_json((folder / paths.DIAGNOSTICS / NAME).read_bytes())
    except (OSError, ValueError):
        return Memory()


@contextmanager
def remembering(folder: Path, patience: float | None = None) -> Iterator[Memory]:
    """The trial's memory, saved on leaving. Ticks of one trial take turns here."""
    if patience is None:
        # The tick before may rightly be waiting for its exports to settle.
        patience = locks.PATIENCE_SECONDS + recall(folder).settle_seconds
    with locks.holding(trial_lock(folder, "schedule"), patience):
        memory = recall(folder)
        try:
            yield memory
        finally:
            save(folder, memory)


def save(folder: Path, memory: Memory) -> None:
    with suppress(OSError):
        save_diagnostic(folder, NAME, memory.model_dump_json(indent=2).encode())
