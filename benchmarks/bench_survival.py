"""The log-rank test, the win ratio and event-driven simulation, beside scipy, plain numpy and rpact."""

import sys
import time
from collections.abc import Iterator
from functools import partial

import numpy as np
from scipy import stats

from benchmarks.measure import Row, best_times, run_measured, speed_up
from stats_core.sequential.information import Clock
from stats_core.sequential.looks import Rules
from stats_core.sequential.spending import Spending
from stats_core.simulation.scenario import TrialBlock
from stats_core.survival import logrank, win_ratio
from stats_core.survival.course import Course, hazard_from
from stats_core.survival.planning import EventProspect
from stats_core.survival.scenario import EventScenario

# rpact 3.3.4 for as many trials, subjects and looks, measured once. R is not needed to run the benchmarks.
RPACT_SECONDS = 4.2
ARM = 10_000

_cpu_times = partial(best_times, clock=time.process_time)


def rows() -> Iterator[Row]:
    rng = np.random.default_rng(0)
    treated = rng.random(1_000_000) < 0.5
    times, event = _censored(rng, treated, 12)
    arms = [stats.CensoredData.right_censored(times[arm], ~event[arm]) for arm in (~treated, treated)]
    ours, theirs = _cpu_times(partial(logrank, times, event, treated), partial(stats.logrank, *arms))
    yield speed_up("`logrank` with its interval, 1,000,000 subjects", ours, "`scipy.stats.logrank`", theirs, 3)

    work = f"`win_ratio`, {ARM:,} an arm, three levels"
    ours, theirs = _cpu_times(partial(win_ratio, *composite()), partial(_all_pairs, *composite()), repeats=2)
    yield speed_up(work, ours, "all pairs in numpy", theirs, 3)
    code = "from benchmarks.bench_survival import composite, win_ratio; win_ratio(*composite())"
    megabytes = run_measured([sys.executable, "-c", code])[1]
    yield Row(f"{work}, the whole process", f"{megabytes:.0f} MB", "under 500 MB", megabytes < 500)

    course = Course(600, 24, (hazard_from(0.5, 12),), (0.7,), loss=hazard_from(0.05, 12))
    scenario = EventScenario(EventProspect(course), Rules(Clock(300), (150, 225, 300), Spending(0.025)))
    (ours,) = _cpu_times(partial(scenario.run, TrialBlock(0, 0, 10_000)), repeats=3)
    peer = "rpact's `getSimulationSurvival`, as recorded,"
    yield speed_up("10,000 trials, 3 looks, 600 subjects, 300 events", ours, peer, RPACT_SECONDS, 3)


def _censored(rng: np.random.Generator, treated: np.ndarray, mean: float) -> tuple[np.ndarray, np.ndarray]:
    times, ends = rng.exponential(np.where(treated, mean / 0.8, mean)), rng.uniform(0, 36, len(treated))
    return np.minimum(times, ends), times < ends


def composite() -> tuple[list[tuple[np.ndarray, np.ndarray, float]], np.ndarray]:
    rng, treated = np.random.default_rng(0), np.arange(2 * ARM) % 2 == 1
    score = rng.normal(50, 15, 2 * ARM), np.ones(2 * ARM, bool), 5.0
    return [(*_censored(rng, treated, 60), 1.0), (*_censored(rng, treated, 20), 1.0), score], treated


def _all_pairs(levels: list[tuple[np.ndarray, np.ndarray, float]], treated: np.ndarray) -> list[np.ndarray]:
    """Each subject's wins and losses, from which the estimate and its variance follow at once."""
    won, lost = np.zeros((2, ARM, ARM), bool)
    for values, observed, threshold in levels:
        x, y, undecided = values[treated, None], values[~treated], ~(won | lost)
        won |= undecided & observed[~treated] & (x >= y + threshold)
        lost |= undecided & observed[treated, None] & (y >= x + threshold)
    return [table.sum(axis) for table in (won, lost) for axis in (0, 1)]
