"""The primary analysis."""

import importlib
from collections.abc import Iterator

from tasks.report.audiences import ClosedData
from tasks.report.sections import monitoring
from tasks.report.sections.cautions import cautions
from tasks.report.sections.outcomes import primary_outcome
from tasks.report.sections.verdict import effect_in_words, verdict
from tasks.report.shown_look import ShownLook, earlier_crossings, shown_looks
from tasks.report.typesetting import Block, Fragment, Heading, Notice, Section, Table, fmt
from tasks.report.typesetting.sandbox import bundled_templates

# Tables that only some results call for.
OCCASIONAL_TABLES = (
    "adjusted-inference",
    "conditional-power",
    "corrections",
    "missing-outcomes",
    "primary-details",
    "recommendations",
    "wins-ties-losses",
)
_SCOPES = {"recorded": "Recorded as missing", "all": "Recorded as missing, or no record yet"}


def efficacy(closed: ClosedData) -> Section:
    now = shown_looks(closed)[-1]
    headline, guideline = verdict(closed, now)
    blocks: list[Block] = [
        f"{headline}. {guideline}",
        *(Notice(caution.full) for caution in cautions(closed)),
        *primary_outcome(closed),
        Heading("The comparison"),
        effect_in_words(closed, now),
        _effect(closed, now),
        _pairs(now),
        _details(closed),
        Heading("Against the boundaries"),
        monitoring.boundary_plot(closed),
        monitoring.boundary_table(closed),
        monitoring.intervals_plot(closed),
        monitoring.estimates_table(closed),
        monitoring.corrections_table(closed),
        *_conditional_power(now),
        *_adjusted(closed, now),
        *_missing(closed),
    ]
    return Section("efficacy", "Efficacy: the primary outcome", blocks)


def analysed(closed: ClosedData) -> str:
    """How many were compared in each arm."""
    result, view = closed.results.primary, closed.view
    sizes = dict(zip(closed.plan.arms.compared, (result.n_control, result.n_treatment), strict=True))
    return "; ".join(f"{view.brief(arm)}: {fmt.count(sizes[arm])}" for arm in view.compared)


def _odds(probability: float) -> float | None:
    return probability / (1 - probability) if probability < 1 else None


def _effect(closed: ClosedData, now: ShownLook) -> Table:
    result, view, ci = now.result, closed.view, now.ci
    odds = net = fmt.DASH
    if ci:
        low, high = map(_odds, ci)
        unbounded = f"{fmt.number(low)} to ∞"
        odds = unbounded if low is None or high is None else fmt.interval((low, high), clear_of=[1])
        net = fmt.interval([2 * limit - 1 for limit in ci], clear_of=[0])
    rows = [
        [f"Chance that {view.better}", "0.5", fmt.number(now.estimate), now.ci_text],
        ["Win odds", "1", fmt.number(view.ratio(result.win_odds)), odds],
        ["Net benefit", "0", fmt.number(view.signed(result.net_benefit)), net],
        ["Win ratio", "1", fmt.number(view.ratio(result.win_ratio)), fmt.DASH],
    ]
    note = f"{closed.plan.unit.capitalize()}s analysed in {analysed(closed)}."
    if result.repeated_pvalue is not None and (not view.masked or now.hides_side):
        design = closed.plan.design
        p, alpha = fmt.against(result.repeated_pvalue, design.alpha)
        # No trial is run at such an alpha, so the figure itself would mean nothing.
        p = "0.5 or more" if result.repeated_pvalue >= 0.4995 and design.sided == 1 else p
        alpha = alpha if "e" in alpha else alpha.rstrip("0")
        note += f" The repeated p-value is {p}, to be compared with {alpha}."
    headings = ["Measure", "If no difference", "Estimate", f"Repeated {fmt.level(result.confidence)} interval"]
    return Table("effect", f"{view.label(view.first)} against {view.label(view.second)}", headings, rows, note)


def _pairs(now: ShownLook) -> Table | None:
    result, view = now.result, now.view
    if now.pairs is None:
        return None
    headings = ["Pairs", f"Wins\n{view.label(view.first)} better", "Ties", f"Losses\n{view.label(view.second)} better"]
    pairs = {"stratified": "Within strata, weighted", "clustered": "Of values, weighted"}.get(result.kind)
    within = " in the same stratum" if view.plan.primary.strata else ""
    row = [pairs or fmt.count(result.n_control * result.n_treatment), *map(fmt.percent, now.pairs)]
    note = f"Each subject of one arm is paired with each of the other{within}. The estimate is wins plus half the ties."
    return Table("wins-ties-losses", "Wins, ties and losses", headings, [row], note)


def _details(closed: ClosedData) -> Fragment | None:
    """What is special to a kind of primary analysis, if it has a template."""
    result = closed.results.primary
    template = f"primary/{result.kind}.html.j2"
    if template not in bundled_templates():
        return None
    present = importlib.import_module(f"tasks.analysis.primary.{result.kind}").present
    return Fragment(template, present(result, closed.view), "primary-details")


def _conditional_power(now: ShownLook) -> Iterator[Block]:
    powers = now.powers
    if not powers:
        return
    effects = {"observed": "As observed so far", "planned": "As planned", "null": "None"}
    if now.view.plan.design.margin:
        effects["null"] = "At the margin"
    yield Heading("The outlook")
    yield Table(
        "conditional-power",
        f"Conditional power: the chance of crossing the {now.aim} boundary at a later look",
        ["If the effect from now on is", *(f"Chance {condition}".strip() for condition, _ in powers)],
        [[label, *(fmt.percent(getattr(power, key)) for _, power in powers)] for key, label in effects.items()],
        "This assumes that the remaining looks are taken as planned, and that no boundary which leaves the board free "
        "(futility, or a one-sided design’s harm) ends the trial first. Early on, the observed effect is a poor guide.",
    )


def _adjusted(closed: ClosedData, now: ShownLook) -> Iterator[Block]:
    adjusted, view = now.result.adjusted, closed.view
    if adjusted is None:
        return
    rows = [
        [f"Chance that {view.better} (median-unbiased)", fmt.number(view.probability(adjusted.estimate))],
        [f"{fmt.level(now.result.confidence)} interval", fmt.interval(view.interval(adjusted.ci), clear_of=now.nulls)],
    ]
    note = f"These allow for the looks up to stage {adjusted.stage}, and are the figures to publish"
    note += "." if adjusted.stage < now.stage or closed.results.final else " if the trial stops now."
    if adjusted.estimate is None:
        rows, note = [], f"{note} This analysis gives no adjusted estimate or interval."
    # A one-sided crossing for efficacy or harm has told the key already. One for futility or a margin need not have.
    crossed = {look.result.crossed_bound for look in (now, *earlier_crossings(closed))} & {"efficacy", "harm"}
    told = not view.masked or (bool(crossed) and not now.hides_side and not now.hides_statistic)
    alpha = closed.plan.design.alpha
    if adjusted.two_sided_pvalue is not None and (told or now.hides_side):
        rows.append(["p-value (two-sided)", fmt.against(adjusted.two_sided_pvalue, alpha)[0]])
    elif told:
        rows.append(["p-value (one-sided, toward benefit)", fmt.against(adjusted.pvalue, alpha)[0]])
    yield Heading("Adjusted inference")
    if not told and not now.hides_side:
        # The ordering is one-sided, so even the estimate leans toward the treatment's boundary.
        yield "The adjusted figures would tell which arm is the treatment, so only an unmasked report has them."
        return
    yield Table("adjusted-inference", f"Adjusted inference at stage {adjusted.stage}", ["Result", "Value"], rows, note)


def _missing(closed: ClosedData) -> Iterator[Block]:
    view, bounds = closed.view, closed.results.by_arm.missing_bounds
    if not any(entry.control + entry.treatment for entry in bounds):
        yield "No subject of the compared arms lacks an outcome that is due, so there is no worst or best case."
        return
    yield Heading("Missing outcomes")
    rows = []
    for entry in bounds:
        missing = dict(zip(closed.plan.arms.compared, (entry.control, entry.treatment), strict=True))
        limits = sorted(view.probability(value) for value in (entry.worst, entry.best))
        counts = [fmt.count(missing[arm]) for arm in view.compared]
        rows.append([_SCOPES[entry.scope], *counts, *map(fmt.number, limits)])
    first = view.label(view.first)
    note = (
        f"The worst case gives every such subject of {first} the worst possible outcome and those of the other arm the "
        "best; the best case does the opposite. These are limits for the estimate, not confidence intervals."
    )
    if not closed.results.final:
        note += " Outcomes that are merely not yet due can make the second row very wide."
    if closed.plan.primary.strata:
        note += " Strata are ignored here."
    headings = ["Outcomes filled in", *(f"Missing in\n{view.label(arm)}" for arm in view.compared)]
    title = f"How far missing outcomes could move the estimate of {fmt.number(shown_looks(closed)[-1].estimate)}"
    yield Table("missing-outcomes", title, [*headings, "Worst case", "Best case"], rows, note)
