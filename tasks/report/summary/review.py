"""Page one of a safety review, which says nothing of efficacy."""

from collections.abc import Iterator
from dataclasses import replace

from schemas.plan.direction.deaths import only_source_of_deaths
from schemas.plan.kinds import kind_of
from schemas.plan.overlap import primary_reads, primary_reads_adverse_events
from tasks.report.findings.attention import needs_attention
from tasks.report.findings.forecast import forecast_sentence
from tasks.report.findings.harms import main_harms
from tasks.report.sections.cautions import arms_changed, of_the_record
from tasks.report.sections.hypotheses_cautions import of_drops
from tasks.report.sections.review_outcomes import CAUTION, shows_outcomes
from tasks.report.sections.verdict import review_verdict
from tasks.report.summary.news import news, news_heading
from tasks.report.summary.page import Summary, as_attention, spare_lines
from tasks.report.summary.safety import safety_fields, within_a_page
from tasks.report.typesetting import fmt
from tasks.report.typesetting.document import Report
from tasks.report.views.audiences import ArmsData, includes_death


def summarise_review(closed: ArmsData, report: Report) -> Summary:
    forecast = forecast_sentence(closed.plan, closed.waiting, closed.results.cutoff, final=False)
    points = needs_attention(closed)
    summary = Summary(
        **review_verdict(closed, points)._asdict(),
        crossed=False,
        attention=as_attention(points),
        notices=list(_cautions(closed)),
        figures=list(_figures(closed)),
        findings=[("Outlook", forecast)] if forecast else [],
        news_heading=news_heading(closed),
        news=" ".join(news(closed)),
        **safety_fields(closed),
    )
    summary = within_a_page(summary, closed, report)
    return replace(summary, crowded=spare_lines(summary, report, closed.plan.report.paper) < 0)


def _cautions(closed: ArmsData) -> Iterator[str]:
    yield from (caution.brief for caution in of_the_record(closed))
    yield from (caution.brief for caution in of_drops(closed))
    plan, mortality = closed.plan, includes_death(closed.plan, closed.report_version)
    why = "To stop for benefit on that would be an unplanned look, and the false-positive rate would not hold."
    outcome = "an outcome that is tested" if plan.hypotheses else "the primary outcome"
    waits = any(kind_of(plan, name).times for name in plan.tested_endpoints)
    shows_deaths = any(harm.kind in ("death", "fatal") for harm in main_harms(closed))
    if shows_outcomes(closed):
        yield CAUTION
    elif not shows_deaths and (name := only_source_of_deaths(plan)):
        yield (
            "This review cannot show whether one arm has more deaths: the plan knows them only through the outcome "
            f"“{fmt.shortened(plan.endpoint_label(name), 40)}”. To see them, amend it to give subjects.death_date."
        )
    if primary_reads_adverse_events(plan):
        yield f"{outcome.capitalize()} is taken from the adverse events, so their counts by arm reveal it. {why}"
    elif mortality and shows_deaths:
        yield f"Death is part of {outcome}, so any deaths shown by arm reveal some of it. {why}"
    elif (mortality or waits) and plan.safety:
        whose = "a tested outcome’s" if plan.hypotheses else "the primary outcome’s"
        yield f"If {whose} events are also reported as adverse events, those by arm reveal it. {why}"
    if shared := [own.label for own in plan.measurements if primary_reads(plan, own.table)]:
        label = fmt.shortened(shared[0], 40)
        yield f"{outcome.capitalize()} comes from the same data as “{label}”, which may reveal it. {why}"
    if any(version.correction for version in closed.report_version.versions):
        yield "This is a corrected analysis."
    yield from (caution.brief for caution in arms_changed(closed))


def _figures(closed: ArmsData) -> Iterator[tuple[str, str, str]]:
    plan, pooled, view = closed.plan, closed.results.pooled, closed.view
    arms = {view.brief(code): closed.arms[code].subjects for code in (view.arms if plan.hypotheses else view.compared)}

    def by_arm(counts: list[int]) -> str:
        return "; ".join(f"{label}: {fmt.count(count)}" for label, count in zip(arms, counts, strict=True))

    yield "Randomised", fmt.count(pooled.subjects.randomised), by_arm([arm.randomised for arm in arms.values()])
    if plan.subjects.disposition:
        left = [sum(count for _, count in group.left) for group in (pooled.subjects, *arms.values())]
        yield "Left early", fmt.count(left[0]), by_arm(left[1:])
    if closed.waiting:
        yield "Primary events", fmt.count(closed.waiting.events), f"of the {fmt.count(plan.design.max_count)} planned"
    else:
        yield "With a primary outcome", fmt.count(pooled.subjects.completeness[0].observed), "in all arms together"
