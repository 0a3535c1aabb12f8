"""What the permutation test adds to a look and to a simulation."""

import os
import tempfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path

from scipy import stats

from benchmarks.measure import Row, best_times, duration
from benchmarks.studies.arms import fifths
from stats_core import simulate
from stats_core.simulation import permuted
from tasks.analysis.primary import estimate_primary
from tests.support.designs import cut_trial
from tests.support.two_arms import batch, lay_out, normal


def rows() -> Iterator[Row]:
    if external := os.environ.get("STAGEWISE_EXTERNAL_DATA"):
        yield _added("the stroke trial", Path(external, "ist"), 2)
    with tempfile.TemporaryDirectory() as scratch:
        # The larger takes the normal curve; the smaller is about the dearest sample that is drawn.
        for size in (5_000, 790):
            trial = lay_out(Path(scratch), [batch(*normal(1, 2, size // 2))], [size])
            yield _added(f"{size:,} continuous values", trial, 10)
    arms = {"normal data": (stats.norm(), 3), "two levels": ([0.2, 0.8], 3), "five categories": (fifths(5, 4), 30)}
    for name, (arm, most) in arms.items():
        ours, default = best_times(*(partial(_simulate, arm, test) for test in ("permutation", "log_win_odds")))
        result = f"{ours / default:.1f}× the default's time ({duration(ours)})"
        work = f"100,000 simulated trials of 288 subjects and three looks, {name}"
        yield Row(work, result, f"at most {most}×", ours <= most * default)


def _added(name: str, trial: Path, most: float) -> Row:
    cut, plan = cut_trial(trial)
    relabelled = plan.model_copy(update={"design": plan.design.model_copy(update={"test": "permutation"})})
    ours, default = best_times(*(partial(estimate_primary, cut, own) for own in (relabelled, plan)), repeats=3)
    return Row(
        f"Added to a look at {name}", duration(max(ours - default, 0)), f"at most {most} s", ours - default <= most
    )


def _simulate(arm: object, test: str) -> None:
    # A user's first simulation finds nothing cached.
    for cached in vars(permuted).values():
        getattr(cached, "cache_clear", lambda: None)()
    simulate(arm, arm, [96, 192, 288], runs=100_000, test=test)
