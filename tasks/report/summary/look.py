"""Page one of a look: the guideline, the estimate and the outlook."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

from markupsafe import Markup

from tasks.planning.advice import margin_in_words
from tasks.planning.projection import why_nothing_is_projected
from tasks.report.findings.after_stop import AfterStop, after_stop
from tasks.report.findings.attention import needs_attention
from tasks.report.findings.planned_effect import planned_effect
from tasks.report.findings.recurrences import subjects_with_events
from tasks.report.findings.shown_look import ShownLook, corrections, last_tested, shown_looks
from tasks.report.kinds import kind_of
from tasks.report.measures.phrases import how_compared
from tasks.report.sections.cautions import cautions
from tasks.report.sections.efficacy import analysed
from tasks.report.sections.monitoring import boundary_plot
from tasks.report.sections.risks import risks_of
from tasks.report.sections.verdict import verdict
from tasks.report.summary.news import news, news_heading
from tasks.report.summary.page import LINES_AN_INCH, Summary, as_attention, spare_lines
from tasks.report.summary.safety import safety_fields, within_a_page
from tasks.report.typesetting import Figure, fmt
from tasks.report.typesetting.document import Report
from tasks.report.views.audiences import ClosedData

# The boundary plot's least and greatest height, and what it must keep if the outcome is drawn too.
_LEAST_INCHES, _MOST_INCHES, _PLOT_INCHES = 1.3, 2.4, 1.5
# What smaller type frees for a plot that leads.
_SQUEEZE_LINES = 4


def summarise_look(closed: ClosedData, report: Report) -> Summary:
    looks = shown_looks(closed)
    now = looks[-1]
    points = needs_attention(closed)
    label = fmt.shortened(closed.plan.endpoint_label(closed.plan.design.primary), 80)
    if after := after_stop(closed):
        figures, findings = _figures_after(closed, now, after), _findings_after(closed, after, label)
    else:
        figures, findings = list(_figures(closed, now)), [(label, _in_words(closed, now)), *_outlook(closed, now)]
    summary = Summary(
        **verdict(closed, now, points)._asdict(),
        crossed=bool(after.stop.boundary if after else now.boundary or now.result.descriptive),
        attention=as_attention(points),
        notices=[caution.brief for caution in cautions(closed)],
        figures=figures,
        findings=findings,
        news_heading=news_heading(closed),
        news=" ".join([*_last_estimate(closed, looks), *news(closed)]),
        **safety_fields(closed),
    )
    kind = kind_of(closed.plan)
    leading = kind.outcome_plot(closed, compact=True) if kind.plot_leads else None
    room = leading.inches_high * LINES_AN_INCH if leading else 0
    summary = within_a_page(summary, closed, report, max(0, room - _SQUEEZE_LINES))
    spare = spare_lines(summary, report, closed.plan.report.paper)
    if leading and room - _SQUEEZE_LINES <= spare < room:
        return replace(summary, plots=[leading.svg], crowded=True)
    return replace(summary, plots=list(_plots(closed, spare, leading)), crowded=spare < 0)


def _plots(closed: ClosedData, spare: float, leading: Figure | None) -> Iterator[Markup]:
    """As many as fit in `spare` lines. The outcome's plot gives way to that of the boundaries, unless it leads."""
    outcome, beside = leading, 0 if leading else _PLOT_INCHES
    if not leading and spare >= (beside + _LEAST_INCHES) * LINES_AN_INCH:
        outcome = kind_of(closed.plan).outcome_plot(closed, compact=True)
    if outcome and spare >= (beside + outcome.inches_high) * LINES_AN_INCH:
        spare -= outcome.inches_high * LINES_AN_INCH
        yield outcome.svg
    inches = min(_MOST_INCHES, math.floor(10 * spare / LINES_AN_INCH) / 10)
    if inches >= _LEAST_INCHES and (boundaries := boundary_plot(closed, inches)):
        yield boundaries.svg


def _figures(closed: ClosedData, now: ShownLook) -> Iterator[tuple[str, str, str]]:
    result, progress = now.result, closed.plan.progress
    yield f"{closed.plan.unit.capitalize()}s compared", fmt.count(result.units), analysed(closed)
    planned = f"{fmt.counted(progress.maximum, progress.noun)} planned"
    whole = "planned information" if closed.plan.design.timing == "information" else planned
    yield "Progress", fmt.percent(now.progress, 0), f"of the {whole}"
    # On two levels the risks take the place of the pairs won and lost.
    risks, figures = risks_of(closed, now), list(now.measure.key_figures(result))
    yield from [risks.key_figure, figures[0]] if risks else figures


def _figures_after(closed: ClosedData, now: ShownLook, after: AfterStop) -> list[tuple[str, str, str]]:
    noun, risks = closed.plan.progress.noun, risks_of(closed, now)
    both = [
        (name, look.measure.number(look.estimate), f"from {fmt.counted(look.result.progress, noun)}\n{interval}")
        for name, look, interval in after.estimates
    ]
    return [next(_figures(closed, now)), *([risks.key_figure] if risks else []), *both]


def _findings_after(closed: ClosedData, after: AfterStop, label: str) -> list[tuple[str, str]]:
    stop, measure = after.stop, after.stop.measure
    estimate = (
        f"The estimate is the {measure.definition}{how_compared(closed.view, after.whole.result)}. It was "
        f"{measure.number(stop.estimate)} at the stop, and is {measure.number(after.whole.estimate)} on all the data. "
        f"The plain interval allows for no earlier look. {margin_in_words(closed.plan)}"
    )
    if not after.adjusted:
        return [(label, estimate.strip()), *_to_publish(closed, last_tested(closed))]
    both = " ".join(f"{name}: {figures}." for name, figures in after.adjusted)
    return [(label, estimate.strip()), ("The results to publish, adjusted for the looks", both)]


def _in_words(closed: ClosedData, now: ShownLook) -> str:
    risks = risks_of(closed, now)
    words = risks.in_words if risks else now.measure.in_words(now.result)
    if affected := subjects_with_events(closed):
        each = [f"{fmt.counted(count, 'subject')} with {closed.view.brief(arm)}" for arm, count in affected.items()]
        words += f" The events come from {fmt.listed(each)}."
    # A measure's own sentence on the margin names a side, and is left out under a mask.
    unsaid = closed.view.masked or (risks and now.measure.by_pairs)
    return f"{words} {margin_in_words(closed.plan) if unsaid else ''}".strip()


def _outlook(closed: ClosedData, now: ShownLook) -> Iterator[tuple[str, str]]:
    adjusted = now.result.adjusted
    outlook = f"The chance of crossing the {now.aim} boundary at a later look (the conditional power)"
    chances = [
        f"{fmt.percent(power.observed, 0)} if the effect seen so far continues, and {fmt.percent(power.planned, 0)} if "
        f"the planned effect holds from now on"
        for _, power in now.powers
    ]
    if len(chances) == 1:
        yield "Outlook", f"{outlook} is {chances[0]}. {planned_effect(now)}"
    elif chances:
        both = " ".join(f"I{when[1:]}: {chance}." for (when, _), chance in zip(now.powers, chances, strict=True))
        yield "Outlook", f"{outlook} depends on which arm is which. {both} {planned_effect(now)}"
    elif now.result.conditional_power:
        yield "Outlook", f"{outlook} is withheld: with a margin, it would tell which arm is the treatment."
    elif not (closed.results.final or adjusted) and (why := why_nothing_is_projected(closed.plan)):
        yield "Outlook", why
    yield from _to_publish(closed, now)


def _to_publish(closed: ClosedData, now: ShownLook) -> Iterator[tuple[str, str]]:
    adjusted = now.result.adjusted
    if adjusted and adjusted.estimate is not None and not closed.view.masked:
        p = adjusted.pvalue if adjusted.two_sided_pvalue is None else adjusted.two_sided_pvalue
        shown = "p\xa0<\xa00.0001" if p < 0.0001 else f"p\xa0=\xa0{fmt.against(p, closed.plan.design.alpha)[0]}"
        estimate, interval = now.measure.plain(adjusted.estimate), now.measure.plain_interval(adjusted.ci)
        design = closed.plan.design
        against = ", measured from the margin" * bool(design.margin)
        # A final look on the alpha that was left is stricter than the ordering behind this p-value.
        unearned = p <= design.alpha and not (now.result.crossed_bound or now.result.descriptive)
        short = " No boundary is crossed, so this establishes nothing, whatever its p-value." * unearned
        stopped = closed.results.final or now.result.descriptive
        yield (
            "The result to publish" if stopped else "The result to publish, if the trial stops now",
            f"Adjusted for the looks up to stage {adjusted.stage}, the estimate is {estimate} "
            f"(adjusted {fmt.level(now.result.confidence)} interval {interval}; "
            f"{'two' if now.two_sided else 'one'}-sided {shown}{against}).{short}",
        )


def _last_estimate(closed: ClosedData, looks: Sequence[ShownLook]) -> Iterator[str]:
    if len(looks) < 2:
        return
    first, plain = looks[-2], looks[-1].measure.plain
    before = next((new for old, new in corrections(closed) if old.stage == first.stage), first)
    was = first.measure.plain(first.estimate)
    corrected = "" if plain(before.estimate) == was else f" (corrected; first reported as {was})"
    yield (
        f"At the cut-off of {fmt.date(before.cutoff)} the estimate was {plain(before.estimate)}{corrected}, "
        f"from {fmt.counted(before.result.progress, closed.plan.progress.noun)}."
    )
