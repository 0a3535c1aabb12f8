"""The graph of hypotheses, for those who bring their own z values."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from stats_core._checks import as_numbers
from stats_core.arrays import Floats
from stats_core.sequential.graph import Graph
from stats_core.sequential.hypotheses import Evidence, LookAnalysis, decide
from stats_core.sequential.recursion import LEAST_GROWTH
from stats_core.sequential.spending import Parameter, Spending, checked_spending

# Above this, O'Brien-Fleming bounds no longer fall as the level rises, which the graph needs.
_MOST_ALPHA = 0.3
# Thirds may be written 0.333333334.
_ROUNDING = 1e-8


@dataclass(frozen=True, repr=False)
class GraphicalTest:
    """Where the hypotheses stand after the last look. Looks are numbered from 1.

    Every attribute but `rejected` has one entry a hypothesis. With two sides, levels and p-values are two-sided.

    Attributes
    ----------
    names : tuple of str
    rejected : tuple of str
        The names of those that are rejected, in the order of their rejection.
    levels : tuple of float
        The alpha that it holds, or held when it was rejected.
    bounds : tuple of tuple of float
        Its bound at each look, at that level; infinite where there is none.
    repeated_pvalues : tuple of float or None
        The least level at which its analysis at the last look crosses; None if it had none.
    sequential_pvalues : tuple of float
        The least level at which any of its analyses crosses.
    adjusted_pvalues : tuple of float
        The least overall alpha at which it would be rejected by now.
    rejected_at : tuple of int or None
        The look that decided it.
    crossed_at : tuple of int or None
        The first look that reaches its bound. It is the earlier one if the alpha came later.
    latest_crosses : tuple of bool
        Whether its newest analysis reaches its bound.
    """

    names: tuple[str, ...]
    rejected: tuple[str, ...]
    levels: tuple[float, ...]
    bounds: tuple[tuple[float, ...], ...]
    repeated_pvalues: tuple[float | None, ...]
    sequential_pvalues: tuple[float, ...]
    adjusted_pvalues: tuple[float, ...]
    rejected_at: tuple[int | None, ...]
    crossed_at: tuple[int | None, ...]
    latest_crosses: tuple[bool, ...]

    def __repr__(self) -> str:
        width = max(map(len, ("hypothesis", *self.names)))
        rows = zip(self.names, self.levels, self.sequential_pvalues, self.adjusted_pvalues, strict=True)
        lines = (
            f"{name:<{width}}  {level:9.4g}  {sequential:12.4g}  {adjusted:10.4g}  {self._decision(index)}"
            for index, (name, level, sequential, adjusted) in enumerate(rows)
        )
        return "\n".join([f"{'hypothesis':<{width}}      level  sequential p  adjusted p  decision", *lines])

    def _decision(self, index: int) -> str:
        look, crossed = self.rejected_at[index], self.crossed_at[index]
        if look is None:
            return "not rejected"
        earlier = f", on the data of look {crossed}" * (crossed != look)
        return f"rejected at look {look}{earlier}" + "; its newest z does not cross" * (not self.latest_crosses[index])


def graphical_test(
    z: ArrayLike,
    fractions: ArrayLike,
    weights: ArrayLike,
    edges: ArrayLike,
    *,
    information: ArrayLike | None = None,
    alpha: float = 0.025,
    sided: int = 1,
    spending: str | Sequence[str] = "obrien_fleming",
    parameter: Parameter | Sequence[Parameter] = None,
    names: Sequence[str] | None = None,
) -> GraphicalTest:
    """Test several hypotheses over several looks, with a graph that shares one alpha between them.

    The chance of rejecting any true hypothesis is at most `alpha`, however they are correlated.

    Parameters
    ----------
    z : array_like
        A row for each hypothesis and a column for each look so far. Positive values favour the alternative. NaN or
        None where a hypothesis had no analysis.
    fractions : array_like
        The fractions by which alpha is spent: one a look, or shaped like `z`. They may not fall. A fraction of 1 or
        more marks a hypothesis's final analysis. A trial that stops because of a crossing has had none.
    weights : array_like
        Each hypothesis's share of alpha at the start. They add up to at most 1.
    edges : array_like
        ``edges[i][j]`` is the share of its alpha that i passes to j once rejected. A row adds up to at most 1.
    information : array_like, optional
        Each analysis's own information, such as its count of events, shaped like `fractions`. It sets the correlation
        between looks. By default it is `fractions`, so give it if a final analysis falls short of the planned maximum,
        or a hypothesis spends by another's progress. It must rise, except at a final analysis. One with the last
        analysis's information and z takes that one's place; any other is tested at the alpha that is left.
    alpha : float
        The familywise error rate, at most 0.3 a side.
    sided : {1, 2}
        With 2, the graph runs at ``alpha / 2`` toward positive z. A negative z rejects nothing and passes nothing on.
    spending : str or sequence of str
        As in `efficacy_bounds`: one function for all, or one a hypothesis.
    parameter : optional
        As in `efficacy_bounds`. If `spending` is a sequence, one entry a hypothesis. The pairs of ``"user"`` end at
        the whole one-sided alpha, and are scaled to the level held.
    names : sequence of str, optional
        By default H1, H2 and so on.

    Returns
    -------
    GraphicalTest
        ``rejected``, ``levels``, ``bounds``, ``adjusted_pvalues`` and more.

    References
    ----------
    Maurer and Bretz (2013). Multiple testing in group sequential trials using graphical approaches.

    Examples
    --------
    Two doses under Holm's procedure. The low dose needs the alpha that the high dose passes on.

    >>> z = [[2.2, 3.05, None], [1.1, 2.3, 2.12]]
    >>> graphical_test(z, [1 / 3, 2 / 3, 1], [0.5, 0.5], [[0, 1], [1, 0]], names=["high", "low"])
    hypothesis      level  sequential p  adjusted p  decision
    high           0.0125      0.007924     0.01585  rejected at look 2
    low             0.025        0.0182      0.0182  rejected at look 3
    """
    scores = as_numbers("z", z)
    if scores.ndim != 2 or not scores.size or np.isinf(scores).any():
        raise ValueError("`z` must be finite, with a row for each hypothesis and a column for each look.")
    labels, graph = _checked_names(names, len(scores)), _checked_graph(weights, edges, len(scores))
    spendings = _checked_spendings(alpha, sided, spending, parameter, len(scores))
    times = _like(scores, "fractions", fractions)
    sizes = times if information is None else _like(scores, "information", information)
    rows = zip(labels, spendings, scores, times, sizes, strict=True)
    evidence = [Evidence(spend, _checked_analyses(name, *own)) for name, spend, *own in rows]
    decisions, order = decide(graph, alpha / sided, evidence)

    def shown(pvalue: float) -> float:
        return min(sided * pvalue, 1.0)

    return GraphicalTest(
        names=labels,
        rejected=tuple(labels[index] for index in order),
        levels=tuple(sided * own.level for own in decisions),
        bounds=tuple(own.bounds for own in decisions),
        repeated_pvalues=tuple(own.repeated_pvalue and shown(own.repeated_pvalue) for own in decisions),
        sequential_pvalues=tuple(shown(own.sequential_pvalue) for own in decisions),
        adjusted_pvalues=tuple(shown(own.adjusted_pvalue) for own in decisions),
        rejected_at=tuple(own.rejected_at for own in decisions),
        crossed_at=tuple(own.crossed_at for own in decisions),
        latest_crosses=tuple(own.latest_crosses for own in decisions),
    )


def _checked_names(names: Any, count: int) -> tuple[str, ...]:
    if names is None:
        return tuple(f"H{number}" for number in range(1, count + 1))
    given = tuple(names) if np.iterable(names) and not isinstance(names, str) else ()
    if not (all(isinstance(name, str) for name in given) and len(given) == len(set(given)) == count):
        raise ValueError(f"`names` must be {count} different strings, one for each row of `z`.")
    return tuple(map(str, given))


def _checked_graph(weights: ArrayLike, edges: ArrayLike, count: int) -> Graph:
    graph = Graph(_shares("weights", weights, (count,)), _shares("edges", edges, (count, count)))
    if graph.edges.diagonal().any():
        raise ValueError("`edges` must have 0 on its diagonal: a hypothesis passes nothing to itself.")
    reached = graph.weights > 0
    for _ in range(count):
        reached = reached | (graph.edges[reached] > 0).any(0)
    if not reached.all():
        raise ValueError(f"`weights` and `edges` never give row {reached.argmin() + 1} of `z` any alpha.")
    return graph


def _shares(name: str, values: ArrayLike, shape: tuple[int, ...]) -> Floats:
    shares = as_numbers(name, values)
    if shares.shape != shape:
        raise ValueError(f"`{name}` must have shape {shape}, to match the rows of `z`, not {shares.shape}.")
    totals = shares.sum(-1, keepdims=True)
    if not ((shares >= 0).all() and (totals <= 1 + _ROUNDING).all()):
        raise ValueError(f"`{name}` must be 0 or more, and add up to at most 1{' in each row' * (len(shape) - 1)}.")
    return shares / np.maximum(totals, 1.0)


def _checked_spendings(alpha: float, sided: int, spending: Any, parameter: Any, count: int) -> list[Spending]:
    if isinstance(spending, str) or not np.iterable(spending):
        pairs = [(spending, parameter)] * count
    else:
        parameters = [None] * count if parameter is None else list(parameter) if np.iterable(parameter) else []
        if not len(spending := list(spending)) == len(parameters) == count:
            raise ValueError(f"If `spending` is a sequence, it and any `parameter` need {count} entries each.")
        pairs = list(zip(spending, parameters, strict=True))
    spendings = [checked_spending(alpha, sided, *own) for own in pairs]
    if alpha / sided > _MOST_ALPHA:
        raise ValueError(f"`alpha` must be at most {_MOST_ALPHA} a side, not {alpha!r}.")
    return spendings


def _like(z: Floats, name: str, values: ArrayLike) -> Floats:
    array = as_numbers(name, values)
    if array.shape not in (z.shape, z.shape[1:]):
        raise ValueError(f"`{name}` must have one value a look, or the shape of `z`, {z.shape}, not {array.shape}.")
    array = np.broadcast_to(array, z.shape)
    if not (np.isnan(z) | (np.isfinite(array) & (array > 0))).all():
        raise ValueError(f"`{name}` must be a finite number above 0 wherever `z` has a value.")
    return array


def _checked_analyses(name: str, z: Floats, times: Floats, information: Floats) -> tuple[LookAnalysis | None, ...]:
    looks: list[LookAnalysis | None] = [None] * len(z)
    last = None
    for look in np.flatnonzero(~np.isnan(z)):
        own, place = (float(z[look]), float(information[look]), min(float(times[look]), 1.0)), f"at look {look + 1}"
        if last and last.spending_time == 1:
            raise ValueError(f"`z` has a value for {name} {place}, after its final analysis; make it NaN.")
        if last and own[2] < last.spending_time:
            raise ValueError(f"`fractions` falls for {name} {place}; give the largest fraction so far.")
        stalled = last is not None and own[1] < last.information * (1 + LEAST_GROWTH)
        if stalled and own[2] < 1:
            raise ValueError(f"`information` does not rise for {name} {place}; with nothing new, make its `z` NaN.")
        other_data = last is not None and stalled and own[:2] != (last.z, last.information)
        last = looks[look] = LookAnalysis(*own, alpha_left=other_data)
    return tuple(looks)
