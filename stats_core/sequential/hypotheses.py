"""Several hypotheses under one alpha, look by look (Maurer and Bretz 2013). Everything here is one-sided."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from stats_core.arrays import Floats
from stats_core.sequential.bounds import bound_on_what_is_left, solve_bounds
from stats_core.sequential.graph import Graph
from stats_core.sequential.inference import repeated_pvalue_on_what_is_left
from stats_core.sequential.least_level import Series, least_levels
from stats_core.sequential.spending import Spending


@dataclass(frozen=True)
class LookAnalysis:
    """One hypothesis at one look. Only a final analysis may have no more information than the one before.

    It then takes that one's place; or, with `alpha_left`, has other data, and so the level of the alpha that is left.
    """

    z: float
    information: float
    spending_time: float
    alpha_left: bool = False


@dataclass(frozen=True)
class Evidence:
    """A hypothesis's analyses: one entry a look, None where it had none. Only the shape of `spending` matters."""

    spending: Spending
    looks: tuple[LookAnalysis | None, ...]

    def standing(self, looks: int | None = None) -> dict[int, LookAnalysis]:
        """By look from 0, the analyses of the first `looks` whose place no other has taken."""
        found: dict[int, LookAnalysis] = {}
        for look, own in enumerate(self.looks[:looks]):
            if own is None:
                continue
            if found and not own.alpha_left and own.information <= found[max(found)].information:
                del found[max(found)]
            found[look] = own
        return found

    def bounds(self, level: float) -> list[float]:
        """For each look, as if it had held `level` from the start. Infinite where there is none."""
        standing, bounds = self.standing(), [math.inf] * len(self.looks)
        if not (standing and level > 0):
            return bounds
        information, times = _arrays(list(standing.values()))
        spent = np.maximum.accumulate(replace(self.spending, total=level)(times))
        if standing[max(standing)].alpha_left:
            found = [*solve_bounds(information[:-1], spent[:-1]), bound_on_what_is_left(spent[-1], spent[-2])]
        else:
            found = list(solve_bounds(information, spent))
        for look, bound in zip(standing, found, strict=True):
            bounds[look] = float(bound)
        return bounds


def _repeated_pvalues(evidence: Sequence[Evidence]) -> list[list[float | None]]:
    """A look's analyses are solved together, and apart from other looks', so no later look changes even a last bit."""
    found: list[list[float | None]] = [[None] * len(own.looks) for own in evidence]
    for look in range(len(evidence[0].looks)):
        series = {}
        for index, own in enumerate(evidence):
            if (analysis := own.looks[look]) is None:
                continue
            information, times = _arrays(list(own.standing(look + 1).values()))
            if analysis.alpha_left:
                found[index][look] = repeated_pvalue_on_what_is_left(analysis.z, times[:-1], own.spending, 1)
            else:
                series[index] = Series(analysis.z, information, times, own.spending)
        for index, level in zip(series, least_levels(list(series.values())), strict=True):
            found[index][look] = level
    return found


def _arrays(analyses: Sequence[LookAnalysis]) -> tuple[Floats, Floats]:
    return np.array([own.information for own in analyses]), np.array([own.spending_time for own in analyses])


@dataclass(frozen=True)
class Decision:
    """Where one hypothesis stands after the latest look. Looks are numbered from 1.

    Attributes
    ----------
    level_before : float or None
        The alpha that it held when the look began; None if it had been rejected.
    level : float
        The alpha that it holds now, or held when it was rejected.
    bounds : tuple of float
        For each look so far, at `level`; infinite where there is none.
    repeated_pvalue : float or None
        The least level at which this look's analysis crosses; None if it had none.
    sequential_pvalue : float
        The least of those so far.
    adjusted_pvalue : float
        The least overall alpha at which it would be rejected by now.
    rejected_at : int or None
        The look that decided it.
    crossed_at : int or None
        The first look that reaches its bound at `level`. It is the earlier one if the alpha came later.
    latest_crosses : bool
        Whether its newest analysis reaches its bound at `level`.
    """

    level_before: float | None
    level: float
    bounds: tuple[float, ...]
    repeated_pvalue: float | None
    sequential_pvalue: float
    adjusted_pvalue: float
    rejected_at: int | None
    crossed_at: int | None
    latest_crosses: bool


def decide(graph: Graph, alpha: float, evidence: Sequence[Evidence]) -> tuple[list[Decision], list[int]]:
    """Run the graph from the first look. Returns each hypothesis's standing, and the rejected ones in their order."""
    looks, now, repeated = len(evidence[0].looks), graph, _repeated_pvalues(evidence)
    # The look and the level of each rejection.
    rejections: dict[int, tuple[int, float]] = {}
    for look in range(1, looks + 1):
        before = now
        pvalues = np.array([min((p for p in own[:look] if p is not None), default=1.0) for own in repeated])
        while (index := now.most_significant(pvalues)) is not None and pvalues[index] <= now.weights[index] * alpha:
            rejections[index], now = (look, float(now.weights[index] * alpha)), now.without(index)

    decisions = []
    for index, (own, adjusted) in enumerate(zip(evidence, graph.adjusted_pvalues(pvalues), strict=True)):
        rejected_at, level = rejections.get(index, (None, float(now.weights[index] * alpha)))
        crosses = {look: 0 < level >= p for look, p in enumerate(repeated[index], 1) if p is not None}
        decisions.append(
            Decision(
                level_before=None if (rejected_at or looks) < looks else float(before.weights[index] * alpha),
                level=level,
                bounds=tuple(own.bounds(level)),
                repeated_pvalue=repeated[index][-1],
                sequential_pvalue=float(pvalues[index]),
                adjusted_pvalue=float(adjusted),
                rejected_at=rejected_at,
                crossed_at=next((look for look in crosses if crosses[look]), None),
                latest_crosses=bool(crosses) and crosses[max(crosses)],
            )
        )
    return decisions, list(rejections)
