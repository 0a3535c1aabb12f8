"""The outcomes themselves, by arm."""

from collections.abc import Iterator

from schemas.plan import Plan
from schemas.plan.kinds import kind_of as planned_kind
from tasks.report.kinds import kind_of
from tasks.report.typesetting import Block
from tasks.report.views.audiences import ClosedData


def primary_outcome(closed: ClosedData) -> list[Block]:
    kind = kind_of(closed.plan)
    return [kind.outcome_plot(closed), kind.outcome_table(closed, "primary-outcome")]


def other_outcomes(closed: ClosedData) -> Iterator[Block]:
    plan = closed.plan
    for number, name in enumerate(plan.endpoints, 1):
        kind = kind_of(plan, name)
        if not _is_shown_whole(plan, name) and (table := kind.outcome_table(closed, f"outcome-{number}")):
            # A composite's first time has been drawn with it.
            if kind.plot_leads and (plan.hypotheses or name not in planned_kind(plan).times[:1]):
                yield kind.outcome_plot(closed)
            yield table


def _is_shown_whole(plan: Plan, name: str) -> bool:
    """A hypothesis's section has only its own two arms and population."""
    if not plan.hypotheses:
        return name == plan.design.primary
    whole = (plan.endpoint_of(key) for key, own in plan.hypotheses.items() if not own.population)
    return not plan.arms.other and name in whole
