"""The process of one of `serve`'s ticks: `python -m flows.schedule._tick_main FOLDER [RUN]`.

RUN is the id of the Prefect run to report to. The status is 0 once the tick has given its outcome, good or bad, and
`REFUSED` once it has said that the installed Prefect will not do.
The end of standard input means that `serve` has died, and it dies too: a look may be cut off at any point.
"""

import gc
import os
import sys
import threading
from contextlib import suppress
from pathlib import Path
from typing import BinaryIO
from uuid import UUID

from flows.cli.console import keep_blind
from flows.cli.errors import REFUSED
from flows.orchestration.internals import Incompatible
from flows.schedule.served import logged_tick, report_incompatible
from tasks.system.children import pipe_from_parent


def main(folder: Path, run: UUID | None) -> None:
    threading.Thread(target=_die_with_parent, args=(pipe_from_parent(),), daemon=True).start()
    keep_blind()
    if run is None:
        # It has been logged.
        with suppress(Exception):
            logged_tick(folder)
    else:
        _tick_under_prefect(folder, run)
    # Spares the last collection.
    gc.freeze()


def _tick_under_prefect(folder: Path, run: UUID) -> None:
    """Prefect may have been upgraded since `serve` started and checked it."""
    try:
        from flows.orchestration import engine
        from flows.schedule.deployed import tick

        engine.run_as_scheduled(tick.name, engine.with_tasks(lambda: logged_tick(folder)), run)
    except (Incompatible, ImportError) as error:
        report_incompatible(folder, error if isinstance(error, Incompatible) else Incompatible("it cannot be loaded"))
        sys.exit(REFUSED)


def _die_with_parent(pipe: BinaryIO) -> None:
    os.read(pipe.fileno(), 1)
    os._exit(1)


if __name__ == "__main__":
    main(Path(sys.argv[1]), UUID(sys.argv[2]) if sys.argv[2:] else None)
