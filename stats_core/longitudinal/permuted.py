"""P-values of a test over the visits from relabelling the subjects, for samples too small for its χ² reference."""

import contextlib
from collections.abc import Callable

import numpy as np

from stats_core.arrays import Floats
from stats_core.longitudinal.result import WEIGHTINGS, RepeatedMeasuresResult


def permuted_pvalues(
    test: Callable[[Floats, Floats], RepeatedMeasuresResult],
    control: Floats,
    treatment: Floats,
    resamples: int,
    seed: int,
) -> Floats:
    """Of the omnibus test, each of `WEIGHTINGS`, then each visit. A relabelling that gives no test is passed over."""

    def statistics(first: Floats, second: Floats) -> Floats:
        fit = test(first, second)
        return np.abs([fit.statistic, *(fit.combine(name).statistic for name in WEIGHTINGS), *fit.visit_statistics])

    observed, rng = statistics(control, treatment), np.random.default_rng(seed)
    # Neither the order of the rows nor which arm is the treatment may change what is drawn.
    pooled, smaller = np.vstack([control, treatment]), min(len(control), len(treatment))
    pooled, drawn = pooled[np.lexsort(pooled.T)], [observed]
    for _ in range(resamples):
        with contextlib.suppress(ValueError):
            drawn.append(statistics(*np.split(rng.permutation(pooled), [smaller])))
    return (np.array(drawn) >= observed * (1 - 1e-9)).mean(axis=0)
