"""The command that starts a trial."""

from pathlib import Path
from typing import Annotated

import typer

from flows.cli.console import say, warn
from flows.cli.options import Folder


def init(
    folder: Folder,
    export: Annotated[
        Path | None,
        typer.Option(
            "--from",
            metavar="PATH",
            help="A data export, or a folder of them, whose columns are proposed.",
            show_default=False,
        ),
    ] = None,
    listed: Annotated[
        Path | None,
        typer.Option(
            "--list", metavar="FILE", help="The randomisation list, if the export is blind.", show_default=False
        ),
    ] = None,
) -> None:
    """Write a commented plan for a new trial. Never overwrites one."""
    from tasks.record.store import exposure_warnings
    from tasks.scaffold import start_trial

    started = start_trial(folder, export, listed)
    say(f"Wrote {started.plan}.")
    if started.layout:
        say(f"{export} was taken for {started.layout}. Compare the proposed columns and arms with the protocol.")
    if started.unused:
        say(f"The plan does not use {', '.join(started.unused)}.")
    if export and not listed:
        say("If its arms are dummies, delete the plan and add --list FILE, or name the list later as `arm_table`.")
    if listed and started.listed and listed.resolve() != started.listed.resolve():
        say(f"The list was copied to {started.listed}. Keep {listed} as safe, or delete it.")
    if started.listed:
        warn(exposure_warnings(folder))
    say("\n  - ".join(["Still to fill in:", *started.to_fill_in]))
    say(f"Then run `stagewise check {folder}`.")
