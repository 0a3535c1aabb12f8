"""The design report."""

import datetime as dt
import math
from pathlib import Path
from typing import Any

from schemas.plan import Plan
from schemas.plan.assumptions import Arm
from schemas.results.design import DesignSummary, Outlook
from tasks.planning.advice import margin_in_words
from tasks.planning.assumptions import assumed_arms
from tasks.planning.benefit import benefit_in_words
from tasks.record import disk
from tasks.report.documents.design import wording
from tasks.report.documents.design.covariates import saving_table
from tasks.report.documents.design.events import course_in_words, timeline_table
from tasks.report.files.naming import safe_name
from tasks.report.files.pdf import PdfUnavailable, draw_pdf
from tasks.report.measures import measure_of
from tasks.report.typesetting import (
    Block,
    Bullets,
    Figure,
    Notice,
    Section,
    Table,
    draw_document,
    figure,
    fmt,
    series_style,
)
from tasks.report.typesetting.figures import GREY
from tasks.report.views.arms import View

FOLDER = "design"


def write_design_report(folder: Path, plan: Plan, summary: DesignSummary) -> tuple[list[Path], bool]:
    """Replace the report under design/. Returns its files, and whether the PDF is among them."""
    return write_design_files(folder, plan, draw_design_report(plan, summary))


def bounds_file(plan: Plan) -> str:
    return f"{safe_name(plan.trial.id)}-bounds.csv"


def write_design_files(folder: Path, plan: Plan, html: bytes, bounds: bytes = b"") -> tuple[list[Path], bool]:
    page, pdf = (folder / FOLDER / f"{safe_name(plan.trial.id)}-design.{suffix}" for suffix in ("html", "pdf"))
    files = {page: html}
    try:
        files[pdf] = draw_pdf(html, dt.datetime.now(dt.UTC))
    except PdfUnavailable:
        # A PDF of an earlier plan must not stand beside the new page.
        pdf.unlink(missing_ok=True)
    if bounds:
        files[page.with_name(bounds_file(plan))] = bounds
    else:
        page.with_name(bounds_file(plan)).unlink(missing_ok=True)
    disk.make_folder(page.parent, private=False)
    for path, content in files.items():
        disk.write_at(disk.partial_copy(path), content, private=False)
        disk.move(disk.partial_copy(path), path)
    return list(files), pdf in files


def draw_design_report(plan: Plan, summary: DesignSummary) -> bytes:
    outlook = summary.outlook
    stopping = [wording.stopping_table(plan, summary, outlook)] if outlook else []
    bounds: list[Block] = [
        wording.bounds_table(plan, summary),
        wording.estimates_table(plan, summary),
        _bounds_figure(plan, summary),
    ]
    sections = [
        Section("benefit", "What counts as benefit", [*benefit_in_words(plan), margin_in_words(plan)]),
        Section("size", "Sample size and power", _size_blocks(plan, summary)),
        Section("bounds", "Bounds", bounds),
        Section("stopping", "Stopping", [*stopping, wording.stopping_table(plan, summary)]),
    ]
    # The margin's sentence is too long for the heading, and stands in the first section.
    facts = [fact for fact in wording.design_facts(plan) if fact[0] != "Margin"]
    return draw_document(
        plan.trial.title, sections, f"{plan.trial.id}: design report", facts, "DESIGN", plan.report.paper
    )


def _size_blocks(plan: Plan, summary: DesignSummary) -> list[Block]:
    outlook = summary.outlook
    warnings = [Notice(sentence.replace("`", "")) for sentence in wording.warning_sentences(plan, summary)]
    if outlook is None:
        missing = wording.missing_assumptions(plan)
        return [*warnings, wording.inflation_sentence(plan, summary), Notice(missing.replace("`", ""))]
    size, information = wording.plan_lines(outlook)
    meaning = "the chance that a treated patient does better than a control, ties counting half"
    if plan.design.measure.is_ratio:
        meaning = f"the {measure_of(View(plan)).definition} at the last look"
    return [
        *warnings,
        f"The assumed effect is {fmt.number(outlook.effect)}: {meaning}. {wording.inflation_sentence(plan, summary)}",
        assumptions_block(plan),
        wording.size_table(plan, summary, outlook),
        saving_table(plan, summary),
        timeline_table(plan, summary, outlook),
        f"For {fmt.level(summary.target_power)} power, the plan's [design] section takes:",
        Bullets([*size, *[f"and, to time the looks by information, {' with '.join(information)}"] * bool(information)]),
        _power_figure(plan, summary, outlook, by_size=False),
        _power_figure(plan, summary, outlook, by_size=True),
    ]


def assumptions_block(plan: Plan) -> Block:
    assumed = plan.design.assumptions
    assert assumed is not None
    if assumed.has_course:
        return course_in_words(plan)
    control, treatment = assumed.control, assumed.treatment
    if control is None:
        return "The outcome is assumed continuous: two normal distributions of equal spread, or any with their ranks."
    moved = "by a shift" if control.distribution else "by a common odds ratio"
    derived = f"The treatment arm is the control arm moved {moved} to the assumed effect."
    if not control.probabilities:
        second = f"Treatment: {_describe(treatment)}." if treatment else derived
        return f"Control: {_describe(control)}. {second}"
    arms = [arm[::-1] if plan.primary.better == "lower" else arm for arm in assumed_arms(plan)]
    labels = plan.primary.level_labels or plan.primary.levels
    if len(labels) != len(arms[0]):
        labels = tuple(str(level) for level in range(1, len(arms[0]) + 1))
    rows = [[label, *map(fmt.percent, shares)] for label, *shares in zip(labels, *arms, strict=True)]
    columns = ["Level", "Control", "Treatment"]
    return Table("assumptions", "Assumed outcomes", columns, rows, "" if treatment else derived)


def _describe(arm: Arm) -> str:
    if arm.pilot:
        return f"as in a pilot sample of {fmt.count(len(arm.pilot))}"
    return f"{arm.distribution}, with mean {arm.mean:g} and standard deviation {arm.sd:g}"


def _power_figure(plan: Plan, summary: DesignSummary, outlook: Outlook, *, by_size: bool) -> Figure | None:
    points = outlook.power_by_size if by_size else outlook.power_by_effect
    if not points:
        return None
    planned, units, measure = outlook.planned, plan.progress.plural, plan.design.measure
    effect = (
        measure.name.replace("_", " ").capitalize() if measure.is_ratio else "Chance that a treated patient does better"
    )

    def draw(ax: Any) -> None:
        x = [point.n if by_size else point.effect for point in points]
        ax.plot(x, [100 * point.power for point in points], **series_style(1) | {"marker": ""})
        wanted = f"{fmt.level(summary.target_power)} power"
        ax.axhline(100 * summary.target_power, color=GREY, linewidth=0.8, linestyle="--", label=wanted)
        here = planned.looks[-1] if by_size else outlook.effect
        ax.plot(here, 100 * planned.power, **series_style(2) | {"linestyle": "none"}, label="As planned", markersize=6)
        label = f"{units.capitalize()} at the last look" if by_size else effect
        ax.set(xlabel=label, ylabel="Power (%)", ylim=(0, 102))
        ax.grid()
        ax.figure.legend(loc="outside upper center", ncols=2)

    if by_size:
        return figure(f"Power by sample size, for an effect of {fmt.number(outlook.effect)}", draw, 2.3)
    return figure(f"Power by true effect, with {fmt.count(planned.looks[-1])} {units}", draw, 2.3)


def _bounds_figure(plan: Plan, summary: DesignSummary) -> Figure:
    looks = summary.bounds
    series = {
        "Efficacy": (1, [look.bound for look in looks]),
        "Futility": (0, [look.futility_bound for look in looks]),
        "Harm": (2, [look.harm_bound for look in looks]),
    }

    def draw(ax: Any) -> None:
        ax.axhline(0, color=GREY, linewidth=0.6)
        for name, (style, bounds) in series.items():
            if any(bound is not None for bound in bounds):
                values = [math.nan if bound is None else bound for bound in bounds]
                ax.plot([look.units for look in looks], values, label=name, **series_style(style))
        ax.set(xlabel=plan.progress.counted.capitalize(), ylabel="z", xlim=(0, 1.03 * looks[-1].units))
        ax.grid()
        ax.figure.legend(loc="outside upper center", ncols=3)

    note = f"A positive z means an estimate better than the null value, {summary.null_value:g}."
    return figure("Bounds at the planned looks", draw, note=note)
