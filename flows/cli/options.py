"""Arguments and options that several commands share."""

import datetime as dt
import re
from pathlib import Path
from typing import Annotated, Any

import typer

from schemas.errors import Refusal
from schemas.meeting import Meeting


def _date(text: str) -> dt.date:
    try:
        if re.fullmatch(r"\d{4}-\d\d-\d\d", text):
            return dt.date.fromisoformat(text)
    except ValueError:
        pass
    raise typer.BadParameter(f"{text!r} is not a date. Write it as year-month-day, like 2025-03-31.")


def _words(text: str) -> str:
    if not text.strip():
        raise typer.BadParameter("it is blank. Say it in a few words.")
    # Under an ASCII locale, Python hands over other scripts as raw bytes.
    return text.encode("utf-8", "surrogateescape").decode("utf-8", "replace").strip()


def date_option(help: str) -> Any:
    return typer.Option(parser=_date, metavar="DATE", help=help, show_default=False)


def text_option(help: str, metavar: str = "TEXT") -> Any:
    return typer.Option(parser=_words, metavar=metavar, help=help, show_default=False)


def chosen_meeting(stage: int | None, review: int | None) -> Meeting | None:
    if stage is not None and review is not None:
        raise Refusal("Give --stage or --review, not both.")
    return Meeting("stage", stage) if stage is not None else None if review is None else Meeting("review", review)


def named_meeting(stage: int | None, review: int | None) -> Meeting:
    if (meeting := chosen_meeting(stage, review)) is None:
        raise Refusal("Say which meeting: add --stage K, or --review K.")
    return meeting


Folder = Annotated[Path, typer.Argument(metavar="DIR", help="The trial folder.", show_default=False)]
Direct = Annotated[bool, typer.Option("--direct", help="Run the same steps without Prefect.")]
Stage = Annotated[int | None, typer.Option(metavar="K", help="The number of a look.", show_default=False)]
Review = Annotated[int | None, typer.Option(metavar="K", help="That of a safety review instead.", show_default=False)]
Reason = Annotated[str, text_option("Why. It is kept under closed/ and shown in closed reports.")]
OpenWording = Annotated[str | None, text_option("What the open report may say of it.")]
