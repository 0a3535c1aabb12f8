"""Page one of a look with several hypotheses: a row for each."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace

from markupsafe import Markup

from tasks.report.findings.attention import needs_attention
from tasks.report.findings.hypotheses import words
from tasks.report.findings.hypotheses.alpha import within_reach
from tasks.report.findings.hypotheses.shown import ShownHypothesis, shown_hypotheses
from tasks.report.findings.planned_effect import states_effect
from tasks.report.findings.recurrences import subjects_with_events
from tasks.report.kinds import kind_of
from tasks.report.measures.risk_difference import level_names
from tasks.report.sections import hypotheses_cautions
from tasks.report.sections.hypotheses import standing_figure
from tasks.report.sections.hypotheses_verdict import verdict
from tasks.report.sections.risks import risks_of
from tasks.report.summary.news import news, news_heading
from tasks.report.summary.page import LINES_AN_INCH, HypothesisRow, Summary, as_attention, spare_lines
from tasks.report.summary.safety import SAVED_BY_SMALL_TYPE, safety_fields, within_a_page
from tasks.report.typesetting import fmt
from tasks.report.typesetting.document import Report
from tasks.report.views.audiences import ClosedData

_COLUMNS = ("Hypothesis", "Progress", "Estimate (interval)", "Alpha held", "Decision")
# Up to so many hypotheses always have a row each.
_MOST_ROWS = 8
_LEAST_PLOT_INCHES = 1.3
_SAVED_BY_SMALLEST_TYPE = 16


def summarise_hypotheses(closed: ClosedData, report: Report) -> Summary:
    hypotheses, points, reachable = shown_hypotheses(closed), needs_attention(closed), within_reach(closed)
    rows = [_row(own, reachable) for own in hypotheses]
    of_trial = [caution.brief for caution in hypotheses_cautions.of_the_trial(closed)]
    of_analyses = [caution.brief for caution in hypotheses_cautions.of_the_analyses(closed)]
    note = _note(closed, hypotheses)
    summary = Summary(
        **verdict(closed, points)._asdict(),
        crossed=any(map(_is_decided, hypotheses)),
        attention=as_attention(points),
        notices=[*of_trial, *of_analyses],
        figures=list(_figures(closed, hypotheses)),
        findings=[*map(_as_sentence, rows), ("The intervals", note)],
        hypothesis_columns=_COLUMNS,
        hypotheses=rows,
        hypotheses_note=note,
        news_heading=news_heading(closed),
        news=" ".join(news(closed)),
        **safety_fields(closed),
    )

    def spare(page: Summary) -> float:
        return spare_lines(page, report, closed.plan.report.paper)

    if len(hypotheses) > _MOST_ROWS and spare(summary) < -SAVED_BY_SMALL_TYPE:
        summary = _without_undecided(summary, hypotheses)
    summary = within_a_page(summary, closed, report, saved=_SAVED_BY_SMALLEST_TYPE)
    if spare(summary) < -_SAVED_BY_SMALLEST_TYPE:
        pointer = "The hypotheses’ own sections have further cautions on their analyses."
        notices = " ".join([*of_trial, *(of_analyses if len(of_analyses) < 2 else [pointer])])
        note = summary.hypotheses_note.replace(note, _note(closed, hypotheses, terms=False))
        summary = replace(summary, notices=[notices] if notices else [], hypotheses_note=note)
    left = spare(summary)
    plots = list(_plots(closed, hypotheses, left))
    return replace(summary, plots=plots, crowded=left < 0, very_crowded=left < -SAVED_BY_SMALL_TYPE)


def _row(own: ShownHypothesis, reachable: Collection[str]) -> HypothesisRow:
    decision, remark = words.decision(own, reachable)
    doubtful = own.lower_crossing or own.stored.undone_at or (own.is_shown and not own.stored.latest_crosses)
    doubtful = doubtful or own.is_weakened
    tone = (
        "harm" if own.lower_crossing == "harm" else "caution" if doubtful else "benefit" if own.is_shown else "neutral"
    )
    cells = [words.progress(own), words.estimate(own) + _by_arm(own), words.alpha_held(own)]
    compared = " · ".join(filter(None, [words.compared(own), words.counted(own)]))
    return HypothesisRow(words.brief_label(own, 34), compared, cells, decision, remark, tone)


def _by_arm(own: ShownHypothesis) -> str:
    """These counts are of this look's data, so they cannot stand beside an earlier estimate."""
    look = own.newest
    if not (look and look.stage == own.meeting.results.stage):
        return ""
    if affected := subjects_with_events(own.outcomes):
        each = (f"{own.view.brief(arm, 12)} {fmt.count(count)}" for arm, count in affected.items())
        return f"\nSubjects with any: {', '.join(each)}"
    if not (risks := risks_of(own.outcomes, look)):
        return ""
    worse = fmt.shortened(level_names(own.plan)[0], 20)
    shares = ", ".join(f"{own.view.brief(arm, 12)} {share}" for arm, share in risks.shares.items())
    return f"\n{worse}{', crude' * risks.is_weighted}: {shares}"


def _as_sentence(row: HypothesisRow) -> tuple[str, str]:
    progress, estimate, alpha = (cell.replace("\n", " ") for cell in row.cells)
    decision = row.decision + f" ({row.remark})" * bool(row.remark)
    return f"{row.label} ({row.compared})", f"{decision}. {estimate}. Alpha held: {alpha}. Progress: {progress}."


def _note(closed: ClosedData, hypotheses: Sequence[ShownHypothesis], *, terms: bool = True) -> str:
    """Without `terms` for a page that is full: the hypotheses' own sections explain them too."""
    view, design = closed.view, closed.plan.design
    plain = closed.is_overrun or any(own.has_plain_interval and own.newest for own in hypotheses)
    hopeful = list(filter(_has_outlook, hypotheses))
    explained = [
        "A chance under “Decision” is that of being shown later." * bool(hopeful),
        f"Where the plan states no effect, “as planned” is what the size detects with {fmt.level(design.power)} power."
        * any(not states_effect(own.plan) for own in hopeful),
        f"Alpha is the share of the {fmt.level(design.alpha)} false-positive rate.",
    ]
    sentences = [
        "" if view.masked else f"Each is against {view.brief(view.second, 24)}.",
        words.directions(hypotheses),
        *explained * terms,
        "Intervals allow for repeated looks at the alpha held, and are not simultaneous"
        + ("; a plain one only describes." if plain else "."),
    ]
    return " ".join(filter(None, sentences))


def _has_outlook(own: ShownHypothesis) -> bool:
    return bool(own.stored.result and own.stored.result.conditional_power) and not own.view.masked


def _figures(closed: ClosedData, hypotheses: Sequence[ShownHypothesis]) -> Iterator[tuple[str, str, str]]:
    """Only a template that has no table of the hypotheses prints these."""
    yield "Randomised", fmt.count(closed.results.pooled.subjects.randomised), "in all arms together"
    yield "Hypotheses shown", fmt.count(sum(own.is_shown for own in hypotheses)), f"of {len(hypotheses)}"


def _is_decided(own: ShownHypothesis) -> bool:
    return own.is_shown or bool(own.lower_crossing)


def _without_undecided(summary: Summary, hypotheses: Sequence[ShownHypothesis]) -> Summary:
    """Every crossing keeps its row, and the first of the others fill up the table."""
    kept = [own for own in hypotheses if _is_decided(own) or own.stored.undone_at]
    kept += [own for own in hypotheses if own not in kept][: max(0, _MOST_ROWS // 2 - len(kept))]
    if not (left_out := len(hypotheses) - len(kept)):
        return summary
    rest = f"{fmt.counted(left_out, 'other hypothesis crosses', 'other hypotheses cross')} no boundary; see “Efficacy”."
    rows = [row for own, row in zip(hypotheses, summary.hypotheses, strict=True) if own in kept]
    return replace(summary, hypotheses=rows, hypotheses_note=f"{rest} {summary.hypotheses_note}")


def _plots(closed: ClosedData, hypotheses: Sequence[ShownHypothesis], spare: float) -> Iterator[Markup]:
    """The outcomes, if all of them fit and each shows just what its row is about; and the graph, if that fits too."""
    distinct = list({own.data_key: own for own in hypotheses}.values())
    plain = all(own.is_current and not own.population for own in distinct)
    if plain and spare >= len(distinct) * _LEAST_PLOT_INCHES * LINES_AN_INCH:
        drawn = [plot for own in distinct if (plot := kind_of(own.plan).outcome_plot(own.outcomes, compact=True))]
        if (lines := sum(plot.inches_high for plot in drawn) * LINES_AN_INCH) <= spare:
            spare -= lines
            yield from (plot.svg for plot in drawn)
    if (graph := standing_figure(closed)).inches_high * LINES_AN_INCH <= spare:
        yield graph.svg
