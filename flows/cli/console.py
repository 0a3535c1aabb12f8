"""Printing. Users' text is never taken for markup or for a terminal's control codes."""

import io
import logging
import os
import re
import sys
import warnings
from collections.abc import Iterable, Sequence

from flows.cli import progress

_CONTROL = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]")


def keep_blind() -> None:
    # Whether a library warns or logs can depend on the results, and the console must stay blind.
    warnings.simplefilter("ignore")
    logging.lastResort = logging.NullHandler()
    # Windows would write a file or a pipe in its code page, with "?" for the letters that this lacks.
    encoding = "utf-8" if sys.platform == "win32" and not os.environ.get("PYTHONIOENCODING") else None
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding=encoding, errors="replace")


def say(text: str = "") -> None:
    progress.show()
    print(_plain(text), flush=True)


def complain(text: str) -> None:
    progress.show()
    print(_plain(text), file=sys.stderr, flush=True)


def warn(warnings: Iterable[str]) -> None:
    for warning in warnings:
        complain(f"Warning: {warning}")


def show_table(headings: Sequence[str], rows: Iterable[Sequence[str]]) -> None:
    from rich import box
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    progress.show()
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, show_header=any(headings))
    for heading in headings:
        table.add_column(Text(_plain(heading)), overflow="fold")
    for row in rows:
        table.add_row(*(Text(_plain(cell)) for cell in row))
    # A file or a pipe has no width to wrap at.
    Console(width=None if sys.stdout.isatty() else 1000).print(table)


def _plain(text: str) -> str:
    return _CONTROL.sub("\N{REPLACEMENT CHARACTER}", text)
