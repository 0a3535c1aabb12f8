"""A stage's unblinded results as rows of text, for `show`."""

from collections.abc import Iterator

from schemas.plan import Plan
from schemas.results import StageResults
from schemas.results.primary import PrimaryResult
from tasks.report.arms import View
from tasks.report.measures import measure_of
from tasks.report.typesetting import fmt

LOOK_HEADINGS = ("Stage", "Cut-off", "Outcomes", "Fraction", "Estimate", "z", "Bound", "Crossed")


def result_rows(plan: Plan, results: StageResults) -> Iterator[tuple[str, str]]:
    primary, null = results.primary, [results.primary.null_value]
    control, treatment = map(plan.arms.label, plan.arms.compared)
    yield "Endpoint", plan.endpoint_label(plan.design.primary)
    yield "Analysed", f"{treatment} {primary.n_treatment:,}; {control} {primary.n_control:,}"
    yield from measure_of(View(plan)).console_rows(primary)
    yield "One-sided p", "{}, against a stage level of {}".format(*fmt.against(primary.pvalue, primary.stage_level))
    yield (
        "Guideline",
        f"the {primary.crossed_bound} bound is crossed" if primary.crossed_bound else "no bound is crossed",
    )
    if power := primary.conditional_power:
        yield "Conditional power", f"{fmt.percent(power.observed)} if the observed effect holds"
    if adjusted := primary.adjusted:
        figures = [f"one-sided p {fmt.pvalue(adjusted.pvalue)}"]
        if adjusted.estimate is not None:
            figures += [f"estimate {fmt.number(adjusted.estimate)} ({fmt.interval(adjusted.ci, clear_of=null)})"]
        yield f"Adjusted, at stage {adjusted.stage}", "; ".join(figures)
    if primary.descriptive:
        yield "Note", "a bound was crossed at an earlier look, so this look is descriptive"
    if flags := (*results.warnings, *primary.warnings, *primary.information_flags):
        yield "Flags", f"{', '.join(flags)} (the closed report explains them)"


def look_rows(results: StageResults) -> Iterator[tuple[str, ...]]:
    """Every look so far, with a correction below its original."""
    looks = [(past.stage, past.cutoff, past.primary, past.corrected) for past in results.history]
    corrected = results.primary if results.original else None
    for stage, cutoff, first, second in [
        *looks,
        (results.stage, results.cutoff, results.original or results.primary, corrected),
    ]:
        yield str(stage), str(cutoff), *_figures(first)
        if second:
            yield "", "corrected", *_figures(second)


def _figures(primary: PrimaryResult) -> tuple[str, ...]:
    digits = fmt.digits_apart(primary.z, primary.bound)
    return (
        fmt.count(primary.progress),
        fmt.number(primary.information_fraction),
        fmt.number(primary.estimate),
        fmt.number(primary.z, digits),
        fmt.number(primary.bound, digits),
        primary.crossed_bound or "no",
    )
