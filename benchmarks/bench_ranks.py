"""Two-sample tests and simulation, beside scipy."""

import time
from collections.abc import Callable, Iterator
from functools import partial

import numpy as np
from scipy import stats

from benchmarks.measure import Row, best_times, duration, speed_up
from benchmarks.studies.arms import fifths
from stats_core import permutation_test, two_sample
from stats_core.planning.arms import Arm
from stats_core.simulation import simulate

RUNS, LOOKS = 100_000, (96, 192, 288)
# Trials that scipy is given at a time: about its best size, and far quicker than all at once.
PEER_CHUNK = 1_000

_cpu_times = partial(best_times, clock=time.process_time)


def rows() -> Iterator[Row]:
    rng = np.random.default_rng(0)
    x, y = rng.normal(size=(2, 500_000))
    ours, theirs = _cpu_times(partial(two_sample, x, y, test="brunner_munzel_t"), partial(stats.brunnermunzel, x, y))
    yield speed_up("`two_sample`, 1,000,000 continuous values", ours, "`scipy.stats.brunnermunzel`", theirs, 6)

    x, y = rng.normal(size=(2, 50))
    ours, theirs = _cpu_times(
        partial(permutation_test, x, y, test="brunner_munzel", resamples=10_000),
        partial(stats.permutation_test, (x, y), _statistic, n_resamples=10_000, vectorized=True, rng=0),
    )
    yield speed_up("10,000 permutations, 50 + 50", ours, "`scipy.stats.permutation_test`, vectorised", theirs, 6)

    # Both pairs of arms give about 80% power, so that many trials end near a bound.
    yield from _simulation("normal", stats.norm(), stats.norm(0.34), at_least=12)
    yield from _simulation("five categories", fifths(0.6974797, 1), fifths(3, 3), at_least=15)


def _statistic(x: np.ndarray, y: np.ndarray, axis: int) -> np.ndarray:
    return stats.brunnermunzel(x, y, axis=axis, distribution="normal").statistic


def _simulation(name: str, control: Arm, treatment: Arm, at_least: float) -> Iterator[Row]:
    run = partial(simulate, control, treatment, LOOKS, runs=RUNS, test="brunner_munzel")
    peer = partial(_scipy_trials, _sampler(control), _sampler(treatment))
    ours, by_information, theirs = _cpu_times(run, partial(run, timing="information"), peer, repeats=3)
    work = f"{RUNS:,} trials, 3 looks, 288 subjects, {name}"
    yield speed_up(f"{work}, one core", ours, "`brunnermunzel` along an axis", theirs, at_least)
    ratio = by_information / ours
    result = f"{ratio:.2f}× the time ({duration(by_information)}; by subjects {duration(ours)})"
    yield Row(f'{work}, `timing="information"`', result, "at most 2× the time", ratio <= 2)


def _sampler(arm: Arm) -> Callable[..., np.ndarray]:
    rng = np.random.default_rng(0)
    if isinstance(arm, np.ndarray):
        return partial(rng.choice, len(arm), p=arm)
    return partial(arm.rvs, random_state=rng)


def _scipy_trials(*samplers: Callable[..., np.ndarray]) -> None:
    """Draws the trials and tests them at each look. Unlike `simulate`, it judges no bounds and no intervals."""
    for _ in range(RUNS // PEER_CHUNK):
        x, y = (sample(size=(PEER_CHUNK, LOOKS[-1] // 2)) for sample in samplers)
        for n in LOOKS:
            _statistic(x[:, : n // 2], y[:, : n // 2], axis=1)
