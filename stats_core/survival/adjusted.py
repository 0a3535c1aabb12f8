"""The log-rank test and the win ratio, adjusted for baseline covariates."""

import math

import numpy as np

from stats_core.arrays import Flags, Floats, Indices
from stats_core.covariates import parts
from stats_core.covariates.adjusted import Adjusted, Unadjusted, adjust
from stats_core.covariates.cells import lay_out
from stats_core.survival.corrected import CorrectedLogRank
from stats_core.survival.inversion import ratio_where
from stats_core.survival.win_statistic import WinRatio


def adjust_logrank(
    test: CorrectedLogRank, time: Floats, event: Flags, treated: Flags, strata: Indices | None, columns: Floats
) -> Adjusted:
    """`test` is that of these subjects, whose times are free of noise. The hazard ratio solves U(θ) = shift."""
    order, cells = lay_out(treated, strata)
    seen, variance = event.take(order), test.sums(test.null)[1]

    def shifted(shift: float) -> float:
        guess = math.log(test.estimate or 1) + shift / variance
        return ratio_where(lambda ratio: test.sums(ratio)[0], shift, test.null, guess, variance**-0.5 / 8)

    plain = Unadjusted(
        test.estimate, test.z, math.sqrt(variance), test.null_with, shifted, test.degenerate, int(seen.sum())
    )
    return adjust(plain, parts.of_times(time.take(order)[None], seen[None], cells, test.null), [columns], order, cells)


def adjust_wins(test: WinRatio, events: Flags, treated: Flags, strata: Indices | None, columns: Floats) -> Adjusted:
    """`test` is that of these subjects. `events` marks those who count towards the least that an adjustment needs."""
    order, cells = lay_out(treated, strata)
    plain = Unadjusted(
        estimate=test.estimate,
        z=test.z,
        se=float(test.wins.se_log[0]),
        null_with=test.null_with,
        shifted=lambda shift: (test.estimate or 0.0) * math.exp(-shift),
        degenerate=test.degenerate,
        events=int(events[order].sum()),
    )
    counts = [own for stratum in test.compared for own in stratum.counts] or [np.zeros((2, 1, 0))]
    return adjust(plain, parts.of_wins(counts, test.wins.shares.sum(1), cells), [columns], order, cells)


def uncommon(values: list[Floats]) -> Flags:
    """Whose outcome, over all the levels, is not the commonest."""
    rows = np.nan_to_num(np.column_stack(values), nan=np.inf, posinf=np.inf, neginf=-np.inf)
    _, outcome, counts = np.unique(rows, axis=0, return_inverse=True, return_counts=True)
    return np.asarray(outcome.ravel() != counts.argmax())
