"""Whether the win ratio differs between subgroups."""

from collections.abc import Sequence

import numpy as np

from stats_core.strata.interaction import ChiSquareResult, cochran_q
from stats_core.survival.win_statistic import WinRatio


def win_ratio_heterogeneity(tests: Sequence[WinRatio]) -> ChiSquareResult | None:
    """Cochran's Q on the log scale. None if a subgroup is too sparse for its standard error to be trusted."""
    decided = [test for test in tests if test.estimate is not None]
    if len(decided) < 2 or any(test.degenerate for test in decided):
        return None
    logs = np.log([won / lost for won, lost in (test.totals for test in decided)])
    return cochran_q(logs, np.array([test.wins.se_log[0] for test in decided]) ** -2)
