"""The two commands that print unblinded results: show and demo."""

import json
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from flows.cli.audit import print_log
from flows.cli.console import say, show_table, warn
from flows.cli.looks import announce
from flows.cli.options import Direct, Folder, Review, chosen_meeting
from schemas.errors import Refusal
from schemas.meeting import Meeting

if TYPE_CHECKING:
    from schemas.plan import Plan
    from schemas.results import MeetingResults


class Example(StrEnum):
    cdisc = "cdisc"
    simulated = "simulated"
    events = "events"
    progression = "progression"


def show(
    folder: Folder,
    stage: Annotated[int | None, typer.Option(metavar="K", help="The stage; the latest by default.")] = None,
    review: Review = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print every stored figure as JSON.")] = False,
    with_log: Annotated[bool, typer.Option("--log", help="Print the log with its reasons instead.")] = False,
) -> None:
    """Print a meeting's UNBLINDED results. The access goes into the ledger."""
    from schemas.ledger import Shown
    from tasks.record.store import writing

    if with_log:
        if stage is not None or review is not None or as_json:
            raise Refusal("--log prints the whole log as text, so it takes none of --stage, --review and --json.")
        with writing(folder) as record:
            record.commit(Shown(stage=None))
        return print_log(record, closed=True)
    plan, results = _disclose(folder, chosen_meeting(stage, review))
    if as_json:
        print(json.dumps(results.model_dump(mode="json"), indent=2, allow_nan=False))
    else:
        _print_results(plan, results)


def demo(
    folder: Annotated[Path, typer.Argument(metavar="[DIR]", help="A new or empty folder.")] = Path("stagewise-demo"),
    example: Annotated[
        Example,
        typer.Option(help="The CDISC pilot study, or one of three simulated trials."),
    ] = Example.cdisc,
    direct: Direct = False,
) -> None:
    """Lay out an example trial and take its looks."""
    from flows.orchestration import run_flow, start_early

    def body() -> None:
        run_demo(folder, example.value, lambda outcome: announce(folder, outcome))

    say(f"Laying out the {example.value} example in {folder} and taking its three looks.")
    start_early(direct=direct)
    from flows.demo import run_demo

    run_flow("demo", body, parameters={"folder": str(folder.resolve())}, direct=direct)
    say()
    _print_results(*_disclose(folder, None))
    say(f"\nThe reports are in {folder / 'open'} and {folder / 'closed'}. Next, try `stagewise rerun {folder}`.")


def _disclose(folder: Path, meeting: Meeting | None) -> tuple["Plan", "MeetingResults"]:
    """Nothing is handed out until the access is on the record."""
    from schemas.ledger import Shown
    from tasks.looks.plan_file import stored_plan
    from tasks.looks.status import describe_awaiting
    from tasks.record.results import stored_results
    from tasks.record.store import writing
    from tasks.record.superseded import describe_superseded

    with writing(folder) as record:
        analysed = record.history.current_analysis(record.history.resolve(meeting)).event
        plan, results = stored_plan(record, analysed.plan).plan, stored_results(record, analysed)
        record.commit(Shown(**analysed.meeting.keys))
        if analysed in (awaiting := record.history.awaiting_erratum()):
            warn([describe_awaiting(awaiting[0].meeting)])
        warn(list(describe_superseded(record.history)))
    return plan, results


def _print_results(plan: "Plan", results: "MeetingResults") -> None:
    from schemas.results import StageResults
    from tasks.report.documents import console

    if isinstance(results, StageResults):
        kind = "after the stop" if results.final_cause == "overrun" else "final" if results.final else "interim"
        say(f"UNBLINDED. {plan.trial.id}, stage {results.stage} ({kind}), cut-off {results.cutoff}\n")
        for heading, rows, looks in console.stage_parts(plan, results):
            if heading:
                say(heading)
            show_table(["", ""], rows)
            if looks:
                say()
                show_table(console.LOOK_HEADINGS, looks)
    else:
        say(f"UNBLINDED. {plan.trial.id}, {results.meeting} (safety), cut-off {results.cutoff}\n")
        show_table(console.REVIEW_HEADINGS, console.review_rows(plan, results))
    for line in console.drop_lines(plan, results):
        say(f"\n{line}")
    if lines := console.attention_lines(plan, results):
        say("\n  - ".join(["\nFor the board's attention:", *lines]))
