"""A graph of hypotheses: who holds which share of alpha, and where it goes on a rejection (Bretz and others 2009)."""

from dataclasses import dataclass

import numpy as np

from stats_core.arrays import Floats

# Two hypotheses that pass everything to each other leave nothing for the rest.
_LEAST_DIVISOR = 1e-12


@dataclass(frozen=True, eq=False)
class Graph:
    """`edges[i, j]` is the share that i passes to j. Leading axes, if any, hold separate graphs."""

    weights: Floats
    edges: Floats

    def without(self, rejected: int) -> "Graph":
        """It keeps its place, with no weight and no edge."""
        into, out = self.edges[..., :, rejected], self.edges[..., rejected, :]
        weights = self.weights + self.weights[..., rejected, None] * out
        divisor = (1 - into * out)[..., None]
        joined = self.edges + into[..., :, None] * out[..., None, :]
        edges = np.divide(joined, divisor, out=np.zeros_like(joined), where=divisor >= _LEAST_DIVISOR)
        others = np.arange(weights.shape[-1]) != rejected
        return Graph(weights * others, edges * np.outer(others, others) * ~np.eye(len(others), dtype=bool))

    def possible_weights(self) -> list[Floats]:
        """For each hypothesis, in rising order, every weight above 0 that rejecting some of the others gives it."""
        graphs = Graph(self.weights[None], self.edges[None])
        for index in range(len(self.weights)):
            fewer = graphs.without(index)
            weights, edges = np.vstack([graphs.weights, fewer.weights]), np.vstack([graphs.edges, fewer.edges])
            graphs = Graph(weights, edges)
        return [np.unique(column[column > 0]) for column in graphs.weights.round(12).T]

    def adjusted_pvalues(self, pvalues: Floats) -> Floats:
        """The least alpha at which each hypothesis would be rejected."""
        adjusted, graph, largest = np.ones(len(pvalues)), self, 0.0
        while (index := graph.most_significant(pvalues)) is not None:
            largest = max(largest, pvalues[index] / graph.weights[index])
            adjusted[index], graph = min(largest, 1.0), graph.without(index)
        return adjusted

    def most_significant(self, pvalues: Floats) -> int | None:
        """Of the hypotheses that hold any weight, the one with the least p-value for its weight."""
        holding = np.flatnonzero(self.weights > 0)
        return int(holding[np.argmin(pvalues[holding] / self.weights[holding])]) if len(holding) else None
