"""From `[hypotheses]` to the graph that shares alpha. Looks, the design and simulations all come through here."""

import numpy as np

from schemas.plan import Plan
from schemas.plan.hypotheses.graph import edges_of, weights_of
from stats_core.sequential.graph import Graph


def graph_of(plan: Plan) -> Graph:
    """In the plan's order of hypotheses."""
    edges = [[passes.get(name, 0.0) for name in plan.hypotheses] for passes in edges_of(plan).values()]
    return Graph(np.array(list(weights_of(plan).values())), np.array(edges))


def possible_levels(plan: Plan) -> dict[str, list[float]]:
    """For each hypothesis, in rising order, every one-sided alpha above 0 that it can come to hold."""
    weights = graph_of(plan).possible_weights()
    return {
        name: (own * plan.design.one_sided_alpha).tolist() for name, own in zip(plan.hypotheses, weights, strict=True)
    }
