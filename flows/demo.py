"""The `demo` flow."""

from collections.abc import Callable
from pathlib import Path

from flows.look import take_look
from flows.reports import CommandResult
from flows.steps import step
from tasks.examples import lay_out_example


def run_demo(folder: Path, example: str, announce: Callable[[CommandResult], None]) -> None:
    cutoffs = step(lay_out_example, example, folder)
    for cutoff in cutoffs:
        announce(take_look(folder, cutoff, final=cutoff == cutoffs[-1]))
