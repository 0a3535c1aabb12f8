"""The five numbers that every two-sample test needs, for one trial or for a batch of trials.

Each route first sums whole numbers (or halves), which floats hold exactly at the sizes that trials have, and then
divides in one place. So the routes agree to the last bit, and a simulated trial is judged just as a real one is.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from stats_core._inference import Values
from stats_core.arrays import Floats
from stats_core.ranks.placements import count_table, merge, tags_in_order

# Up to this many subjects, n·Σ placement² stays below 2⁶³.
_MOST_FOR_INTEGERS = 100_000


@dataclass(frozen=True)
class Moments:
    """Group 1 is control and group 2 treatment; F̂ is the normalised empirical distribution function."""

    n1: int
    n2: int
    # Mean of F̂₁(X₂).
    estimate: Values
    # Sample variances of F̂₂(X₁) and of F̂₁(X₂).
    spread1: Values
    spread2: Values
    # The share of treated-control pairs that are tied.
    ties: Values
    # Sample variance of the pooled mid-ranks.
    rank_spread: Values

    @property
    def pairs(self) -> float:
        return float(self.n1) * self.n2


def of_samples(control: Floats, treatment: Floats) -> Moments:
    arms = np.repeat(np.array([0, 1], np.uint8), [len(control), len(treatment)])
    treated, doubtful = tags_in_order(control, treatment, arms)
    if doubtful:
        return of_counts(*count_table(*merge(control, treatment)))
    return of_order(treated.view(bool))


def of_counts(control: NDArray[Any], treatment: NDArray[Any]) -> Moments:
    """From counts of ascending categories, shaped (categories,) or (categories, trials). Arm sizes are fixed."""
    first, second = np.asarray(control, float), np.asarray(treatment, float)
    n1, n2 = (int(counts.reshape(len(counts), -1)[:, 0].sum()) for counts in (first, second))
    among_first, among_second = np.cumsum(first, axis=0) - first / 2, np.cumsum(second, axis=0) - second / 2
    centred_ranks = among_first + among_second - (n1 + n2) / 2
    return _divide(
        n1,
        n2,
        score=(second * among_first).sum(axis=0),
        scatter1=_scatter(among_second, n1, first),
        scatter2=_scatter(among_first, n2, second),
        tied=(first * second).sum(axis=0),
        rank_squares=((first + second) * centred_ranks**2).sum(axis=0),
    )


def of_order(treated: NDArray[np.bool_]) -> Moments:
    """From samples without ties: who is treated, from the lowest value up, shaped (N,) or (trials, N)."""
    size = treated.shape[-1]
    positions = np.flatnonzero(treated).reshape(*treated.shape[:-1], -1)
    n2 = positions.shape[-1]
    n1 = size - n2
    # A treated subject's placement is its position less the treated subjects below it.
    positions -= np.arange(n2)
    if treated.ndim == 2:
        positions -= np.arange(0, treated.size, size)[:, None]
    score = positions.sum(axis=-1)
    if size <= _MOST_FOR_INTEGERS:
        # The controls' squared placements count ordered pairs of treated subjects above a control, and
        # the lower of each pair decides: so they too follow from the treated subjects' placements.
        scatter1 = n1 * np.einsum("...j,j->...", positions, np.arange(2 * n2 - 1, 0, -2)) - score**2
        scatter2 = n2 * np.einsum("...j,...j->...", positions, positions) - score**2
    else:
        others = np.flatnonzero(~treated).reshape(*treated.shape[:-1], -1) - np.arange(n1)
        scatter1, scatter2 = _scatter(others.T.astype(float), n1), _scatter(positions.T.astype(float), n2)
    return _divide(n1, n2, score, scatter1, scatter2, np.zeros(np.shape(score))[()], (size**3 - size) / 12)


def _scatter(values: Floats, n: int, counts: Floats | None = None) -> Values:
    """n times the sum of squared deviations. A whole-number centre keeps it exact and free of cancellation."""
    deviations = values - np.rint((values if counts is None else counts * values).sum(axis=0) / n)
    weighted = deviations if counts is None else counts * deviations
    return n * (weighted * deviations).sum(axis=0) - weighted.sum(axis=0) ** 2


def _divide(
    n1: int, n2: int, score: Values, scatter1: Values, scatter2: Values, tied: Values, rank_squares: Values
) -> Moments:
    pairs = float(n1) * n2
    return Moments(
        n1,
        n2,
        estimate=score / pairs,
        # A single value has no spread; callers that allow one use only the estimate and the ranks.
        spread1=scatter1 / (pairs * n2 * max(n1 - 1, 1)),
        spread2=scatter2 / (pairs * n1 * max(n2 - 1, 1)),
        ties=tied / pairs,
        rank_spread=np.full(np.shape(score), rank_squares / (n1 + n2 - 1))[()],
    )
