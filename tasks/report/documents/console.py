"""A meeting's unblinded results as rows of text, for `show`."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from schemas.plan import Plan
from schemas.report_version import ReportVersion
from schemas.results import MeetingResults, StageResults
from schemas.results.primary import PrimaryResult
from tasks.planning.hypotheses_in_words import claim_in_words
from tasks.report.findings.after_stop import AfterStop, after_stop
from tasks.report.findings.attention import needs_attention
from tasks.report.findings.hypotheses import words
from tasks.report.findings.hypotheses.alpha import within_reach
from tasks.report.findings.hypotheses.shown import ShownHypothesis, shown_hypotheses
from tasks.report.findings.shown_look import ShownLook
from tasks.report.measures import ShownMeasure, measure_of
from tasks.report.sections import hypotheses_verdict
from tasks.report.sections.verdict import verdict
from tasks.report.typesetting import fmt
from tasks.report.views.arms import View
from tasks.report.views.audiences import ClosedData, closed_data

LOOK_HEADINGS = ("Stage", "Cut-off", "Outcomes", "Fraction", "Estimate", "z", "Bound", "Crossed")
REVIEW_HEADINGS = ("Arm", "Randomised", "Left early", "Any adverse event", "Serious", "Fatal")
_UNMASKED = ReportVersion.model_construct(mask=None)


class Part(NamedTuple):
    heading: str
    rows: list[tuple[str, str]]
    # Under `LOOK_HEADINGS`.
    looks: list[tuple[str, ...]]


def stage_parts(plan: Plan, results: StageResults) -> Iterator[Part]:
    """One for the primary outcome; or one for the trial, and one for each hypothesis."""
    closed = ClosedData(plan, results, _UNMASKED)
    if not plan.hypotheses:
        after, looks = after_stop(closed), list(look_rows(plan, results))
        yield _overrun_part(closed, after, looks) if after else Part("", list(result_rows(plan, results)), looks)
        return
    headline, guideline, _ = hypotheses_verdict.verdict(closed, needs_attention(closed))
    flags = [("Flags", _flags(results.warnings))] if results.warnings else []
    yield Part(f"{headline}.", [("Guideline", guideline), *flags], [])
    reachable = within_reach(closed)
    for own in shown_hypotheses(closed):
        yield Part(f"\n{own.label}", list(_hypothesis_rows(own, reachable)), list(_analysis_rows(own)))


def _overrun_part(closed: ClosedData, after: AfterStop, looks: list[tuple[str, ...]]) -> Part:
    plan, results, measure = closed.plan, closed.results, after.stop.measure
    headline, guideline, _ = verdict(closed, after.whole, needs_attention(closed))
    rows = [("Guideline", guideline), ("Endpoint", plan.endpoint_label(plan.design.primary))]
    rows.append(("Estimate", f"the {measure.definition}"))
    rows += [(name, f"{measure.number(look.estimate)} ({interval})") for name, look, interval in after.estimates]
    rows += _adjusted_rows(after) or _adjusted(after.whole)
    if flags := (*results.warnings, *results.primary.warnings):
        rows.append(("Flags", _flags(flags)))
    untested = 2 if results.original else 1
    return Part(f"{headline}.", rows, [*looks[:-untested], *((*row[:-1], "not tested") for row in looks[-untested:])])


def _adjusted_rows(after: AfterStop) -> list[tuple[str, str]]:
    return [(f"Adjusted, {name.lower()}", figures) for name, figures in after.adjusted]


def _hypothesis_rows(own: ShownHypothesis, reachable: set[str]) -> Iterator[tuple[str, str]]:
    stored, design, look = own.stored, own.meeting.plan.design, own.newest
    yield "Claim tested", claim_in_words(own.meeting.plan, own.name)
    yield "Decision", words.decision_in_line(own, reachable)
    yield "Alpha held", words.alpha_held(own).replace("\n", " ")
    yield "Progress", words.progress(own).replace("\n", " ")
    if look:
        yield "Estimate", words.estimate(own).replace("\n", " ")
    if stored.analyses:
        sides = "two-sided" if design.sided == 2 else "one-sided"
        yield (
            "Sequential p",
            f"{fmt.against(stored.sequential_pvalue, stored.level)[0]}, {sides}, against the alpha held",
        )
        yield "Adjusted p", f"{fmt.against(stored.adjusted_pvalue, design.alpha)[0]}, against {design.alpha:g}"
    if look:
        later = _adjusted_rows(own.after_stop) if own.after_stop else []
        yield from (*_second_test(look), *(later or _outlook(look)))
        if flags := (*look.result.warnings, *look.result.information_flags):
            yield "Flags", _flags(flags)


def _analysis_rows(own: ShownHypothesis) -> Iterator[tuple[str, ...]]:
    measure = measure_of(own.view)
    for look in own.stored.analyses:
        yield str(look.stage), str(look.cutoff), *_figures(look.result, measure)
        if look.original:
            yield "", "first recorded", *_figures(look.original, measure)


def drop_lines(plan: Plan, results: MeetingResults) -> list[str]:
    return [f"{plan.arms.label(own.arm)} was dropped on {own.date}: {own.reason}" for own in results.dropped]


def result_rows(plan: Plan, results: StageResults) -> Iterator[tuple[str, str]]:
    primary, now = results.primary, ShownLook(View(plan), results.stage, results.cutoff, results.primary)
    measure, sides = now.measure, "two-sided" if now.two_sided else "one-sided"
    control, treatment = map(plan.arms.label, plan.arms.compared)
    yield "Endpoint", plan.endpoint_label(plan.design.primary)
    yield "Analysed", f"{control} {primary.n_control:,}; {treatment} {primary.n_treatment:,}"
    yield from measure.console_rows(primary)
    if found := primary.covariates:
        yield (
            "Covariates",
            f"leave {fmt.percent(found.variance_ratio)} of the variance" if found.applied else "not used",
        )
        yield (
            "Without covariates",
            f"estimate {measure.number(found.unadjusted_estimate)}, z {fmt.number(found.unadjusted_z)}",
        )
    p, level = now.p_and_level
    yield f"{sides.capitalize()} p", f"{p}, against a stage level of {level}"
    yield from _second_test(now)
    yield (
        "Guideline",
        f"the {primary.crossed_bound} bound is crossed" if primary.crossed_bound else "no bound is crossed",
    )
    yield from _outlook(now)
    if primary.descriptive:
        yield "Note", "a bound was crossed at an earlier look, so this look is descriptive"
    if flags := (*results.warnings, *primary.warnings, *primary.information_flags):
        yield "Flags", _flags(flags)


def _flags(codes: Sequence[str]) -> str:
    return f"{', '.join(codes)} (the closed report explains them)"


def _second_test(now: ShownLook) -> Iterator[tuple[str, str]]:
    if second := now.result.second_test:
        sides = "two-sided" if now.two_sided else "one-sided"
        crossed = f"the {second.crossed_bound} bound" if second.crossed_bound else "no bound"
        yield f"{second.name.capitalize()} test", f"{sides} p {now.p_of(second.pvalue)}, which would cross {crossed}"


def _outlook(now: ShownLook) -> Iterator[tuple[str, str]]:
    if power := now.result.conditional_power:
        yield "Conditional power", f"{fmt.percent(power.observed)} if the observed effect holds"
    yield from _adjusted(now)


def _adjusted(now: ShownLook) -> Iterator[tuple[str, str]]:
    measure, sides = now.measure, "two-sided" if now.two_sided else "one-sided"
    if adjusted := now.result.adjusted:
        adjusted_p = adjusted.pvalue if adjusted.two_sided_pvalue is None else adjusted.two_sided_pvalue
        figures = [f"{sides} p {fmt.small(adjusted_p) if 0 < adjusted_p < 1e-4 else fmt.pvalue(adjusted_p)}"]
        if adjusted.estimate is not None:
            figures += [f"estimate {measure.number(adjusted.estimate)} ({measure.interval(adjusted.ci)})"]
        yield f"Adjusted, at stage {adjusted.stage}", "; ".join(figures)


def attention_lines(plan: Plan, results: MeetingResults) -> list[str]:
    """Page one's list, as no mask would hide it."""
    closed = closed_data(plan, results, _UNMASKED)
    return [point.text.replace("\xa0", " ") for point in needs_attention(closed)]


def look_rows(plan: Plan, results: StageResults) -> Iterator[tuple[str, ...]]:
    """Every look so far, with a correction below its original."""
    looks = [(past.stage, past.cutoff, past.primary, past.corrected) for past in results.history]
    measure, corrected = measure_of(View(plan)), results.primary if results.original else None
    for stage, cutoff, first, second in [
        *looks,
        (results.stage, results.cutoff, results.original or results.primary, corrected),
    ]:
        yield str(stage), str(cutoff), *_figures(first, measure)
        if second:
            yield "", "corrected", *_figures(second, measure)


def _figures(primary: PrimaryResult, measure: ShownMeasure) -> tuple[str, ...]:
    digits = fmt.digits_apart(primary.z, primary.bound)
    return (
        fmt.count(primary.progress),
        fmt.number(primary.information_fraction),
        measure.number(primary.estimate),
        fmt.number(primary.z, digits),
        fmt.number(primary.bound, digits),
        primary.crossed_bound or "no",
    )


def review_rows(plan: Plan, results: MeetingResults) -> Iterator[tuple[str, ...]]:
    """Under `REVIEW_HEADINGS`."""
    for arm in results.by_arm.arms:
        counts = [arm.subjects.randomised, sum(count for _, count in arm.subjects.left)]
        tallies = [arm.events.any, arm.events.serious, arm.events.fatal] if arm.events else [None] * 3
        yield plan.arms.label(arm.arm), *map(fmt.count, [*counts, *(own.subjects if own else None for own in tallies)])
