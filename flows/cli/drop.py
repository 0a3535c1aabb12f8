"""The `drop` command."""

import datetime as dt
from typing import Annotated

import typer

from flows.cli.console import say
from flows.cli.options import Folder, Reason, date_option


def drop(
    folder: Folder,
    arm: Annotated[str, typer.Option(metavar="NAME", help="The arm's code or label.")],
    date: Annotated[dt.date, date_option("The last day on which a subject could be randomised to it.")],
    reason: Reason,
) -> None:
    """Close an arm. Its hypotheses are analysed no further, and their alpha is lost."""
    from tasks.looks.dropping import record_drop
    from tasks.record.store import writing

    with writing(folder) as record:
        recorded = record_drop(record, arm, date, reason)
    if not recorded:
        return say("That drop is on the record already.")
    say(
        f"Recorded that the arm closed on {date}. Later looks describe it, and do not test it.\n"
        "The looks still count all arms. If fewer subjects will now enter, lower design.looks and the design's "
        "maximum, and `amend`."
    )
