"""The `stagewise` command. Each command imports what it needs when it runs, so that starting is quick."""

import atexit
import gc
import sys
from collections.abc import Callable
from typing import Annotated

import typer

from flows import steps
from flows.cli import audit, board, design, drop, init, looks, progress, qualify, serve, simulate, unblinded
from flows.cli.console import keep_blind
from flows.cli.errors import guarded

_COMMANDS: dict[str, list[Callable[..., None]]] = {
    "Start": [unblinded.demo, init.init],
    "Plan": [design.design, simulate.simulate],
    "Monitor": [
        looks.check, looks.rehearse, looks.review, looks.look, looks.status, unblinded.show,
        looks.report, looks.amend, looks.correct, board.pack, board.recommend, drop.drop, serve.serve,
    ],
    "Audit": [audit.verify, audit.restore, audit.rerun, audit.log, audit.export, qualify.qualify],
}  # fmt: skip
_DRAWING = {"demo", "rehearse", "review", "look", "report", "correct", "rerun", "qualify"}

# Objects made between collections. Imports and page layout make millions that live on, and the default of 700 would
# have the collector walk them again and again.
_COLLECT_EVERY = 1_000_000


def _print_version(asked: bool) -> None:
    if asked:
        from schemas.version import VERSION

        print(f"stagewise {VERSION}")
        raise typer.Exit


def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, is_eager=True, help="Print the version.")
    ] = False,
) -> None:
    """Monitor a clinical trial: interim looks, board reports and an audit record."""


def build_app(wanted: str = "") -> typer.Typer:
    """With a command's name, an app of that command alone: typer is slow to prepare each one's options."""
    listed = [(panel, command) for panel, commands in _COMMANDS.items() for command in commands]
    built = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False)
    built.callback()(_options)
    for panel, command in [entry for entry in listed if entry[1].__name__ == wanted] or listed:
        built.command(rich_help_panel=panel)(guarded(command))
    return built


def main() -> None:
    gc.set_threshold(_COLLECT_EVERY)
    # Spares the last collection, since the process is ending anyway.
    atexit.register(gc.freeze)
    keep_blind()
    # Where it is installed, pandera would load it, only to be able to make up data.
    sys.modules.setdefault("hypothesis", None)  # type: ignore[arg-type]
    if sys.argv[1:2] != ["serve"]:
        steps.watcher.set(progress.show_step)
    # Most ticks draw nothing.
    draws = _DRAWING.intersection(sys.argv[1:2]) or "--erratum" in sys.argv
    if draws and {"--help", "--if-due"}.isdisjoint(sys.argv):
        from tasks import second_core

        second_core.allow("tasks.report.documents.preload")
        # Otherwise Prefect's server has the other core at first.
        if {"--direct", "qualify"}.intersection(sys.argv):
            second_core.start()
    build_app(*sys.argv[1:2])(prog_name="stagewise")
