"""One look at simulated trials with tied times or small strata: how often the win ratio rejects the true ratio."""

import numpy as np

from benchmarks.studies.rates import SEED, print_heading, print_row
from stats_core.survival.pairs import Level
from stats_core.survival.win_statistic import StratumPairs, pool

RUNS, BATCH, Z = 20_000, 500, 1.959964
# Subjects, strata, the true hazard ratio, and the visits at which events are seen (0 for exact times).
# Ties move the true win ratio off the inverse of the hazard ratio, unless that is 1.
CASES = [
    (200, 1, 1.0, 4),
    (120, 4, 1.0, 0),
    (120, 20, 1.0, 0),
    (120, 20, 0.5, 0),
    (120, 1, 0.2, 0),
]


def _batch(n: int, strata: int, ratio: float, visits: int, rng: np.random.Generator) -> np.ndarray:
    """The statistic at the true ratio. Arms are equal within each stratum."""
    treated, stratum = np.arange(n) % 2 == 1, np.arange(n) * strata // n
    hazard = np.where(treated, ratio, 1) * np.geomspace(0.5, 2, strata + 2)[1 + stratum]
    time, end = rng.exponential(1 / hazard, (BATCH, n)), rng.uniform(0.4, 1, (BATCH, n))
    if visits:
        time, end = np.ceil(time * visits), np.ceil(end * visits)
    time, event = np.minimum(time, end), time <= end
    groups = [
        StratumPairs.of([Level.of(time[:, own], event[:, own])], treated[own], np.ones((BATCH, own.sum()), bool))
        for own in (stratum == code for code in range(strata))
    ]
    return pool(groups, (1, BATCH)).statistic(1 / ratio)


if __name__ == "__main__":
    print_heading("Too good / too bad", ["Subjects", "Strata", "Hazard ratio", "Visits", "Win ratio"], RUNS, 2.5)
    for case in CASES:
        rng = np.random.default_rng(SEED)
        z = np.hstack([_batch(*case, rng) for _ in range(RUNS // BATCH)])
        print_row([*case[:3], case[3] or "", f"{100 * np.mean(z > Z):.1f} / {100 * np.mean(z < -Z):.1f}"])
