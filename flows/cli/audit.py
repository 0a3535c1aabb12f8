"""Commands for an audit: verify, restore, rerun, log and export."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from flows.cli.console import say, show_table
from flows.cli.errors import DIFFERENCE
from flows.cli.looks import run_on_trial
from flows.cli.options import Direct, Folder, Review, chosen_meeting, text_option
from schemas.errors import Refusal

if TYPE_CHECKING:
    from tasks.record.store import Record


def verify(
    folder: Folder,
    head: Annotated[str | None, typer.Option(metavar="HASH", help="A ledger head, as a report prints it.")] = None,
) -> None:
    """Check the ledger and every stored file, reports included."""
    from tasks.record.verify import verify_trial

    found = verify_trial(folder, head)
    if found.problems:
        say("\n  - ".join(["The record FAILS verification:", *found.problems]))
    elif found.head:
        say(f"The record is intact{', and holds that head' if head else ''}.\nLedger head: {found.head}")
    else:
        say("Nothing has been recorded yet.")
    _say_notes(found.notes)
    if found.problems:
        raise typer.Exit(DIFFERENCE)


def restore(folder: Folder, reason: Annotated[str, text_option("What happened. It is kept under closed/.")]) -> None:
    """Draw edited or deleted reports again, byte for byte, and keep the altered files."""
    from tasks.audit.restore import restore_reports
    from tasks.record.store import writing

    with writing(folder) as record:
        outcome = restore_reports(record, reason)
    if outcome.done:
        say("\n  - ".join(["Restored byte for byte:", *outcome.done]))
    if outcome.failed:
        raise Refusal("\n".join(outcome.failed))
    if not outcome.done:
        say("No report is edited or missing, so nothing was recorded.")


def rerun(
    folder: Folder,
    stage: Annotated[int | None, typer.Option(metavar="K", help="One look; all meetings by default.")] = None,
    review: Review = None,
    certificate: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write the certificate here too; a read-only trial needs it.")
    ] = None,
    direct: Direct = False,
) -> None:
    """Recompute past meetings from their snapshots, and compare."""

    def body() -> Any:
        from flows.rerun import rerun_stages

        return rerun_stages(folder, chosen_meeting(stage, review), certificate)

    findings, places = run_on_trial("rerun", folder, body, direct)
    from tasks.audit.certificate import CONCLUSIONS, UNRECORDED, finding_line, software_changes
    from tasks.audit.rerun import overall

    say("\n".join(map(finding_line, findings)))
    if changes := software_changes(findings):
        say("\n  ".join(["Software that differs from the record's:", *changes]))
    verdict = overall(findings)
    say("\n".join([CONCLUSIONS[verdict], *(f"Certificate: {place}" for place in places)]))
    if places == [certificate]:
        _say_notes([UNRECORDED])
    if verdict == "different":
        raise typer.Exit(DIFFERENCE)


def log(folder: Folder) -> None:
    """List who did what, and when. Blind: `show --log` adds the reasons."""
    from tasks.record.store import Record

    print_log(Record(folder), closed=False)


def export(
    folder: Folder, target: Annotated[Path, typer.Argument(metavar="FILE.zip", help="The bundle to write.")]
) -> None:
    """Write an unblinded bundle that verifies and reruns elsewhere."""
    from tasks.audit.bundle import export_bundle
    from tasks.audit.certificate import UNRECORDED
    from tasks.record.store import Writer, inspecting

    with inspecting(folder) as record:
        notes = export_bundle(record, target)
    say(f"Wrote {target}. It is UNBLINDED; its README.html is for the inspector.\nLedger head: {record.history.head}")
    _say_notes(notes if isinstance(record, Writer) else [*notes, UNRECORDED])


def _say_notes(notes: list[str]) -> None:
    for note in notes:
        say(f"Note: {note}")


def print_log(record: "Record", *, closed: bool) -> None:
    from tasks.audit.log import counts_are_blind, read_log

    lines = read_log(record.history, closed=closed, counts=counts_are_blind(record))
    if lines:
        rows = [(str(line.seq), line.time, line.user, line.what, line.hash[:16]) for line in lines]
        show_table(["No.", "When (UTC)", "Who", "What", "Head"], rows)
    else:
        say("Nothing has been recorded yet.")
