"""What five covariates add to the rank test and the log-rank test."""

import time
import tracemalloc
from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

from benchmarks.measure import Row, best_times, duration
from stats_core import logrank, two_sample

SUBJECTS, COLUMNS = 1_000_000, 5
Work = Callable[[], object]


def rows() -> Iterator[Row]:
    small = _works(SUBJECTS // 10)
    for name, (plain, adjusted) in _works(SUBJECTS).items():
        work = f"`{name}`, {SUBJECTS:,} subjects and {COLUMNS} columns"
        without, with_them = best_times(plain, adjusted, repeats=7, clock=time.process_time)
        result = f"{with_them / without:.1f}× the unadjusted ({duration(with_them)}; {duration(without)})"
        yield Row(work, result, "at most 5×", with_them <= 5 * without)
        tenth, whole = _megabytes(small[name][1]), _megabytes(adjusted)
        result = f"{whole:.0f} MB, {whole / tenth:.1f}× that of a tenth"
        yield Row(f"{work}, the memory that it takes", result, "at most 11×", whole <= 11 * tenth)


def _works(subjects: int) -> dict[str, tuple[Work, Work]]:
    rng = np.random.default_rng(0)
    x, treated = rng.normal(size=(subjects, COLUMNS)), rng.random(subjects) < 0.5
    y = x[:, 0] / 2 + rng.normal(size=subjects)
    wait, end = rng.exponential(12 * np.exp(x[:, 0] / 2)), rng.uniform(0, 36, subjects)
    ranks = partial(two_sample, y[~treated], y[treated])
    times = partial(logrank, np.minimum(wait, end), wait < end, treated)
    return {
        "two_sample": (ranks, partial(ranks, covariates=(x[~treated], x[treated]))),
        "logrank": (times, partial(times, covariates=x)),
    }


def _megabytes(work: Work) -> float:
    tracemalloc.start()
    work()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 2**20
