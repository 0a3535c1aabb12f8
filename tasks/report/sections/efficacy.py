"""The primary analysis."""

from collections.abc import Iterator

from tasks.planning.projection import why_nothing_is_projected
from tasks.report.findings.after_stop import after_stop
from tasks.report.findings.attention import needs_attention
from tasks.report.findings.planned_effect import planned_effect
from tasks.report.findings.shown_look import ShownLook, earlier_crossings, shown_looks
from tasks.report.kinds import kind_of
from tasks.report.sections import imputed, monitoring
from tasks.report.sections.cautions import cautions
from tasks.report.sections.covariates import covariate_blocks
from tasks.report.sections.outcomes import primary_outcome
from tasks.report.sections.risks import Risks, risks_of
from tasks.report.sections.verdict import verdict
from tasks.report.typesetting import Block, Bullets, Heading, Notice, Section, Table, Wording, fmt
from tasks.report.views.audiences import ClosedData

# Tables that only some results call for.
OCCASIONAL_TABLES = (
    "adjusted-inference",
    "conditional-power",
    "corrections",
    "covariate-adjustment",
    "covariates",
    "estimates-needed",
    imputed.TABLE,
    "missing-outcomes",
    "primary-details",
    "recommendations",
    "wins-ties-losses",
)
_say, _say_of_covariates = Wording("sections/efficacy"), Wording("notes/covariates")
_SCOPES = {"recorded": "Recorded as missing", "all": "Recorded as missing, or no record yet"}


def efficacy(closed: ClosedData) -> Section:
    now = shown_looks(closed)[-1]
    points = needs_attention(closed)
    headline, guideline, _ = verdict(closed, now, points)
    after = after_stop(closed)
    blocks: list[Block] = [
        f"{headline}. {guideline}",
        Bullets([point.text for point in points]) if points else None,
        *(Notice(caution.full) for caution in cautions(closed)),
        after.table if after else None,
        *primary_outcome(closed),
        *comparison(closed, now, risks_of(closed, now)),
        Heading("Against the boundaries"),
        monitoring.boundary_plot(closed),
        monitoring.boundary_table(closed),
        monitoring.estimates_needed(closed),
        monitoring.intervals_plot(closed),
        monitoring.estimates_table(closed),
        monitoring.corrections_table(closed),
        *outlook(closed, now),
        *missing_outcomes(closed, now),
    ]
    return Section("efficacy", "Efficacy: the primary outcome", blocks)


def comparison(closed: ClosedData, now: ShownLook, risks: Risks | None) -> list[Block]:
    return [
        Heading("The comparison"),
        risks.in_words if risks else None,
        risks.table if risks else None,
        now.measure.in_words(now.result) if now.measure.by_pairs or not risks else None,
        _effect(closed, now),
        _pairs(now),
        *_tests(now),
        kind_of(closed.plan).details(now.result, closed.view),
        *covariate_blocks(now),
    ]


def outlook(closed: ClosedData, now: ShownLook) -> list[Block]:
    return [*_conditional_power(now), *_adjusted(closed, now)]


def analysed(closed: ClosedData) -> str:
    """How many were compared in each arm."""
    result, view = closed.results.primary, closed.view
    sizes = dict(zip(closed.plan.arms.compared, (result.n_control, result.n_treatment), strict=True))
    return "; ".join(f"{view.brief(arm)}: {fmt.count(sizes[arm])}" for arm in view.compared)


def _effect(closed: ClosedData, now: ShownLook) -> Table:
    result, view = now.result, closed.view
    note = f"{closed.plan.unit.capitalize()}s analysed in {analysed(closed)}."
    if result.repeated_pvalue is not None and (not view.masked or now.hides_side):
        design = closed.plan.design
        p, alpha = fmt.against(result.repeated_pvalue, design.alpha)
        # No trial is run at such an alpha, so the figure itself would mean nothing.
        p = "0.5 or more" if result.repeated_pvalue >= 0.4995 and design.sided == 1 else p
        alpha = alpha if "e" in alpha else alpha.rstrip("0")
        note += f" The repeated p-value is {p}, to be compared with {alpha}."
    headings = ["Measure", "If no difference", "Estimate", f"Repeated {fmt.level(result.confidence)} interval"]
    title = f"{view.label(view.first)} against {view.label(view.second)}"
    return Table("effect", title, headings, now.measure.rows(result), note)


def _pairs(now: ShownLook) -> Table | None:
    result, view = now.result, now.view
    shares = view.pairs(result.wins, result.ties, result.losses)
    if shares is None or not now.measure.by_pairs:
        return None
    won = {view.first: shares[0], view.second: shares[2]}
    left, right = view.compared
    headings = ["Pairs", f"Won by\n{view.label(left)}", "Tied", f"Won by\n{view.label(right)}"]
    pairs, pairing = kind_of(view.plan).pairs(result)
    row = [pairs, *map(fmt.percent, (won[left], shares[1], won[right]))]
    note = _say_of_covariates("pairs") if result.uses_covariates else _say("pairs")
    return Table("wins-ties-losses", "Wins, ties and losses", headings, [row], (pairing, note))


def _tests(now: ShownLook) -> Iterator[Block]:
    """How a permutation p-value was found, and the second test where there is one."""
    result, second = now.result, now.result.second_test
    if how := result.permutation:
        # Under a mask the error of a one-sided p-value is that of half the two-sided one.
        error = fmt.small(how.mc_se * (2 if now.two_sided else 1), 1)
        yield _say("permutation", method=how.method, resamples=fmt.count(how.resamples), seed=how.seed, error=error)
    if second and not now.hides_statistic:
        sides = "two-sided" if now.two_sided else "one-sided"
        yield _say("second_test", test=second.name, sides=sides, p=now.p_of(second.pvalue), own=now.p_and_level[0])


def _conditional_power(now: ShownLook) -> Iterator[Block]:
    powers = now.powers
    if not powers:
        if now.result.projected and (why := why_nothing_is_projected(now.view.plan)):
            yield from (Heading("The outlook"), why)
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
        (planned_effect(now), _say("conditional_power")),
    )


def _adjusted(closed: ClosedData, now: ShownLook) -> Iterator[Block]:
    adjusted, view = now.result.adjusted, closed.view
    if adjusted is None:
        return
    measure, rows = now.measure, []
    if adjusted.estimate is not None:
        name = f"{measure.definition[0].upper()}{measure.definition[1:]} (median-unbiased)"
        rows.append([name, measure.number(measure.shown(adjusted.estimate))])
    if adjusted.ci is not None:
        rows.append([f"{fmt.level(now.result.confidence)} interval", measure.interval(now.limits(adjusted.ci))])
    stopped = adjusted.stage < now.stage or closed.results.final
    note = _say("adjusted", stage=adjusted.stage, stopped=stopped, has_estimate=adjusted.ci is not None)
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
        yield _say("adjusted_withheld")
        return
    yield Table("adjusted-inference", f"Adjusted inference at stage {adjusted.stage}", ["Result", "Value"], rows, note)


def missing_outcomes(closed: ClosedData, now: ShownLook) -> Iterator[Block]:
    view, bounds = closed.view, closed.results.by_arm.missing_bounds
    yield from imputed.imputed_outcomes(closed, now.estimate)
    if closed.plan.design.measure.is_ratio:
        return
    if not any(entry.control + entry.treatment for entry in bounds):
        yield _say("none_missing")
        return
    yield Heading("Missing outcomes")
    rows = []
    for entry in bounds:
        missing = dict(zip(closed.plan.arms.compared, (entry.control, entry.treatment), strict=True))
        limits = sorted(now.measure.shown(value) for value in (entry.worst, entry.best))
        counts = [fmt.count(missing[arm]) for arm in view.compared]
        scope = _SCOPES[entry.scope] + ", or imputed" * bool(entry.imputed)
        rows.append([scope, *counts, *map(now.measure.number, limits)])
    note = (
        _say("worst_and_best_case", arm=view.label(view.first), final=closed.results.final),
        kind_of(closed.plan).worst_case_caveat,
    )
    headings = ["Outcomes filled in", *(f"Missing in\n{view.label(arm)}" for arm in view.compared)]
    estimate = now.measure.number(now.measure.shown(now.result.unadjusted_estimate))
    which = "unadjusted estimate" if now.result.uses_covariates else "estimate"
    title = f"How far missing outcomes could move the {which} of {estimate}"
    yield Table("missing-outcomes", title, [*headings, "Worst case", "Best case"], rows, note)
