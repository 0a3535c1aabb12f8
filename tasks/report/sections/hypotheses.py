"""Efficacy with several hypotheses: a section on them all, and then one for each."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from schemas.plan import Plan
from tasks.planning.hypotheses_in_words import claim_in_words, clock_in_words
from tasks.report.displays.graph import Node, graph_figure
from tasks.report.findings.attention import needs_attention
from tasks.report.findings.hypotheses import words
from tasks.report.findings.hypotheses.alpha import alpha_moves, as_alpha, within_reach
from tasks.report.findings.hypotheses.shown import ShownHypothesis, shown_hypotheses
from tasks.report.findings.shown_look import shown_looks
from tasks.report.sections import efficacy, hypotheses_cautions, monitoring
from tasks.report.sections.hypotheses_verdict import verdict
from tasks.report.sections.outcomes import primary_outcome
from tasks.report.sections.risks import risks_of
from tasks.report.typesetting import Block, Bullets, Figure, Fragment, Heading, Notice, Section, Table, Wording, fmt
from tasks.report.views.audiences import ClosedData
from tasks.report.views.contrasts import drop_of

_MOVES = "alpha-moves"
_say = Wording("sections/hypotheses")


def occasional_tables(plan: Plan) -> list[str]:
    return [_MOVES, "recommendations", *(f"hypothesis-{number}" for number, _ in enumerate(plan.hypotheses, 1))]


def sections(closed: ClosedData) -> list[Section]:
    hypotheses, reachable = shown_hypotheses(closed), within_reach(closed)
    found = [_overview(closed, hypotheses, reachable)]
    for number, own in enumerate(hypotheses, 1):
        # A name may be any text, so the number makes the anchor and the one CSV file of all its tables.
        key, twin = f"hypothesis-{number}", next(other for other in hypotheses if other.data_key == own.data_key)
        blocks = [*_introduction(own, reachable), *_outcomes(own, twin), *_analyses(own), *_missing(own, twin)]
        found.append(Section(key, f"Efficacy: {own.label}", [_filed(block, key) for block in blocks]))
    return found


def standing_figure(closed: ClosedData) -> Figure:
    reachable = within_reach(closed)

    def node(own: ShownHypothesis) -> Node:
        stored, decision = own.stored, words.decision(own, reachable)[0]
        if own.is_shown:
            return Node(f"Shown at stage {stored.rejected_at}, with an alpha of {as_alpha(stored.level)}", "shown")
        if stored.dropped:
            return Node(
                "Arm dropped" + f"; its alpha of {as_alpha(stored.level)} is lost" * bool(stored.level), "closed"
            )
        return Node(f"{decision}; holds {f'an alpha of {as_alpha(stored.level)}' if stored.level else 'no alpha'}")

    moved = {(move.source, move.target): move.alpha for move in alpha_moves(closed)}
    return graph_figure(closed.plan, {own.name: node(own) for own in shown_hypotheses(closed)}, moved)


def _overview(closed: ClosedData, hypotheses: Sequence[ShownHypothesis], reachable: set[str]) -> Section:
    points = needs_attention(closed)
    headline, guideline, _ = verdict(closed, points)
    blocks: list[Block] = [
        f"{headline}. {guideline}",
        Bullets([point.text for point in points]) if points else None,
        *(Notice(caution.full) for caution in hypotheses_cautions.of_the_trial(closed)),
        _decisions(closed, hypotheses, reachable),
        _evidence(closed, hypotheses),
        standing_figure(closed),
        _moves(closed),
    ]
    return Section("efficacy", "Efficacy: all the hypotheses", blocks)


def _decisions(closed: ClosedData, hypotheses: Sequence[ShownHypothesis], reachable: set[str]) -> Table:
    rows = [
        [own.label, words.decision_in_line(own, reachable), words.estimate(own), words.alpha_held(own)]
        for own in hypotheses
    ]
    note = words.directions(hypotheses), _say("intervals", two_sided=closed.plan.design.sided == 2)
    headings = ["Hypothesis", "Decision", "Estimate (interval)", "Alpha held"]
    cells = [[cell.replace("\n", " ") for cell in row] for row in rows]
    return Table("hypotheses", "Where each hypothesis stands", headings, cells, note, text_columns=4)


def _evidence(closed: ClosedData, hypotheses: Sequence[ShownHypothesis]) -> Table:
    """These p-values are toward benefit, so a mask withholds them."""
    masked, design = closed.view.masked, closed.plan.design

    def cells(own: ShownHypothesis) -> list[str]:
        stored, look = own.stored, own.newest
        if not (stored.analyses and look):
            return [fmt.DASH] * (5 if masked else 7)
        pvalues = (
            _large(stored.sequential_pvalue, stored.level, design.sided),
            _large(stored.adjusted_pvalue, design.alpha, design.sided),
        )
        count = fmt.counted(look.result.progress, own.plan.progress.noun)
        found = [str(look.stage), count, fmt.percent(stored.spending_time, 0)]
        return [*found, look.on_z_scale(look.z), look.on_z_scale(look.result.bound), *(() if masked else pvalues)]

    headings = ["Hypothesis", "Stage", "Count", "Progress", "Statistic (z)", "Boundary"]
    headings += [] if masked else ["Sequential p", "Adjusted p"]
    note = (
        _say("evidence_masked")
        if masked
        else _say("evidence", alpha=as_alpha(design.alpha), two_sided=design.sided == 2)
    )
    rows = [[own.label, *cells(own)] for own in hypotheses]
    return Table("hypotheses-evidence", "Each hypothesis’s newest analysis", headings, rows, note)


def _large(p: float, level: float, sides: int) -> str:
    """No trial is run at such an alpha, so the figure itself would mean nothing."""
    return "0.5 or more" if p >= 0.4995 and sides == 1 else fmt.against(p, level)[0]


def _moves(closed: ClosedData) -> Block:
    label = closed.plan.hypothesis_label
    rows = [[str(own.stage), label(own.source), label(own.target), as_alpha(own.alpha)] for own in alpha_moves(closed)]
    if not rows:
        return _say("nothing_moved")
    return Table(_MOVES, "The alpha that has moved, in order", ["Stage", "From", "To", "Alpha"], rows, text_columns=3)


def _introduction(own: ShownHypothesis, reachable: set[str]) -> Iterator[Block]:
    closed, stored = own.meeting, own.stored
    claim = claim_in_words(closed.plan, own.name, masked=closed.view.masked)
    yield _say("claim", claim=claim), clock_in_words(closed.plan, own.name)
    yield _say("decision", decision=words.decision_in_line(own, reachable))
    if stored.crossed_at != stored.rejected_at and stored.rejected_at:
        yield Notice(
            _say("looked_back", crossed=stored.crossed_at, shown=stored.rejected_at, still=stored.latest_crosses)
        )
    if drop := drop_of(closed, own.arm):
        yield Notice(_say("dropped", arm=own.view.label(own.arm), date=fmt.date(drop.date)))
    if stored.analyses and not own.is_current:
        last = stored.analyses[-1]
        yield Notice(_say("not_current", stage=last.stage, cutoff=fmt.date(last.cutoff), final=stored.final))
    yield from (Notice(caution.full) for caution in hypotheses_cautions.of_one(own))


def _outcomes(own: ShownHypothesis, twin: ShownHypothesis) -> list[Block]:
    if twin is not own:
        return [_say("same_outcomes", label=twin.label)]
    if not own.has_outcomes:
        return [_say("no_outcomes", nobody=not own.contrast.arms)]
    return [_say("population", population=own.population) if own.population else None, *primary_outcome(own.outcomes)]


def _analyses(own: ShownHypothesis) -> Iterator[Block]:
    closed, stored = own.analysed, own.stored
    if closed and stored.level:
        now = shown_looks(closed)[-1]
        yield from efficacy.comparison(closed, now, risks_of(closed, now) if own.is_current else None)
    if after := own.after_stop:
        yield from (Heading("After the stop"), after.reading, after.table)
    else:
        yield from _untested(own)
    if closed is None:
        return
    level = _say(
        "at_level", alpha=as_alpha(stored.level), held=bool(stored.level), two_sided=own.plan.design.sided == 2
    )
    yield from (Heading("Against the boundaries"), level)
    yield from (monitoring.boundary_plot(closed), monitoring.boundary_table(closed))
    if own.is_current and stored.level:
        yield monitoring.estimates_needed(closed)
    if stored.level:
        estimates, now = monitoring.estimates_table(closed), shown_looks(closed)[-1]
        note = _say("estimates", measure=now.measure.definition, masked=own.view.masked), now.margin_note
        yield from (monitoring.intervals_plot(closed), replace(estimates, note=note))
    if corrections := monitoring.corrections_table(own.as_recorded):
        headings = ["Repeated interval" if text.startswith("Repeated") else text for text in corrections.columns]
        yield replace(corrections, columns=headings, note=_say("corrections"))
    yield from efficacy.outlook(closed, shown_looks(closed)[-1])


def _untested(own: ShownHypothesis) -> Iterator[Block]:
    """Every analysis of one that holds no alpha, and this look's data where it made no analysis of them."""
    looks = own.plain_looks[len(own.stored.analyses) if own.stored.level else 0 :]
    if not looks:
        return
    measure, counted = looks[-1].measure, own.plan.progress.plural.capitalize()
    rows = [
        [str(look.stage), fmt.count(look.result.progress), measure.number(look.estimate), measure.interval(look.ci)]
        for look in looks
    ]
    headings = ["Stage", counted, "Estimate", f"Plain {fmt.level(round(looks[-1].result.confidence, 10))} interval"]
    yield Heading("Described, not tested")
    yield Table("described", "The estimate, described only", headings, rows, _say("plain", measure=measure.definition))


def _missing(own: ShownHypothesis, twin: ShownHypothesis) -> Iterator[Block]:
    if own.present and twin is own:
        yield from efficacy.missing_outcomes(own.present, shown_looks(own.present)[-1])


def _filed(block: Block, name: str) -> Block:
    if isinstance(block, Table):
        return replace(block, name=name)
    return replace(block, file=name) if isinstance(block, Fragment) else block
