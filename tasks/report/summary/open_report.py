"""The summary at the front of the open report. It repeats what the sections may show, and nothing else."""

from collections.abc import Iterator

from tasks.report.findings.forecast import forecast_sentence
from tasks.report.findings.planned_entry import against_plan
from tasks.report.sections.quality import changed_parts
from tasks.report.typesetting import Fragment, fmt
from tasks.report.views.audiences import BlindData


def open_summary(blind: BlindData) -> Fragment:
    """`blind` is as `for_open_report` leaves it."""
    parts = {"Entry": _entry, "Follow-up": _follow_up, "Safety": _safety, "Conduct": _conduct, "New": _news}
    findings = [(heading, " ".join(filter(None, told(blind)))) for heading, told in parts.items()]
    variables = {"figures": list(_figures(blind)), "findings": [own for own in findings if own[1]]}
    return Fragment("open_summary.html.j2", variables)


def _figures(blind: BlindData) -> Iterator[tuple[str, str, str]]:
    plan, pooled = blind.plan, blind.pooled
    group = pooled.subjects

    def of_all(count: int) -> str:
        return f"{fmt.percent(count / group.randomised, 0)} of those randomised" if group.randomised else ""

    sites = sum(site != "" for site, _ in group.sites)
    yield "Randomised", fmt.count(group.randomised), f"at {fmt.counted(sites, 'site')}" if sites else "in all arms"
    if pooled.waiting:
        planned = f"of the {fmt.count(plan.design.max_count)} planned" if plan.counts_all_arms else "in all arms"
        yield "Primary events", fmt.count(pooled.waiting.events), planned
    else:
        yield plan.progress.analysed, fmt.count(group.completeness[0].observed), of_all(group.completeness[0].observed)
    if plan.subjects.disposition and "ended" not in blind.withheld.totals:
        yield "Still in the trial", fmt.count(group.ongoing), of_all(group.ongoing)
    if plan.safety and plan.safety.serious and pooled.events and "serious" not in blind.withheld.totals:
        yield "With a serious event", fmt.count(pooled.events.serious.subjects), of_all(pooled.events.serious.subjects)


def _entry(blind: BlindData) -> Iterator[str]:
    pooled, randomised = blind.pooled, blind.pooled.subjects.randomised
    if first := pooled.first_randomised:
        yield f"Subjects were randomised from {fmt.date(first)} to {fmt.date(pooled.last_randomised)}."
    yield against_plan(blind)
    if found := pooled.screening:
        screened = randomised + found.failed + found.waiting
        yield f"Of {fmt.count(screened)} screened, {fmt.share(found.failed, screened)} failed."


def _follow_up(blind: BlindData) -> Iterator[str]:
    group = blind.pooled.subjects
    if blind.plan.subjects.disposition and not blind.withheld.deaths:
        left = fmt.share(sum(count for _, count in group.left), group.randomised)
        yield f"{fmt.share(group.completed, group.randomised)} completed the trial, and {left} left early."
    primary = group.completeness[0]
    if filled := primary.imputed:
        yield f"The export filled in {fmt.count(filled)} of the {fmt.count(primary.observed)} primary outcomes."
    yield forecast_sentence(blind.plan, blind.pooled.waiting, blind.cutoff, final=blind.final)


def _safety(blind: BlindData) -> Iterator[str]:
    plan, pooled, withheld = blind.plan, blind.pooled, blind.withheld
    if plan.safety and pooled.events and "any" not in withheld.totals:
        yield f"{fmt.share(pooled.events.any.subjects, pooled.events.subjects)} had an adverse event."
    if pooled.deaths:
        yield f"{fmt.share(pooled.deaths.total, pooled.deaths.subjects)} died."
    if plan.safety and (withheld.deaths or withheld.dosed):
        yield "Some figures on safety are for the board alone; the section on safety says why."


def _conduct(blind: BlindData) -> Iterator[str]:
    group, planned = blind.pooled.subjects, blind.plan.deviations
    if group.deviations and planned:
        total = group.deviations.total
        major = f", and {fmt.share(total.major_subjects, group.randomised)} a major one" * bool(planned.major)
        yield f"{fmt.share(total.subjects, group.randomised)} had a protocol deviation{major}."
    checks = [*blind.pooled.quality, *(blind.pooled.oddities or ())]
    found = sum(own.count > 0 for own in checks)
    yield f"{fmt.counted(found, 'check') if found else 'No check'} of data quality found gaps or oddities."


def _news(blind: BlindData) -> Iterator[str]:
    if blind.earlier and blind.pooled.recent:
        last, entered = blind.earlier[-1], fmt.counted(blind.pooled.recent.randomised, "subject has", "subjects have")
        yield f"Since {last.meeting}, at {fmt.date(last.cutoff)}, {entered} been randomised."
    if blind.changes:
        parts = [counts for _, counts in changed_parts(blind.plan, blind.changes)]
        if any(own.changed or own.removed or own.late for own in parts):
            yield "Some earlier records have changed or came late; the section on data quality counts them."
    if blind.amendments:
        yield f"The plan has had {fmt.counted(len(blind.amendments), 'amendment')} so far (Appendix A)."
