"""The outcomes themselves, by arm."""

from collections.abc import Iterator

from tasks.report.audiences import ClosedData
from tasks.report.kinds import kind_of
from tasks.report.typesetting import Block, Table


def primary_outcome(closed: ClosedData) -> list[Block]:
    kind = kind_of(closed.plan)
    return [kind.outcome_plot(closed), kind.outcome_table(closed, "primary-outcome")]


def other_outcomes(closed: ClosedData) -> Iterator[Table]:
    plan = closed.plan
    for number, name in enumerate(plan.endpoints, 1):
        if name != plan.design.primary and (table := kind_of(plan, name).outcome_table(closed, f"outcome-{number}")):
            yield table
