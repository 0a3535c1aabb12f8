"""The commands around a meeting of the board: pack and recommend."""

import datetime as dt
from pathlib import Path
from typing import Annotated

import typer

from flows.cli.console import say, warn
from flows.cli.options import Folder, Review, Stage, date_option, named_meeting, text_option


def pack(
    folder: Folder,
    output: Annotated[Path, typer.Option(metavar="FOLDER", help="Where the copies go.", show_default=False)],
    stage: Stage = None,
    review: Review = None,
    member: Annotated[list[str] | None, text_option("Who gets a copy. Give it once for each.", "NAME")] = None,
) -> None:
    """Make encrypted copies of a closed report for the board. Their passwords are shown once."""
    from tasks.board.packing import pack_report
    from tasks.record.store import writing

    meeting = named_meeting(stage, review)
    with writing(folder) as record:
        version, copies = pack_report(record, meeting, output, member or ())
    say(f"Packed version {version} of {meeting}'s closed report, with its tables attached.")
    for own in copies:
        say(f"\nFor {own.member}: {own.path}\n  Password: {own.password}")
    say("\nThe passwords are kept nowhere. Send each by another way than its file; if one is lost, pack again.")


def recommend(
    folder: Folder,
    text: Annotated[str, text_option("What the board advised. It is kept under closed/.")],
    stage: Stage = None,
    review: Review = None,
    date: Annotated[dt.date | None, date_option("The day of the meeting; today by default.")] = None,
    action: Annotated[
        list[str] | None, text_option("Something that the board asked for. Give it once for each.")
    ] = None,
    done: Annotated[list[int] | None, typer.Option(metavar="N", help="An action item that is now done.")] = None,
    letter: Annotated[str | None, text_option("The board's words for the sponsor. They go into open/.")] = None,
) -> None:
    """Record the board's recommendation on a look or a review, its action items and its letter."""
    from tasks.board.recommending import Advice, record_advice
    from tasks.record.store import writing

    meeting, advice = (
        named_meeting(stage, review),
        Advice(date or dt.date.today(), text, action or (), done or (), letter),
    )
    with writing(folder) as record:
        recorded = record_advice(record, meeting, advice)
    say(f"Recorded the board's recommendation on {meeting}. Later closed reports will list it.")
    if numbers := recorded.numbers:
        say(f"New action items: {', '.join(map(str, numbers))}. Each is carried until you give its number with --done.")
    if recorded.letters and date is None:
        say(f"The letter says that the board met today, {advice.date}. If it did not, write another with --date.")
    if recorded.letters:
        say("\n".join(["The letter for the sponsor:", *(f"  {folder / path}" for path in recorded.letters)]))
    warn(recorded.warnings)
