"""The outcomes by arm at a review, where the plan asks for them. Nothing is estimated or tested."""

from typing import cast

from tasks.report.kinds import kind_of
from tasks.report.typesetting import Block, Notice, Section, Wording
from tasks.report.views.audiences import ArmsData, ClosedData

CAUTION = (
    "As the plan asks, this review describes the outcomes by arm, with no test. To stop for benefit on them would be "
    "an unplanned look, and the false-positive rate would not hold."
)
_say = Wording("sections/outcomes")


def shows_outcomes(closed: ArmsData) -> bool:
    """By what was stored, since a new version takes `[report]` from a later plan."""
    return any(arm.outcomes for arm in closed.arms.values())


def review_outcomes(closed: ArmsData) -> Section | None:
    if not shows_outcomes(closed):
        return None
    # These displays read only the arms' descriptions, which a review has too.
    plan, described = closed.plan, cast(ClosedData, closed)
    known = {own.endpoint for arm in closed.arms.values() for own in arm.outcomes if own.numbers or own.survival}
    blocks: list[Block] = [Notice(_say("untested"))]
    numbers = {name: number for number, name in enumerate(plan.endpoints, 1)}
    for name in dict.fromkeys([*plan.tested_endpoints, *plan.endpoints]):
        kind = kind_of(plan, name)
        if name in known and (kind.plot_leads or name == plan.design.primary):
            blocks.append(kind.outcome_plot(described))
        blocks.append(kind.outcome_table(described, f"outcome-{numbers[name]}"))
    return Section("outcomes", "Outcomes by arm, with no test", blocks)
