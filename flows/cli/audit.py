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

AsRecorded = Annotated[
    bool, typer.Option("--as-recorded", help="Rebuild the software of the day. This runs code from the trial folder.")
]
Software = Annotated[
    list[Path] | None,
    typer.Option(metavar="PATH", help="A checkout or wheel of a release that stored only its fingerprint. Repeatable."),
]
_RUNS_CODE = "If the record passes `verify`, this rebuilds the software of the day and RUNS CODE from the trial folder."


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


def restore(
    folder: Folder,
    reason: Annotated[str, text_option("What happened. It is kept under closed/.")],
    as_recorded: AsRecorded = False,
    software: Software = None,
) -> None:
    """Draw edited or deleted reports again, byte for byte, and keep the altered files."""
    from tasks.audit.restore import restore_reports
    from tasks.record.store import writing

    supplied = _supplied(software, "--as-recorded", as_recorded)
    if as_recorded:
        say(_RUNS_CODE)
    with writing(folder) as record:
        outcome = restore_reports(record, reason, as_recorded=as_recorded, supplied=supplied)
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
    as_recorded: AsRecorded = False,
    software: Software = None,
) -> None:
    """Recompute past meetings from their snapshots, and compare."""
    supplied = _supplied(software, "--as-recorded", as_recorded)
    if as_recorded:
        say(_RUNS_CODE)

    def body() -> Any:
        from flows.rerun import rerun_stages, rerun_stages_as_recorded

        if as_recorded:
            return rerun_stages_as_recorded(folder, chosen_meeting(stage, review), certificate, supplied)
        return None, *rerun_stages(folder, chosen_meeting(stage, review), certificate)

    then, findings, places = run_on_trial("rerun", folder, body, direct)
    from tasks.audit.certificate import (
        NOT_REBUILT,
        THEN,
        TODAY,
        UNRECORDED,
        conclusions,
        finding_line,
        software_changes,
    )
    from tasks.audit.rerun import overall

    if then:
        say("\n  ".join([f"{THEN}:", *map(finding_line, then.findings)]))
        if changes := software_changes(then.findings):
            say("\n  ".join([NOT_REBUILT, *changes]))
        say("\n  ".join([f"{TODAY}:", *map(finding_line, findings)]))
    else:
        say("\n".join(map(finding_line, findings)))
    if changes := software_changes(findings):
        say("\n  ".join(["Software that differs from the record's:", *changes]))
    verdict = overall(then.findings if then else findings)
    if changes and not then and verdict != "identical":
        _say_notes(["--as-recorded rebuilds the software of the day, and has it do the rerun too."])
    say("\n".join([*conclusions(findings, then), *(f"Certificate: {place}" for place in places)]))
    if places == [certificate]:
        _say_notes([UNRECORDED])
    if verdict == "different":
        raise typer.Exit(DIFFERENCE)


def log(folder: Folder) -> None:
    """List who did what, and when. Blind: `show --log` adds the reasons."""
    from tasks.record.store import Record

    print_log(Record(folder), closed=False)


def export(
    folder: Folder,
    target: Annotated[Path, typer.Argument(metavar="FILE.zip", help="The bundle to write.")],
    with_packages: Annotated[
        bool, typer.Option("--with-packages", help="Add every wheel, so that a rerun needs no network.")
    ] = False,
    software: Software = None,
) -> None:
    """Write an unblinded bundle that verifies and reruns elsewhere."""
    from tasks.audit.bundle import export_bundle
    from tasks.audit.certificate import UNRECORDED
    from tasks.record.store import Writer, inspecting

    supplied = _supplied(software, "--with-packages", with_packages)
    with inspecting(folder) as record:
        notes = export_bundle(record, target, with_packages=with_packages, supplied=supplied)
    say(f"Wrote {target}. It is UNBLINDED; its README.html is for the inspector.\nLedger head: {record.history.head}")
    _say_notes(notes if isinstance(record, Writer) else [*notes, UNRECORDED])


def _supplied(software: list[Path] | None, flag: str, given: bool) -> list[Path]:
    if software and not given:
        raise Refusal(f"--software is used only with {flag}. Add that, or leave it out.")
    return software or []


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
