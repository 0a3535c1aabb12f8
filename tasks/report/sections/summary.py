"""Page one of the closed report."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from markupsafe import Markup

from schemas.plan import Plan
from schemas.results.description import Recent
from tasks.planning.advice import margin_in_words
from tasks.report.audiences import ClosedData
from tasks.report.kinds import kind_of
from tasks.report.sections.adverse_events import difference_headings, differences, unmarked_deaths
from tasks.report.sections.cautions import cautions
from tasks.report.sections.efficacy import analysed
from tasks.report.sections.monitoring import boundary_plot
from tasks.report.sections.quality import changed_parts
from tasks.report.sections.risks import risks_of
from tasks.report.sections.verdict import verdict
from tasks.report.shown_look import ShownLook, corrections, shown_looks
from tasks.report.typesetting import fmt
from tasks.report.typesetting.document import Report
from tasks.report.typesetting.text_metrics import text_width

_MOST_TERMS = 3
# The page is measured in lines of running text, cautiously: what each paper holds, and what a plot takes.
_PAGE_LINES = {"A4": 56.6, "Letter": 52.9}
_LINES_AN_INCH = 5.7
# The boundary plot's least and greatest height, and what it must keep if the outcome is drawn too.
_LEAST_INCHES, _MOST_INCHES, _PLOT_INCHES = 1.3, 2.4, 1.5
_LINE_LETTERS = 97


@dataclass(frozen=True)
class Summary:
    """What summary.html.j2 knows as `summary`."""

    headline: str
    guideline: str
    crossed: bool
    cautions: Sequence[str]
    figures: Sequence[tuple[str, str, str]]
    findings: Sequence[tuple[str, str]]
    safety: str
    safety_columns: Sequence[str]
    safety_rows: Sequence[Sequence[str]]
    news_heading: str
    news: str
    plots: Sequence[Markup] = ()
    crowded: bool = False


def summarise(closed: ClosedData, report: Report) -> Summary:
    looks = shown_looks(closed)
    now = looks[-1]
    headline, guideline = verdict(closed, now)
    totals, terms = differences(closed)
    rows = [[fmt.shortened(entry.label, 70), *entry.cells[1:]] for entry in (*totals, *terms[:_MOST_TERMS])]
    label = fmt.shortened(closed.plan.endpoint_label(closed.plan.design.primary), 80)
    summary = Summary(
        headline=headline,
        guideline=guideline,
        crossed=bool(now.boundary or now.result.descriptive),
        cautions=[caution.brief for caution in cautions(closed)],
        figures=list(_figures(closed, now)),
        findings=[(label, _in_words(closed, now)), *_outlook(closed, now)],
        safety=_safety(closed, len(terms)),
        safety_columns=difference_headings(closed) if rows else [],
        safety_rows=rows,
        news_heading=f"New since stage {looks[-2].stage}" if len(looks) > 1 else "This is the first look",
        news=" ".join(_news(closed, looks)),
    )
    spare = _PAGE_LINES[closed.plan.report.paper] - _lines(summary, report)
    return replace(summary, plots=list(_plots(closed, spare)), crowded=spare < 0)


def _plots(closed: ClosedData, spare: float) -> Iterator[Markup]:
    """As many as fit in `spare` lines."""
    outcome = None
    if spare >= (_PLOT_INCHES + _LEAST_INCHES) * _LINES_AN_INCH:
        outcome = kind_of(closed.plan).outcome_plot(closed, compact=True)
    if outcome and spare >= (_PLOT_INCHES + outcome.inches_high) * _LINES_AN_INCH:
        spare -= outcome.inches_high * _LINES_AN_INCH
        yield outcome.svg
    inches = min(_MOST_INCHES, math.floor(10 * spare / _LINES_AN_INCH) / 10)
    if inches >= _LEAST_INCHES and (boundaries := boundary_plot(closed, inches)):
        yield boundaries.svg


def _figures(closed: ClosedData, now: ShownLook) -> Iterator[tuple[str, str, str]]:
    result, progress = now.result, closed.plan.progress
    yield f"{closed.plan.unit.capitalize()}s compared", fmt.count(result.units), analysed(closed)
    planned = f"{fmt.counted(progress.maximum, progress.noun)} planned"
    whole = "planned information" if closed.plan.design.timing == "information" else planned
    yield "Progress", fmt.percent(result.information_fraction, 0), f"of the {whole}"
    # On two levels the risks take the place of the pairs won and lost.
    risks, figures = risks_of(closed, now), list(now.measure.key_figures(result))
    yield from [risks.key_figure, figures[0]] if risks else figures


def _in_words(closed: ClosedData, now: ShownLook) -> str:
    risks = risks_of(closed, now)
    if risks is None:
        return now.measure.in_words(now.result)
    margin = margin_in_words(closed.plan) if now.measure.by_pairs else ""
    return f"{risks.in_words} {margin}".strip()


def _outlook(closed: ClosedData, now: ShownLook) -> Iterator[tuple[str, str]]:
    view, adjusted = closed.view, now.result.adjusted
    outlook = f"The chance of crossing the {now.aim} boundary at a later look (the conditional power)"
    chances = [
        f"{fmt.percent(power.observed, 0)} if the effect seen so far continues, and {fmt.percent(power.planned, 0)} if "
        f"the planned effect holds from now on"
        for _, power in now.powers
    ]
    if len(chances) == 1:
        yield "Outlook", f"{outlook} is {chances[0]}."
    elif chances:
        both = " ".join(f"I{when[1:]}: {chance}." for (when, _), chance in zip(now.powers, chances, strict=True))
        yield "Outlook", f"{outlook} depends on which arm is which. {both}"
    elif now.result.conditional_power:
        yield "Outlook", f"{outlook} is withheld: with a margin, it would tell which arm is the treatment."
    if adjusted and adjusted.estimate is not None and not view.masked:
        p = adjusted.pvalue if adjusted.two_sided_pvalue is None else adjusted.two_sided_pvalue
        shown = "p\xa0<\xa00.0001" if p < 0.0001 else f"p\xa0=\xa0{fmt.against(p, closed.plan.design.alpha)[0]}"
        estimate, interval = now.measure.plain(adjusted.estimate), now.measure.plain_interval(adjusted.ci)
        stopped = closed.results.final or now.result.descriptive
        yield (
            "The result to publish" if stopped else "The result to publish, if the trial stops now",
            f"Adjusted for the looks up to stage {adjusted.stage}, the estimate is {estimate} "
            f"({fmt.level(now.result.confidence)} interval {interval}; {'two' if now.two_sided else 'one'}-sided "
            f"{shown}).",
        )


def _safety(closed: ClosedData, terms: int) -> str:
    if closed.plan.safety is None:
        return "The plan supplies no adverse events, so this report says nothing of them."
    if not closed.results.by_arm.differences:
        return "One of the compared treatments has been received by nobody, so risks cannot be compared."
    first, second = (closed.view.brief(arm) for arm in (closed.view.first, closed.view.second))
    text = f"Differences are {first} minus {second}."
    if terms > _MOST_TERMS:
        text += f" The last {_MOST_TERMS} rows are the largest differences among {fmt.count(terms)} kinds of event"
        text += "; picking the largest favours chance findings."
    return f"{text} {unmarked_deaths(closed.results.pooled)}".strip()


def _news(closed: ClosedData, looks: Sequence[ShownLook]) -> Iterator[str]:
    results, report_version = closed.results, closed.report_version
    if len(looks) == 1:
        yield f"{fmt.counted(results.pooled.subjects.randomised, 'subject')} had been randomised by the cut-off."
    else:
        first, plain = looks[-2], looks[-2].measure.plain
        before = next((new for old, new in corrections(closed) if old.stage == first.stage), first)
        corrected = "" if before is first else f" (corrected; first reported as {plain(first.estimate)})"
        yield (
            f"At the cut-off of {fmt.date(before.cutoff)} the estimate was {plain(before.estimate)}{corrected}, "
            f"from {fmt.counted(before.result.progress, closed.plan.progress.noun)}."
        )
    if results.pooled.recent:
        yield _since_then(closed.plan, results.pooled.recent)
    if results.changes:
        parts = [counts for _, counts in changed_parts(closed.plan, results.changes)]
        altered, late = sum(c.changed + c.removed for c in parts), sum(c.late for c in parts)
        if altered or late:
            yield f"Of the earlier records, {fmt.count(altered)} were changed or removed; {fmt.count(late)} came late."
        else:
            yield "None of the data behind that estimate has changed."
    if amended := [entry for entry in report_version.amendments if entry.after_stage >= results.stage - 1]:
        yield f"The plan has had {fmt.counted(len(amended), 'amendment')} (Appendix A)."
    if report_version.recommendations:
        last = report_version.recommendations[-1]
        yield f"At stage {last.stage} the board advised: “{fmt.shortened(last.text, 120)}”"
    if report_version.version > 1:
        yield f"This is version {report_version.version}; Appendix A says why."


def _since_then(plan: Plan, recent: Recent) -> str:
    counts = [fmt.counted(recent.randomised, "randomisation")]
    if plan.safety:
        kinds = [kind for kind in ("serious", "fatal") if getattr(plan.safety, kind)]
        grave = ", ".join(f"{fmt.count(getattr(recent, kind).events)} {kind}" for kind in kinds)
        counts.append(fmt.counted(recent.any.events, "adverse event") + (f" ({grave})" if grave else ""))
    return f"Since then, over all arms: {fmt.listed(counts)}."


def _lines(summary: Summary, report: Report) -> float:
    """The height of page one without its plots."""

    def lines(text: str, letters: float = _LINE_LETTERS) -> int:
        return math.ceil(text_width(text) / letters)

    narrowed = 0.75 if report.logo else 1
    title = (
        1.1 * lines(report.title, 75 * narrowed)
        if len(report.title) > 110
        else 1.55 * lines(report.title, 52 * narrowed)
    )
    facts = 2 * lines("".join(f"{value:18}" for _, value in report.facts), 90)
    heading = 5.2 + title + facts + 1.1 * lines(report.subtitle, 86 * narrowed)
    headline = 1.7 + 1.2 * lines(summary.headline, 70) + lines(summary.guideline, 93)
    figures = 2.6 + 0.75 * max(sum(lines(line, 25) for line in remark.split("\n")) for _, _, remark in summary.figures)
    paragraphs = [*(f"{name}. {text}" for name, text in summary.findings), f"Safety. {summary.safety}"]
    paragraphs.append(f"{summary.news_heading}. {summary.news}")
    text = sum(0.45 + lines(paragraph) for paragraph in paragraphs)
    notices = sum(0.9 + lines(caution, 94) for caution in summary.cautions)
    table = sum(0.2 + 0.85 * lines(row[0], 42) for row in summary.safety_rows)
    table += max((1.6 + 0.85 * lines(column.split("\n")[0], 19) for column in summary.safety_columns), default=0)
    return heading + headline + figures + text + notices + table + 1.8
