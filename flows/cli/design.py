"""The `design` command."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from flows.cli import progress
from flows.cli.console import say, show_table, warn
from flows.cli.options import Folder

if TYPE_CHECKING:
    from schemas.plan import Plan
    from schemas.results.design import DesignSummary, FamilyDesign
    from tasks.report.typesetting import Table


def design(
    folder: Folder,
    as_json: Annotated[bool, typer.Option("--json", help="Print the figures as JSON.")] = False,
) -> None:
    """Work out bounds, sample size and power from the plan alone, and write a design report."""
    from tasks.looks.plan_file import load_plan
    from tasks.report.files.pdf import why_no_pdf

    plan = load_plan(folder)
    progress.show("Working out the design")
    files, has_pdf = (_design_family if plan.hypotheses else _design_one)(folder, plan, as_json)
    if not as_json:
        say(f"\nDesign report: {', '.join(map(str, files))}")
    if not has_pdf:
        warn([why_no_pdf()])


def _design_one(folder: Path, plan: "Plan", as_json: bool) -> tuple[list[Path], bool]:
    from tasks.planning.summary import summarise_design
    from tasks.report.documents.design.document import write_design_report
    from tasks.report.documents.design.wording import warning_sentences

    summary = summarise_design(plan)
    if as_json:
        say(summary.model_dump_json(indent=2))
    else:
        _print_summary(plan, summary)
    warn(warning_sentences(plan, summary))
    progress.show("Drawing the report")
    return write_design_report(folder, plan, summary)


def _design_family(folder: Path, plan: "Plan", as_json: bool) -> tuple[list[Path], bool]:
    from tasks.planning.family.summary import summarise_family
    from tasks.report.documents.design.family import write_family_report

    family = summarise_family(plan)
    if as_json:
        say(family.model_dump_json(indent=2))
    else:
        _print_family(plan, family)
    warn(family.cautions)
    progress.show("Drawing the report")
    return write_family_report(folder, plan, family)


def _print_family(plan: "Plan", family: "FamilyDesign") -> None:
    from tasks.report.documents.design import family as wording

    _print_facts(plan, wording.family_facts(plan))
    say("\n" + "\n".join(wording.benefit_lines(plan)))
    say("\n  ".join(["\nThe hypotheses:", *wording.graph_in_words(plan)]))
    say(wording.RULE)
    _print_table(wording.overview_table(plan, family))
    for name in plan.hypotheses:
        table = wording.bounds_table(plan, family, name)
        _print_table(table, note=False)
        say(f"{wording.rules_in_words(plan, name)} {table.note}".strip())


def _print_facts(plan: "Plan", facts: list[tuple[str, str]]) -> None:
    say(f"{plan.trial.id}: {plan.trial.title}")
    for label, text in facts:
        say(f"  {label}: {text}")


def _print_summary(plan: "Plan", summary: "DesignSummary") -> None:
    from tasks.planning.benefit import benefit_in_words
    from tasks.report.documents.design import wording
    from tasks.report.documents.design.covariates import saving_table
    from tasks.report.documents.design.events import course_in_words, timeline_table
    from tasks.report.typesetting import fmt

    outlook = summary.outlook
    _print_facts(plan, wording.design_facts(plan))
    say("\n" + "\n  ".join(benefit_in_words(plan)))
    _print_table(wording.bounds_table(plan, summary), note=False)
    if estimates := wording.estimates_table(plan, summary):
        _print_table(estimates)
    _print_table(wording.stopping_table(plan, summary))
    if outlook:
        _print_table(wording.stopping_table(plan, summary, outlook))
        _print_table(wording.size_table(plan, summary, outlook))
        if saving := saving_table(plan, summary):
            _print_table(saving)
        if timeline := timeline_table(plan, summary, outlook):
            say(f"\n{course_in_words(plan)}")
            _print_table(timeline)
    say(f"\n{wording.inflation_sentence(plan, summary)}")
    if outlook is None:
        say(wording.missing_assumptions(plan))
        return
    size, information = wording.plan_lines(outlook)
    say("\n    ".join([f"For {fmt.level(summary.target_power)} power, write under [design]:", *size]))
    if information:
        say("\n    ".join(["To time those looks by information, add:", *information]))


def _print_table(table: "Table", *, note: bool = True) -> None:
    say(f"\n{table.title}")
    show_table(table.columns, (row.cells for row in table.filled()))
    if note:
        say(str(table.note))
