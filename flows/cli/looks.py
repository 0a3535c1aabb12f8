"""Commands that move a trial on: check, rehearse, review, look, status, amend, correct and report."""

import datetime as dt
from collections.abc import Callable
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, TypeVar

import typer

from flows.cli import progress
from flows.cli.console import say, warn
from flows.cli.options import (
    Direct,
    Folder,
    OpenWording,
    Reason,
    Review,
    Stage,
    date_option,
    named_meeting,
    text_option,
)
from schemas.errors import Refusal

if TYPE_CHECKING:
    from flows.reports import CommandResult

T = TypeVar("T")
Cutoff = Annotated[dt.date, date_option("Use only data dated on or before this day.")]


def check(
    folder: Folder,
    cutoff: Annotated[dt.date | None, date_option("The cut-off to try; today by default.")] = None,
) -> None:
    """Validate the plan and the data, and say whether a look is due. Spends nothing."""
    from tasks.looks.check import check_trial

    progress.show_step("validate_exports")
    found = check_trial(folder, cutoff or dt.date.today())
    say("\n".join(["The plan and the data are valid.", *(f"  {line}" for line in found.readings)]))
    say(f"{found.counts}\n{found.verdict}")
    warn(found.warnings)
    say("\n".join(found.queries))


# The folder goes by another name here, which keeps even the details of a fault out of closed/.
def rehearse(trial: Folder, cutoff: Cutoff, direct: Direct = False) -> None:
    """Run a whole look on made-up arms, into rehearsal/. Reads no real arm and records nothing."""

    def body() -> "CommandResult":
        from flows import rehearse

        return rehearse.rehearse(trial, cutoff)

    announce(trial, run_on_trial("rehearse", trial, body, direct, cutoff=cutoff))


def review(folder: Folder, cutoff: Cutoff, direct: Direct = False) -> None:
    """Hold a safety review: both reports, with no comparison of efficacy. Spends nothing."""

    def body() -> "CommandResult":
        from flows.review import hold_review

        return hold_review(folder, cutoff)

    announce(folder, run_on_trial("review", folder, body, direct, cutoff=cutoff))


def look(
    folder: Folder,
    cutoff: Annotated[dt.date | None, date_option("Use only data dated on or before this day.")] = None,
    final: Annotated[bool, typer.Option("--final", help="End the trial, spending all remaining alpha.")] = False,
    reason: Annotated[str | None, text_option("Why; needed to end below 80% of the maximum.")] = None,
    if_due: Annotated[bool, typer.Option("--if-due", help="One tick of the schedule: look only if due.")] = False,
    overrun: Annotated[
        bool, typer.Option("--overrun", help="End the trial with the outcomes that came after a stop. Tests nothing.")
    ] = False,
    direct: Direct = False,
) -> None:
    """Take a look: ingest, validate, analyse, record and report."""
    if if_due and (final or reason):
        raise Refusal("--if-due lets the plan decide, so it takes neither --final nor --reason. Drop one or the other.")
    if overrun and (final or if_due):
        raise Refusal("--overrun tests nothing, so it takes neither --final nor --if-due. Drop one or the other.")

    def body() -> "CommandResult":
        if if_due or cutoff is None:
            from flows.schedule import tick

            return tick(folder, cutoff)
        from flows.look import take_look

        return take_look(folder, cutoff, final=final, reason=reason, overrun=overrun)

    if cutoff is None and not if_due:
        raise Refusal("A look needs its cut-off. Add --cutoff DATE, or --if-due to let the plan's [schedule] choose.")
    announce(folder, run_on_trial("look", folder, body, direct, cutoff=cutoff))


def status(folder: Folder) -> None:
    """Show the meetings held and the next one due. Blind."""
    from tasks.looks.status import read_status

    found = read_status(folder)
    say(found.title)
    if found.looks:
        # Laid out by hand, since importing rich would be a tenth of this command's time.
        rows = [("Stage", "Cut-off", "Outcomes", "Taken (UTC)", "Reports", ""), *found.looks]
        layout = f"{{:{max(len(row[0]) for row in rows)}}}  {{:10}}  {{:>9}}  {{:16}}  {{:7}}  {{}}"
        say("\n".join(["", *(layout.format(*row).rstrip() for row in rows), ""]))
    say(found.outlook)
    if found.head:
        say(f"Ledger head: {found.head}")
    warn(found.warnings)


def amend(
    folder: Folder,
    reason: Reason,
    open_wording: OpenWording = None,
    erratum: Annotated[
        bool, typer.Option("--erratum", help="The plan misdescribed the data: correct every past meeting too.")
    ] = False,
    direct: Direct = False,
) -> None:
    """Accept a changed plan, recording the difference."""

    def body() -> "CommandResult":
        from flows.erratum import amend_by_erratum

        return amend_by_erratum(folder, reason, open_wording)

    if erratum:
        return announce(folder, run_on_trial("erratum", folder, body, direct))

    from tasks.looks.amending import record_amendment
    from tasks.looks.plan_file import read_plan
    from tasks.planning.rules import vet_assumptions
    from tasks.record.store import writing

    plan_file = read_plan(folder)
    vet_assumptions(plan_file.plan)
    with writing(folder) as record:
        amended = record_amendment(record, plan_file, reason, open_wording)
    if amended is None:
        return say("The plan means what it did when it was last accepted, so there is nothing to record.")
    say(f"Recorded an amendment of {', '.join(change.key for change in amended.changes)}.")
    if amended.untested:
        say(
            "The last meeting's export cannot show that the primary data stay the same under "
            f"{', '.join(amended.untested)}. Page one of every later closed report will say so."
        )


def correct(
    folder: Folder,
    reason: Reason,
    stage: Stage = None,
    review: Review = None,
    open_wording: OpenWording = None,
    direct: Direct = False,
) -> None:
    """Analyse a past look or review again on corrected data, beside the original."""
    meeting = named_meeting(stage, review)

    def body() -> "CommandResult":
        from flows.correct import correct_meeting

        return correct_meeting(folder, meeting, reason, open_wording)

    announce(folder, run_on_trial("correct", folder, body, direct))


def report(
    folder: Folder,
    reason: Reason,
    stage: Stage = None,
    review: Review = None,
    open_wording: OpenWording = None,
    direct: Direct = False,
) -> None:
    """Issue the next version of a meeting's reports. Earlier ones stay."""
    meeting = named_meeting(stage, review)

    def body() -> "CommandResult":
        from flows.reports import reissue

        return reissue(folder, meeting, reason, open_wording)

    announce(folder, run_on_trial("report", folder, body, direct))


def run_on_trial(name: str, folder: Path, body: Callable[[], T], direct: bool, cutoff: dt.date | None = None) -> T:
    from flows.orchestration import run_flow, start_early
    from tasks.record import paths

    # Every import from here on overlaps the server's start. A mistyped path needs no server.
    if (folder / paths.PLAN).exists():
        start_early(direct=direct)
    from tasks.record.store import require_trial

    require_trial(folder)
    progress.show("Starting" if direct else "Starting Prefect")
    import_module("flows.look")
    parameters = {"folder": str(folder.resolve())} | ({"cutoff": str(cutoff)} if cutoff else {})
    return run_flow(name, body, parameters=parameters, direct=direct)


def announce(folder: Path, outcome: "CommandResult") -> None:
    say("\n".join([outcome.message, *(f"  {folder / path}" for path in outcome.reports)]))
    warn(outcome.warnings)
