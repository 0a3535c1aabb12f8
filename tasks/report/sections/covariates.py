"""What the adjustment for baseline covariates did at a look."""

from collections.abc import Iterator

from scipy.special import ndtr

from schemas.plan import Plan
from schemas.plan.kinds import kind_of
from schemas.results.covariates import CovariateAdjustment
from stats_core.covariates.regression import (
    EVENTS_A_COLUMN,
    FEWEST_EVENTS,
    MOST_COLUMNS,
    SMALLEST_ARM,
    events_needed,
)
from tasks.planning.covariates import covariate_labels
from tasks.report.findings.shown_look import ShownLook
from tasks.report.typesetting import Block, Heading, Table, Text, Wording, fmt

_say = Wording("notes/covariates")
# Page one's words, and what the report adds, by the code of the warning.
_WARNINGS = {
    "covariates_differ": (
        "The arms differ in the covariates far more than chance explains, so the adjusted result is in doubt.",
        "A covariate may have been measured after treatment began, or the arms may be wrongly assigned in the data.",
    ),
    "covariates_explain_all": (
        "The covariates explain nearly all of the outcome. Check that they were measured before treatment.",
        "One that was measured later can hide the effect of the treatment.",
    ),
}
WARNING_CODES = ("not_adjusted", *_WARNINGS)


def covariate_method(plan: Plan) -> Text | None:
    if not plan.primary.covariates:
        return None
    limits = {"arm": SMALLEST_ARM, "fewest": FEWEST_EVENTS, "each": EVENTS_A_COLUMN, "events": _events(plan)}
    return _say("method", covariates=fmt.listed(covariate_labels(plan)), linked=bool(plan.design.max_events), **limits)


def covariate_cautions(now: ShownLook) -> Iterator[tuple[str, str]]:
    """Each in brief, and what the report adds."""
    result, found = now.result, now.result.covariates
    if found is None:
        return
    if not found.applied:
        yield f"This look is not adjusted for the covariates: {_why_not(now.view.plan, found)}.", ""
        return
    yield from (_WARNINGS[code] for code in result.warnings if code in _WARNINGS)
    measure, unadjusted = now.measure, now.measure.shown(found.unadjusted_estimate)
    without = f"Without them the estimate is {measure.plain(unadjusted)}"
    none, decides = now.view.plan.design.measure.no_difference, "The plan says that the adjusted test decides."
    if verdict := _other_verdict(now, found):
        yield f"The covariates matter to the verdict. {without}, and {verdict}.", decides
    elif (found.unadjusted_estimate - none) * (result.estimate - none) < 0:
        yield f"The covariates turn the estimate round. {without}.", decides


def _other_verdict(now: ShownLook, found: CovariateAdjustment) -> str:
    """Under a mask, one boundary alone would tell the treatment's side, unless the verdict has done so."""
    result, two_sided = now.result, now.view.plan.design.sided == 2
    if result.bound is None or now.hides_statistic or (now.view.masked and not (two_sided or result.crossed)):
        return ""
    adjusted, unadjusted = ((abs(z) if two_sided else z) >= result.bound for z in (result.z, found.unadjusted_z))
    boundary = "the boundary" if two_sided else f"the {now.aim} boundary"
    return "" if adjusted == unadjusted else f"{boundary} would {'not ' * adjusted}be crossed"


def _why_not(plan: Plan, found: CovariateAdjustment) -> str:
    columns = len(found.columns)
    return {
        "small_arm": f"an arm has fewer than {SMALLEST_ARM} subjects",
        "few_events": f"{fmt.counted(columns, 'column')} would need at least {events_needed(columns)} {_events(plan)}",
        "degenerate": "the outcomes are too few, or too one-sided, for that",
        "no_columns": "none of them varies within the arms",
        "many_columns": f"their levels make more than {MOST_COLUMNS} columns",
    }[found.reason or "degenerate"]


def _events(plan: Plan) -> str:
    return "events" if kind_of(plan).times else "subjects outside the commonest outcome"


def covariate_blocks(now: ShownLook) -> Iterator[Block]:
    found, plan = now.result.covariates, now.view.plan
    if found is None:
        return
    yield Heading("Baseline covariates")
    rho = now.result.correlation
    linked = "" if rho is None else _say("correlation", correlation=fmt.number(rho))
    if found.applied:
        ratio = found.variance_ratio
        change, worth = fmt.percent(abs(1 - ratio), 0), fmt.percent(abs(1 / ratio - 1), 0)
        yield _say("gain", gained=ratio < 1, change=change, worth=worth, counted=plan.progress.plural), linked
        yield _side_by_side(now, found)
    else:
        yield f"Every figure of this look is unadjusted: {_why_not(plan, found)}.", linked
    yield _columns(plan, found)


def _side_by_side(now: ShownLook, found: CovariateAdjustment) -> Table:
    result, measure = now.result, now.measure
    tests = {
        "Adjusted for the covariates": (result.estimate, result.z),
        "Unadjusted": (found.unadjusted_estimate, found.unadjusted_z),
    }
    rows = [
        [
            name,
            measure.number(measure.shown(estimate)),
            fmt.DASH if now.hides_statistic else now.on_z_scale(now.view.signed(z)),
            now.p_of(float(ndtr(-z))),
        ]
        for name, (estimate, z) in tests.items()
    ]
    headings = ["Analysis", "Estimate", "Statistic, z", f"Nominal p, {'two' if now.two_sided else 'one'}-sided"]
    note = _say("table", measure=measure.definition), now.margin_note
    return Table("covariate-adjustment", "With and without the covariates", headings, rows, note)


def _columns(plan: Plan, found: CovariateAdjustment) -> Table:
    """By the names that the look's own plan gave the covariates, which may have been renamed since."""

    def of(name: str, columns: tuple[str, ...]) -> str:
        levels = [own.removeprefix(f"{name} = ") for own in columns if own.startswith(f"{name} = ")]
        return "The number itself" if name in columns else "; ".join(levels) or fmt.DASH

    rows = [
        [plan.subjects.labels.get(name, name), of(name, found.columns), of(name, found.dropped), fmt.count(missing)]
        for name, missing in sorted(found.missing.items())
    ]
    headings = ["Covariate", "Columns kept", "Columns dropped", "Missing values"]
    note = _say("columns", stratified=bool(plan.primary.strata))
    return Table("covariates", "The covariates of the analysed subjects", headings, rows, note, text_columns=3)
