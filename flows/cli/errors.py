"""Turning what goes wrong into a blind message and an exit status."""

import functools
import traceback
from collections.abc import Callable
from pathlib import Path
from typing import Any

import typer

from flows.cli import progress
from flows.cli.console import complain
from schemas.errors import Refusal
from tasks.system.places import describe_excess

DIFFERENCE = 1
REFUSED = 2
FAULT = 3


def guarded(command: Callable[..., None]) -> Callable[..., None]:
    @functools.wraps(command)
    def run(**arguments: Any) -> None:
        try:
            return command(**arguments)
        except (typer.Exit, typer.Abort, typer.BadParameter, BrokenPipeError):
            raise
        except Exception as error:
            message, status = explain(error, arguments.get("folder"))
        finally:
            progress.show()
        complain(message)
        raise typer.Exit(status)

    return run


def explain(error: Exception, folder: Path | None) -> tuple[str, int]:
    """The message and the exit status for an error. Call it while the error is being handled."""
    if isinstance(error, Refusal):
        return f"Refused: {error}", REFUSED
    if isinstance(error, OSError):
        return _describe_os_error(error), REFUSED
    return _describe_fault(folder), FAULT


def _describe_os_error(error: OSError) -> str:
    place = f" ({error.filename})" if error.filename else ""
    excess = describe_excess(Path(str(error.filename))) if error.filename else None
    mend = f"{excess} Then" if excess else "Mend that and"
    return (
        f"A file could not be read or written: {error.strerror or type(error).__name__}{place}. "
        f"{mend} repeat the command. Nothing on the record is lost, and no look is taken twice."
    )


def _describe_fault(folder: Path | None) -> str:
    """A traceback may hold values, and even its line numbers may tell a result, so it goes under closed/."""
    from tasks.record.diagnostics import save_diagnostic

    opening = "Stagewise met a fault of its own."
    if folder is None or (not (folder / "closed").is_dir() and not (folder / "plan.toml").exists()):
        return f"{opening}\n{traceback.format_exc()}"
    try:
        details = save_diagnostic(folder, "fault.txt", traceback.format_exc().encode("utf-8", "replace"))
    except OSError:
        return f"{opening} The details may be unblinded, and could not be saved under closed/."
    return f"{opening} The record is whole. The details, which may be unblinded, are in {details}."
