"""The shares W and L of pairs won and lost, and the test of W / L.

With aᵢ a treated subject's shares won and lost less (W, L), and bⱼ the same over a control's pairs,
Cov(W, L) = Σ aa′/n₂² + Σ bb′/n₁². Strata are averaged with weights n₁n₂/N. Arrays have one entry a trial.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from stats_core.arrays import Flags, Floats, Indices
from stats_core.survival.arguments import as_flags
from stats_core.survival.inversion import ratio_where
from stats_core.survival.pairs import Level, count_pairs
from stats_core.survival.sparse import binomial_score, weaker

# The delta method needs wins, and losses, that are spread over this many subjects, and arms of this size in a stratum.
FEWEST_CONTRIBUTORS, SMALLEST_ARM = 5, 10
_ALL = slice(None)


@dataclass(frozen=True)
class StratumPairs:
    levels: Sequence[Level]
    # By arm, control first: who has entered, and the pairs of each that treatment won and lost (2 × trials × subjects).
    entered: tuple[Flags, Flags]
    counts: tuple[Floats, Floats]
    # 2 × levels × trials
    by_level: NDArray[np.int64]

    @classmethod
    def of(cls, levels: Sequence[Level], treated: Flags, entered: Flags) -> "StratumPairs":
        control, treatment = (
            [level.take(_ALL, np.flatnonzero(arm)) for level in levels] for arm in (~treated, treated)
        )
        counts1, counts2 = count_pairs(control, treatment)[::-1], count_pairs(treatment, control)
        counts = counts1.sum(1, dtype=float), counts2.sum(1, dtype=float)
        return cls(levels, (entered[:, ~treated], entered[:, treated]), counts, counts2.sum(-1, dtype=np.int64))

    @property
    def sizes(self) -> tuple[Floats, Floats]:
        return self.entered[0].sum(1, dtype=float), self.entered[1].sum(1, dtype=float)

    def relabelling_variance(self, trials: Indices) -> Floats:
        """Of wins less losses, over all ways to share these subjects between the arms."""
        everyone = [level.take(trials, _ALL) for level in self.levels]
        wins, losses = count_pairs(everyone, everyone).sum(1, dtype=float)
        n1, n2 = (n[trials] for n in self.sizes)
        return n1 * n2 / np.maximum((n1 + n2) * (n1 + n2 - 1), 1) * _total((wins - losses) ** 2)


@dataclass(frozen=True)
class Wins:
    # Won and lost, shaped 2 × levels × trials: numbers of pairs, and their weighted shares.
    pairs: NDArray[np.int64]
    shares: Floats
    # Infinite without wins or without losses.
    se_log: Floats
    se_net: Floats
    # The delta method is not to be trusted alone. The statistic is then held to that of a binomial sample whose
    # size, `trials`, makes its variance no less than that of W − L.
    sparse: Flags
    trials: Floats

    def statistic(self, ratio: float) -> Floats:
        """Positive when W / L is above this ratio."""
        w, lost = self.shares.sum(1)
        with np.errstate(divide="ignore", invalid="ignore"):
            distance = np.log(w / lost / ratio)
            z = np.where(np.isinf(distance), distance, distance / self.se_log)
        z[np.isnan(z)] = 0.0
        if (held := self.sparse & (w + lost > 0)).any():
            size = self.trials[held] / (w + lost)[held]
            z[held] = weaker(z[held], binomial_score(w[held] * size, lost[held] * size, ratio))
        return z


def pool(strata: Sequence[StratumPairs], shape: tuple[int, int]) -> Wins:
    """`shape` is the number of levels and of trials."""
    pairs, shares = np.zeros((2, *shape), np.int64), np.zeros((2, *shape))
    # A stratum's weight times a share of its pairs is a count over N.
    total, thinness = np.full(shape[1], 1e-300), np.zeros(shape[1])
    for stratum in strata:
        n1, n2 = stratum.sizes
        n = np.maximum(n1 + n2, 1)
        pairs, shares = pairs + stratum.by_level, shares + stratum.by_level / n
        total, thinness = total + n1 * n2 / n, thinness + (n1 * n2 > 0) * np.maximum(n1, n2) / n
    shares /= total
    w = shares.sum(1)
    both, inverse = (w > 0).all(0), 1 / np.where(w > 0, w, 1.0)[..., None]

    var_log, var_net = np.zeros((2, shape[1]))
    concentration, net_squares = np.zeros((2, 2, shape[1]))
    for stratum in strata:
        scale = 1 / (np.maximum(sum(stratum.sizes), 1) * total)[:, None]
        for arm, (counts, entered, n) in enumerate(zip(stratum.counts, stratum.entered, stratum.sizes, strict=True)):
            # What each subject adds to (W, L); centred, this is the stratum's weight times a / n.
            part = counts * scale
            a = (counts - (counts.sum(-1) / np.maximum(n, 1))[..., None]) * scale * entered
            var_log += _total((a[0] * inverse[0] - a[1] * inverse[1]) ** 2)
            var_net += _total((a[0] - a[1]) ** 2)
            concentration += _total((part * inverse) ** 2)
            net_squares[arm] += _total((part[0] - part[1]) ** 2)

    few = concentration.max(0) * FEWEST_CONTRIBUTORS > 1 + 1e-9
    sparse = ~both | few | (thinness * SMALLEST_ARM > total * (1 + 1e-9)) | (var_log < 1e-20)
    trials = np.full(shape[1], np.nan)
    if len(at := np.flatnonzero(sparse)):
        relabelled = np.zeros(len(at))
        for stratum in strata:
            relabelled += stratum.relabelling_variance(at) / (np.maximum(sum(stratum.sizes), 1)[at]) ** 2
        # Relabelling sees the variance that an arm without events hides; an arm's own sum of squares sees a result
        # that hangs on a few of its subjects.
        variance = np.maximum(relabelled / total[at] / total[at], net_squares[:, at].max(0))
        trials[at] = np.minimum(w.sum(0)[at] ** 2 / np.maximum(variance, 1e-300), pairs.sum((0, 1))[at])
    return Wins(pairs, shares, np.where(both, np.sqrt(var_log), np.inf), np.sqrt(var_net), sparse, trials)


def _total(terms: Floats) -> Floats:
    """The sum over subjects, to the last bit the same in whatever order they come."""
    return np.sort(terms, -1).sum(-1)


@dataclass(frozen=True)
class WinRatio:
    """The test of one trial."""

    wins: Wins
    null: float
    # The strata that hold both arms.
    compared: Sequence[StratumPairs] = ()

    @property
    def totals(self) -> tuple[float, float]:
        """W and L."""
        won, lost = self.wins.shares.sum(1)[:, 0].tolist()
        return won, lost

    @property
    def estimate(self) -> float | None:
        """Infinite without losses, and None if no pair is decided."""
        won, lost = self.totals
        return won / lost if lost else math.inf if won else None

    @property
    def ties(self) -> float:
        """A share of no pairs must come out as 0 and not as rounding error, or the win odds would be huge."""
        won, lost = self.totals
        return 1 - won - lost if 1 - won - lost > 1e-14 else 0.0

    @property
    def win_odds(self) -> float | None:
        (won, lost), ties = self.totals, self.ties
        return (won + ties / 2) / (lost + ties / 2) if lost or ties else None

    @property
    def degenerate(self) -> bool:
        return bool(self.wins.sparse[0])

    def statistic(self, ratio: float) -> float:
        return float(self.wins.statistic(ratio)[0])

    @property
    def z(self) -> float:
        return self.statistic(self.null)

    def null_with(self, score: float) -> float:
        """The win ratio against which the statistic is `score`. It falls with the score, from infinity to 0."""
        if self.estimate is None or math.isinf(score):
            return self.null if score == 0 else 0.0 if score > 0 else math.inf
        if score == 0:
            return self.estimate
        if not self.degenerate:
            return self.estimate * math.exp(-score * self.wins.se_log[0])
        return ratio_where(lambda ratio: -self.statistic(ratio), -score, self.null, math.log(self.null), 0.5)


def fit_win_ratio(
    levels: Sequence[Level], treated: Flags, strata: Indices | None = None, null: float = 1.0
) -> WinRatio:
    """For the levels of one trial, from `as_levels`. `strata` are codes from 0; an arm may be empty."""
    treated = as_flags("treated", treated, levels[0].reach.shape[1])
    codes = np.zeros(len(treated), np.intp) if strata is None else strata
    groups = np.split(codes.argsort(kind="stable"), np.cumsum(np.bincount(codes))[:-1])
    compared = [
        StratumPairs.of([level.take(_ALL, rows) for level in levels], treated[rows], np.ones((1, len(rows)), bool))
        for rows in groups
        if 0 < treated[rows].sum() < len(rows)
    ]
    return WinRatio(pool(compared, (len(levels), 1)), null, compared)
