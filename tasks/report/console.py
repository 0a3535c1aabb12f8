"""A meeting's unblinded results as rows of text, for `show`."""

from collections.abc import Iterator

from schemas.plan import Plan
from schemas.report_version import ReportVersion
from schemas.results import MeetingResults, StageResults
from schemas.results.primary import PrimaryResult
from tasks.report.arms import View
from tasks.report.attention import needs_attention
from tasks.report.audiences import closed_data
from tasks.report.measures import Measure, measure_of
from tasks.report.shown_look import ShownLook
from tasks.report.typesetting import fmt

LOOK_HEADINGS = ("Stage", "Cut-off", "Outcomes", "Fraction", "Estimate", "z", "Bound", "Crossed")
REVIEW_HEADINGS = ("Arm", "Randomised", "Left early", "Any adverse event", "Serious", "Fatal")


def result_rows(plan: Plan, results: StageResults) -> Iterator[tuple[str, str]]:
    primary, now = results.primary, ShownLook(View(plan), results.stage, results.cutoff, results.primary)
    measure, sides = now.measure, "two-sided" if now.two_sided else "one-sided"
    control, treatment = map(plan.arms.label, plan.arms.compared)
    yield "Endpoint", plan.endpoint_label(plan.design.primary)
    yield "Analysed", f"{treatment} {primary.n_treatment:,}; {control} {primary.n_control:,}"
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
    if second := primary.second_test:
        crossed = f"the {second.crossed_bound} bound" if second.crossed_bound else "no bound"
        yield f"{second.name.capitalize()} test", f"{sides} p {now.p_of(second.pvalue)}, which would cross {crossed}"
    yield (
        "Guideline",
        f"the {primary.crossed_bound} bound is crossed" if primary.crossed_bound else "no bound is crossed",
    )
    if power := primary.conditional_power:
        yield "Conditional power", f"{fmt.percent(power.observed)} if the observed effect holds"
    if adjusted := primary.adjusted:
        adjusted_p = adjusted.pvalue if adjusted.two_sided_pvalue is None else adjusted.two_sided_pvalue
        figures = [f"{sides} p {fmt.small(adjusted_p) if 0 < adjusted_p < 1e-4 else fmt.pvalue(adjusted_p)}"]
        if adjusted.estimate is not None:
            figures += [f"estimate {measure.number(adjusted.estimate)} ({measure.interval(adjusted.ci)})"]
        yield f"Adjusted, at stage {adjusted.stage}", "; ".join(figures)
    if primary.descriptive:
        yield "Note", "a bound was crossed at an earlier look, so this look is descriptive"
    if flags := (*results.warnings, *primary.warnings, *primary.information_flags):
        yield "Flags", f"{', '.join(flags)} (the closed report explains them)"


def attention_lines(plan: Plan, results: MeetingResults) -> list[str]:
    """Page one's list, as no mask would hide it."""
    closed = closed_data(plan, results, ReportVersion.model_construct(mask=None))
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


def _figures(primary: PrimaryResult, measure: Measure) -> tuple[str, ...]:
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
