"""In a trial that waits for events: how many there are, how long and how current follow-up is, and the forecast."""

from collections.abc import Sequence
from itertools import pairwise

from schemas.plan import Plan
from schemas.plan.times import DAYS
from schemas.results.ratios import CURRENCY_DAYS, FollowUp, Waiting
from tasks.report.findings.forecast import forecast_sentence
from tasks.report.typesetting import Block, Row, Section, Table, Wording, fmt
from tasks.report.views.audiences import BlindData

_say = Wording("sections/follow_up")
# Follow-up longer than this is given in months.
_MOST_DAYS = 180


def follow_up(
    blind: BlindData, waiting: Waiting | None, arms: Sequence[tuple[str, FollowUp | None]] = ()
) -> Section | None:
    plan = blind.plan
    if not plan.design.max_events:
        return None
    blocks: list[Block] = [_say("further_arms")]
    if waiting and waiting.with_further_arms:
        count = f"By the cut-off, {fmt.counted(waiting.events, 'event')} had occurred in all arms together."
        blocks = [(count, _say("further_arms")), _table(plan, [("All subjects", waiting.follow_up)])]
    elif waiting:
        whose = "" if plan.counts_all_arms else " in the two compared arms"
        count = f"By the cut-off, {fmt.count(waiting.events)} of the {fmt.count(plan.design.max_count)} planned events"
        counted = f"{count} had occurred{whose}."
        if plan.hypotheses:
            counted = (
                f"By the cut-off, “{plan.endpoint_label(plan.design.primary)}” had had "
                f"{fmt.counted(waiting.events, 'event')} in all arms together; {fmt.count(plan.design.max_count)} are "
                "planned."
            )
        forecast = forecast_sentence(plan, waiting, blind.cutoff, final=blind.final)
        blocks = [
            (counted, forecast, _say("forecast") if forecast and waiting.forecast else ""),
            _table(plan, [*arms, ("Compared arms" if whose else "All subjects", waiting.follow_up)]),
        ]
    return Section("follow_up", "Events and follow-up", blocks)


def _table(plan: Plan, columns: Sequence[tuple[str, FollowUp | None]]) -> Table:
    found, pooled = [own for _, own in columns], columns[-1][1]
    unit = "months" if pooled and pooled.longest > _MOST_DAYS else "days"

    def length(days: float | None) -> str:
        return fmt.number(None if days is None else days / DAYS[unit], int(unit == "months"))

    def share(value: float | None) -> str:
        # Exact shares would give away their denominator, and so the number of deaths.
        if value is None or len(columns) > 1 or not (plan.primary.has_competing or plan.primary.has_terminal):
            return fmt.percent(value)
        return f"about {10 * round(10 * value)}%"

    bands = [f"{low + 1} to {high} days before it" for low, high in pairwise(CURRENCY_DAYS)]
    bands = [f"Within {CURRENCY_DAYS[0]} days of the cut-off", *bands, "Earlier"]
    rows = [
        Row([f"Median follow-up, {unit}", *(length(own.median if own else None) for own in found)]),
        Row([f"Longest follow-up, {unit}", *(length(own.longest if own else None) for own in found)]),
        Row([f"Last news of those still {'followed' if plan.primary.recurrent else 'without an event'}"], "group"),
        *(
            Row([band, *(share(own.currency[k] if own and own.currency else None) for own in found)], "indent")
            for k, band in enumerate(bands)
        ),
    ]
    headings = ["Follow-up", *(label for label, _ in columns)]
    return Table("follow-up", "Follow-up for the primary outcome", headings, rows, _say("note"))
