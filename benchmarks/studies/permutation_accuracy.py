"""How far the permutation test's short cuts are from the full test.

A look takes the normal curve in large samples. A simulation lends a trial the distribution of a typical one.
"""

import numpy as np

from benchmarks.studies.arms import fifths
from benchmarks.studies.rates import print_row
from stats_core import efficacy_bounds
from stats_core._inference import quantile
from stats_core.ranks.fitting import TESTS, fit
from stats_core.ranks.moments import of_counts
from stats_core.relabelling import AlikeUnits, of_units, of_values, refer
from stats_core.relabelling.cells import of_table
from stats_core.relabelling.distribution import large_sample
from stats_core.relabelling.referral import is_large, sampled
from stats_core.replicates.units import Units
from stats_core.simulation.draws import draw_tables
from stats_core.simulation.permuted import of_tables

LEVELS = (0.025, 1e-3, 1e-5)
DRAWS, RUNS = 300_000, 20_000


def _values(
    rng: np.random.Generator, n1: int, n2: int, shares: list[float] | None = None, strata: int = 0
) -> AlikeUnits:
    size = n1 + n2
    values = rng.choice(len(shares), size, p=shares).astype(float) if shares else rng.normal(size=size)
    return of_values(values, np.arange(size) >= n1, rng.integers(strata, size=size) if strata else None)


def _eyes(rng: np.random.Generator, units: int) -> AlikeUnits:
    arms = (Units(rng.integers(40, size=sizes.sum()) * 1.0, sizes) for sizes in rng.integers(1, 3, (2, units)))
    return of_units(*arms, weighted=False)


def normal_curve() -> None:
    """Each sample is about the smallest that takes the normal curve."""
    rng = np.random.default_rng(1)
    samples = {
        "Continuous, 402 + 402": _values(rng, 402, 402),
        "Continuous, 804 + 402": _values(rng, 804, 402),
        "Five categories, 1,200 + 600": _values(rng, 1200, 600, [0.1, 0.2, 0.3, 0.2, 0.2]),
        "11% bad events in three grades, 8,000 + 4,000": _values(rng, 8000, 4000, [0.03, 0.04, 0.04, 0.89]),
        "Continuous in 8 strata, 450 + 450": _values(rng, 450, 450, strata=8),
        "One or two eyes, 420 + 420": _eyes(rng, 420),
    }
    scores = np.outer([1, -1], quantile(np.array(LEVELS)))
    print_row(["Sample", *(f"Level {level:g}" for level in LEVELS)])
    print_row(["---"] * (len(LEVELS) + 1))
    for name, cells in samples.items():
        assert is_large(cells), name
        full = sampled(cells, 0.0, seed=1, draws=DRAWS).reference
        gaps = np.abs(full.score(large_sample(cells.skewness).critical(scores)) - scores).max(axis=0)
        print_row([name, *(f"{gap:.3f}" for gap in gaps)])


def borrowing() -> None:
    """Every simulated look that is near its bound is judged again by its own distribution."""
    bounds = efficacy_bounds([1 / 3, 2 / 3, 1]).z
    outcomes = {"Five categories": fifths(5, 4), "15% bad events in three grades": np.array([0.03, 0.045, 0.075, 0.85])}
    print_row(["Outcome", "New controls + treated a look", "Simulated", "Each by its own", "Trials that end otherwise"])
    print_row(["---"] * 5)
    for (name, arm), sizes in zip([*outcomes.items()] * 2, [(14, 7), (50, 25), (48, 48), (100, 200)], strict=True):
        n1, n2 = ([size * look for look in (1, 2, 3)] for size in sizes)
        crossed = np.zeros((2, RUNS), bool)
        for table, bound in zip(draw_tables(arm, arm, n1, n2, RUNS, np.random.default_rng(1)), bounds, strict=True):
            statistic = fit(of_counts(*table), TESTS["log_win_odds"]).statistic()
            z = of_tables(*table, (arm, arm))(statistic[None])[0]
            own = z.copy()
            for trial in np.flatnonzero(np.abs(z - bound) < 0.3):
                cells = of_table(table[0][:, trial], table[1][:, trial])
                own[trial] = refer(cells, statistic[trial], seed=int(trial), draws=20_000).z
            crossed |= np.array([z, own]) >= bound
        shares = [*crossed.mean(axis=1), (crossed[0] != crossed[1]).mean()]
        print_row([name, "{} + {}".format(*sizes), *(f"{100 * share:.2f}%" for share in shares)])


if __name__ == "__main__":
    normal_curve()
    print()
    borrowing()
