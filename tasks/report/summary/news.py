"""What is new since the last meeting of either kind."""

from collections.abc import Iterator

from schemas.plan import Plan
from schemas.results.description import Recent
from tasks.report.sections.action_items import action_news
from tasks.report.sections.listings import listing_news
from tasks.report.sections.quality import changed_parts
from tasks.report.typesetting import fmt
from tasks.report.views.audiences import ArmsData


def news_heading(closed: ArmsData) -> str:
    earlier, first = closed.results.earlier, "look" if closed.results.stage else "meeting"
    return f"New since {earlier[-1].meeting}" if earlier else f"This is the first {first}"


def news(closed: ArmsData) -> Iterator[str]:
    results, report_version = closed.results, closed.report_version
    if not results.earlier:
        yield f"{fmt.counted(results.pooled.subjects.randomised, 'subject')} had been randomised by the cut-off."
    elif results.pooled.recent:
        since = fmt.date(results.earlier[-1].cutoff)
        yield f"Since {since}, over all arms: {_counts(closed.plan, results.pooled.recent)}."
    yield from listing_news(closed)
    if results.changes:
        parts = [counts for _, counts in changed_parts(closed.plan, results.changes)]
        altered, late = sum(c.changed + c.removed for c in parts), sum(c.late for c in parts)
        if altered or late:
            were = fmt.counted(altered, "was", "were")
            yield f"Of the earlier records, {were} changed or removed; {fmt.count(late)} came late."
        else:
            yield "None of the earlier records has changed."
    amended = report_version.new_amendments
    if amended is None:
        amended = sum(entry.after_stage >= results.meeting.number - 1 for entry in report_version.amendments)
    if amended:
        yield f"The plan has had {fmt.counted(amended, 'amendment')} (Appendix A)."
    if report_version.recommendations:
        last = report_version.recommendations[-1]
        yield f"At {last.meeting} the board advised: “{fmt.shortened(last.text, 120)}”"
    yield from action_news(closed)
    if report_version.version > 1:
        yield f"This is version {report_version.version}; Appendix A says why."


def _counts(plan: Plan, recent: Recent) -> str:
    counts = [fmt.counted(recent.randomised, "randomisation")]
    if plan.safety:
        kinds = [kind for kind in ("serious", "fatal") if getattr(plan.safety, kind)]
        grave = ", ".join(f"{fmt.count(getattr(recent, kind).events)} {kind}" for kind in kinds)
        counts.append(fmt.counted(recent.any.events, "adverse event") + (f" ({grave})" if grave else ""))
    return fmt.listed(counts)
