"""Where alpha has gone and can still go. It reads which hypotheses are shown and no p-value, so a mask holds."""

from typing import NamedTuple

import numpy as np

from stats_core.sequential.graph import Graph
from tasks.planning.graph import graph_of
from tasks.report.typesetting import fmt
from tasks.report.views.audiences import ClosedData


class Move(NamedTuple):
    stage: int
    source: str
    target: str
    # Like the plan's, it is two-sided in a two-sided design.
    alpha: float


def as_alpha(level: float) -> str:
    """
    >>> as_alpha(0.025), as_alpha(0.025 / 3), as_alpha(0)
    ('0.025', '0.00833', 'none')
    """
    text = fmt.small(level)
    return "none" if not level else text if "e" in text else text.rstrip("0")


def alpha_moves(closed: ClosedData) -> list[Move]:
    return _replayed(closed)[0]


def testing(closed: ClosedData) -> list[str]:
    """Those that hold alpha and will be analysed again. Without one, nothing more can ever be shown."""
    stored = closed.results.hypotheses
    return [
        name
        for name in closed.plan.hypotheses
        if (own := stored[name]).level and not (own.rejected_at or own.final or own.dropped or closed.results.final)
    ]


def within_reach(closed: ClosedData) -> set[str]:
    """Those to which more alpha may yet come."""
    names, edges = list(closed.plan.hypotheses), _replayed(closed)[1].edges
    sources, reached = testing(closed), set()
    for source in sources:
        targets = {names[index] for index in np.flatnonzero(edges[names.index(source)])}
        sources += targets.difference(sources)
        reached |= targets
    return reached


def _replayed(closed: ClosedData) -> tuple[list[Move], Graph]:
    plan, stored = closed.plan, closed.results.hypotheses
    names, graph, moves = list(plan.hypotheses), graph_of(plan), []
    shown = [(own.rejection_order, own.rejected_at, name) for name, own in stored.items() if own.rejected_at]
    for _, stage, name in sorted(shown):
        index = names.index(name)
        passed = plan.design.alpha * graph.weights[index] * graph.edges[index]
        moves += [Move(stage, name, names[other], float(passed[other])) for other in np.flatnonzero(passed)]
        graph = graph.without(index)
    return moves, graph
